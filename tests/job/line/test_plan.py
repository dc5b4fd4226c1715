"""A plan gives each run its name, marks and staff, and the board says how far the line has come."""

import json
from datetime import timedelta

import pytest

from fieldlog.core.net.marks import Known
from fieldlog.core.plan import LinePlanned
from fieldlog.job import marks
from fieldlog.job.line.next_request import request_for
from fieldlog.job.line.next_run import next_run
from fieldlog.job.plan import save_plan
from fieldlog.job.settings import Settings
from fieldlog.office.check import check
from tests.line import Party, assert_true_sections, marks_list, road, status_of
from tests.support import level_run, typed_run

MARKS = ("1101", "1102", "1103", "1104")
KIT = ("--level=manual", "--observer=王", "--staff-a=6588", "--staff-b=6589", "--cloud=1", "--wind=1")


def runs_of(party):
    return [
        (run.name[-3:], run.header.start[-1] + run.header.end[-1], run.header.staff_a)
        for run in party.job.runs()
    ]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (
            "section-by-section",
            "01A 12 6588, 01B 21 6589, 02A 23 6588, 02B 32 6589, 03A 34 6588, 03B 43 6589",
        ),
        ("out-and-back", "01A 12 6588, 02A 23 6588, 03A 34 6588, 03B 43 6589, 02B 32 6589, 01B 21 6589"),
    ],
)
def test_both_orders_of_work_level_the_whole_line(tmp_path, order, expected):
    with Party(tmp_path, road(), order=order) as party:
        party.begin_night()
        party.level_the_rest()
        assert ", ".join(" ".join(run) for run in runs_of(party)) == expected
        report = party.handed_in()
    assert report.verdict == "pass"
    assert_true_sections(report, party.line)


def test_a_crew_that_turns_back_early_returns_all_and_then_goes_on(tmp_path):
    with Party(tmp_path, road(), order="out-and-back") as party:
        party.begin_night()
        party.level()
        party.level()
        party.level("16202602B", "A003", "A002")
        party.level_the_rest()
        assert [name for name, _marks, _staff in runs_of(party)] == ["01A", "02A", "02B", "01B", "03A", "03B"]


def test_a_crew_from_the_far_end_is_led_towards_the_near_one(tmp_path):
    with Party(tmp_path, road()) as party:
        party.begin_night()
        party.level("16202603B", "A004", "A003")
        party.level_the_rest()
        assert [name for name, _marks, _staff in runs_of(party)] == ["03B", "03A", "02B", "02A", "01B", "01A"]


def test_plan_status_and_next_by_command(fieldlog, tmp_path):
    job = f"--job={tmp_path / 'line'}"
    planned = fieldlog("plan", job, "--line=16", "--year=2026", "--first=11", "--order=out-and-back", *MARKS)
    assert planned.returncode == 0 and "1103 – 1104" in planned.stdout
    status = status_of(fieldlog, tmp_path / "line")
    assert status["next"] == {"name": "16202611A", "from": "1101", "to": "1102"}

    record = ("record", job, "--next", "--plain", "--json", "--collimation=0")
    assert fieldlog(*record, *KIT, input=typed_run((1.5, 1.2), (1.3, 1.4))).returncode == 0
    # The crew, the staffs and the weather are carried over. This run is left open.
    assert fieldlog(*record, input="m 1.5 30 3 0.05\n").returncode == 0
    status = status_of(fieldlog, tmp_path / "line")
    assert [(each["from"], each["to"], each["state"]) for each in status["sections"]] == [
        ("1101", "1102", "waiting"),
        ("1102", "1103", "under-way"),
        ("1103", "1104", "planned"),
    ]
    assert (status["next"]["name"], status["verdict"]) == ("16202612A", "open")
    resumed = [json.loads(line) for line in fieldlog(*record).stdout.splitlines()]
    assert (resumed[-1]["expect"], resumed[-1]["staff_serial"]) == ("F1", "6589")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["1101"], "at least two marks"),
        (["1101", "1101"], "twice in a row"),
        (["1101", "1102", "1101"], "forward direction only"),
        (["--first=99", *MARKS], "would pass 99"),
        (["--line=161", *MARKS], "two letters or digits"),
        (["--year=26", *MARKS], "1900"),
        (["1101", "a-very-long-mark"], "room for 10"),
    ],
)
def test_a_bad_plan_names_its_cause_and_makes_no_job(fieldlog, tmp_path, flags, cause):
    done = fieldlog("plan", f"--job={tmp_path / 'line'}", "--line=16", *flags)
    assert (done.returncode, cause in done.stderr, (tmp_path / "line").exists()) == (2, True, False)


def test_half_a_line_is_no_pass_but_its_nights_zip_is(tmp_path):
    with Party(tmp_path, road()) as party:
        party.begin_night()
        party.level()
        party.level()
        assert party.handed_in().verdict == "pass"
        on_board = party.progress.checks
    report = check([str(tmp_path)], None)
    for checks in (on_board, report.checks):
        assert [each.subject for each in checks if each.outcome != "pass"] == ["A002 → A003", "A003 → A004"]


def test_a_changed_plan_never_gives_one_name_to_two_sections(tmp_path):
    with Party(tmp_path, road(), order="out-and-back") as party:
        party.begin_night()
        party.level()
        party.level()
        # A002 is lost, and A002A stands in for it.
        save_plan(party.job, LinePlanned("16", 2026, 1, "out-and-back", ("A001", "A002A", "A003", "A004")))
        sections = [(each.name.section, each.end, each.is_planned) for each in party.progress.sections]
    assert sections == [
        (4, "A002A", True),
        (5, "A003", True),
        (3, "A004", True),
        (1, "A002", False),
        (2, "A003", False),
    ]


def test_a_job_without_a_plan_is_drawn_from_its_runs(tmp_path):
    with Party(tmp_path, road(), planned=False) as party:
        level_run(party.job, "16202612A", "A002", "A003", (100, 200))
        level_run(party.job, "16202611B", "A002", "A001", (100, 200))
        line = party.progress
        assert [(each.start, each.end, each.state) for each in line.sections] == [
            ("A001", "A002", "waiting"),
            ("A002", "A003", "waiting"),
        ]
        assert next_run(line)[:3] == ("16202611A", "A001", "A002")


def test_a_recheck_calls_for_a_return_only_where_its_one_run_misses(fieldlog, tmp_path):
    line = road()
    with Party(tmp_path, line, recheck=True) as party:
        # A004 has sunk by 1.5 mm. The limit of a closure is 2.5√0.24, or 1.22 mm.
        listed = marks_list(line)
        listed["A004"] = listed["A004"]._replace(height_m=listed["A004"].height_m + 0.0015)
        marks.import_list(party.job, tmp_path / "old.csv", listed)
        party.begin_night()
        party.level()
        assert party.handed_in().verdict == "pass"
        closures = fieldlog("closures", tmp_path).stdout
        assert "16202601A: Re-check" in closures and "Nothing could be checked" not in closures
        party.level()
        closed = party.level().state.ending
        assert (closed.verdict, [each.state for each in party.progress.sections]) == (
            "open",
            ["done", "done", "waiting"],
        )
        assert [each.outcome for each in closed.checks if each.rule == "closure"] == ["open"]
        # It is within the 3.5√K of a known point, which is 1.71 mm, so only the closure's limit calls for
        # this.
        assert closed.published.closure.ok and party.handed_in().verdict == "open"
        party.level_the_rest()
        assert [name for name, _marks, _staff in runs_of(party)] == ["01A", "02A", "03A", "03B"]
        assert party.handed_in().verdict == "pass"


def test_a_recheck_without_a_published_height_is_levelled_both_ways(tmp_path):
    line = road(1)
    with Party(tmp_path, line, recheck=True) as party:
        marks.import_list(party.job, tmp_path / "old.csv", marks_list(line) | {"A002": Known(None)})
        party.begin_night()
        assert party.level().state.ending.verdict == "open"
        assert next_run(party.progress).name == "16202601B"


def test_the_run_in_doubt_is_named_and_proposed_again(tmp_path):
    with Party(tmp_path, road(1)) as party:
        rise_mm = 1000 * (party.line.heights_m["A002"] - party.line.heights_m["A001"])
        level_run(party.job, "16202601A", "A001", "A002", (rise_mm / 2, rise_mm / 2))
        closed = level_run(
            party.job, "16202601B", "A002", "A001", (-rise_mm / 2, 6 - rise_mm / 2)
        ).state.ending
        assert str(closed.remarks[0]).startswith("16202601B is in doubt: it is +6.0")
        # The crew stands on A001, but the forward run is sound.
        assert next_run(party.progress)[:3] == ("16202601D", "A002", "A001")


def test_the_weather_is_asked_once_a_night_and_after_a_break(tmp_path):
    with Party(tmp_path, road()) as party:
        party.begin_night()
        party.level()
        for minutes, wind in ((55, 1), (10, None)):
            party.now += timedelta(minutes=minutes)
            assert request_for(party.progress, next_run(party.progress), Settings()).wind == wind

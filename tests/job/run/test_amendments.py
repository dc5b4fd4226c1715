"""What was typed can be corrected, in an open or a closed run, and nothing is lost by it."""

import json
import shutil
import subprocess
import sys
from datetime import timedelta
from decimal import Decimal
from itertools import count

import pytest

from drivers.events import Identity, Linked
from drivers.link import PortSettings
from fieldlog.core.run import events as ev
from fieldlog.errors import FieldlogError
from fieldlog.formats.f701.read import read_701
from fieldlog.job.answers import BadAnswer
from fieldlog.job.job import Job
from fieldlog.job.line.next_run import proposal_for
from fieldlog.job.line.progress import LineProgress
from fieldlog.job.run import overview, section_files
from fieldlog.job.run.amendments import Amendment, amend
from fieldlog.job.run.request import build_setup, read_request
from fieldlog.job.settings import StaffPair
from fieldlog.live import prompts
from fieldlog.live.engine import Engine
from fieldlog.live.instrument import Connection
from fieldlog.live.run import RunWork
from fieldlog.reports.export import export
from tests.support import (
    ANSWERS,
    FIRST,
    NIGHT,
    RETURN,
    level_run,
    open_run,
    proposed_request,
    record_arguments,
    setup_of,
    typed_run,
)

FORWARD, BACK = ((1.5, 1.2), (1.3, 1.4)), ((1.4, 1.3), (1.2, 1.5))


def type_run(engine, stations, *, close=True):
    """Type a whole run of (back, fore) stations into an engine, and give the outcomes of its last command."""
    lines = typed_run(*stations).splitlines()
    if not close:
        lines.remove("end")
    for line in lines:
        word, _space, text = line.partition(" ")
        outcomes = engine.obey(word, text)
    return outcomes


@pytest.fixture
def folder(tmp_path):
    """A closed pair, whose closing mark 1102 was typed 1120."""
    with Job.open(tmp_path / "job", clock=lambda: NIGHT) as job:
        type_run(open_run(job, start="1101", end="1120"), FORWARD)
        type_run(open_run(job, **RETURN | {"start": "1120", "end": "1101"}), BACK)
    return tmp_path / "job"


@pytest.fixture
def command(fieldlog, folder):
    """Runs `fieldlog amend` on the closed pair."""

    def amend_by_command(*flags, run="16202611A", reason="slip"):
        return fieldlog("amend", f"--job={folder}", f"--section={run}", f"--reason={reason}", *flags)

    return amend_by_command


def files(folder):
    """Give the bytes of every file in a job, by its path there."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*.*")
        if path.suffix != ".lock"
    }


def standing(folder):
    """Give how each of the job's sections stands, as its menu says."""
    with Job.open(folder, readonly=True) as job:
        return [section.standing for section in overview.sections(job)]


def test_a_wrong_mark_is_put_right_run_by_run(fieldlog, folder, command):
    before = files(folder)["701/16202611A.701"]
    half = command("--to", "1102")
    assert half.returncode == 1
    assert "16202611B still has the mark 1120" in half.stdout
    assert standing(folder) == ["failed"]
    assert command("--from", "1102", run="16202611b").returncode == 0
    assert (standing(folder), files(folder)["earlier/16202611A.701.1.earlier"]) == (["done"], before)
    report = json.loads(fieldlog("check", folder, "--json").stdout)
    assert report["ok"] and [(each["from"], each["to"]) for each in report["sections"]] == [
        ("1101", "1102"),
        ("1102", "1101"),
    ]
    again = record_arguments(folder, level="manual", section="16202611C", start="1101", end="1102")
    assert fieldlog(*again, input=typed_run(*FORWARD)).returncode == 0


def test_both_runs_a_temperature_and_the_field_book(fieldlog, folder, command, tmp_path):
    fieldlog("export", "--job", folder, "--out", tmp_path / "out")
    assert command("--to", "1102", "--both-runs", reason="<b>misread</b>").returncode == 0
    assert command("--station", "2", "--temperatures", "16.9", "17.3").returncode == 0
    assert fieldlog("export", "--job", folder, "--out", tmp_path / "out").returncode == 0
    for place in (folder, tmp_path / "out"):
        forward, back = map(read_701, sorted((place / "701").iterdir()))
        assert (forward.header.end, back.header.start) == ("1102", "1102")
        assert [(row.upper_dc, row.lower_dc) for row in forward.stations] == [(176, 182), (169, 173)]
    book = (tmp_path / "out" / "forms" / "16202611A-field-book.html").read_text("utf-8")
    assert "1120 → 1102 (&lt;b&gt;misread&lt;/b&gt;)" in book and "17.6 18.2 → 16.9 17.3" in book


def test_an_amendment_that_breaks_a_stop_rule_is_kept_and_exits_1(folder, command):
    assert command("--station", "1", "--temperatures", "28.0", "28.1").returncode == 1
    assert standing(folder) == ["failed"]
    assert command("--station", "1", "--temperatures", "18.0", "18.1").returncode == 0
    assert standing(folder) == ["done"]


@pytest.mark.parametrize(
    ("flags", "reason", "cause"),
    [
        (["--to", "A0010000001"], "x", "11 bytes"),
        (["--observer", "王大堃"], "x", "cp950"),
        (["--name", "16202611b"], "x", "already has"),
        (["--name", "../up"], "x", "cannot name a file"),
        (["--to", "1102"], " ", "needs a reason"),
        (["--to", ""], "x", "missing"),
        (["--staff-a", "6589"], "x", "different serial"),
        (["--wind", "9"], "x", "from 0 to 5"),
        (["--to", "1102", "--station", "3", "--temperatures", "17", "18"], "x", "This run has 2"),
        (["--station", "1", "--temperatures", "1.41337", "29.98"], "x", "staff reading"),
        (["--temperatures", "17", "18"], "x", "--station"),
    ],
)
def test_a_refused_amendment_changes_nothing(folder, command, flags, reason, cause):
    before, done = files(folder), command(*flags, reason=reason)
    assert done.returncode == 2
    assert cause in done.stderr
    assert files(folder) == before


def test_a_file_edited_by_hand_is_not_written_over(folder, command):
    (folder / "701" / "16202611A.701").write_bytes(b"edited")
    before, done = files(folder), command("--wind", "2")
    assert done.returncode == 2
    assert "was edited" in done.stderr
    assert files(folder) == before


def test_a_name_that_needs_utf8(folder, command):
    assert command("--observer", "王堃", "--encoding", "utf-8").returncode == 0
    assert "王堃".encode() in (folder / "701" / "16202611A.701").read_bytes()


@pytest.mark.parametrize("name", ["16202612B", "16202611C"])
def test_renaming_hides_no_failed_closure(fieldlog, tmp_path, name):
    with Job.open(tmp_path) as job:
        type_run(open_run(job), FORWARD)
        type_run(open_run(job, **RETURN), ((1.4, 1.3), (1.2, 1.503)))
    done = fieldlog("amend", "--job", tmp_path, "--section", "16202611B", "--reason", "x", "--name", name)
    assert (done.returncode, standing(tmp_path), fieldlog("check", tmp_path).returncode) == (1, ["failed"], 1)


def test_renaming_moves_the_file(folder, command):
    assert command("--name", "16202612B", run="16202611B").returncode == 0
    assert sorted(path.name for path in (folder / "701").iterdir()) == ["16202611A.701", "16202612B.701"]
    assert read_701(folder / "701" / "16202612B.701").header.name == "16202612B"


def test_a_voided_run_does_not_count_and_is_still_listed(fieldlog, folder, command):
    assert command("--void", run="16202611B", reason="wrong road").returncode == 0
    assert [path.name for path in (folder / "701").iterdir()] == ["16202611A.701"]
    assert standing(folder) == ["waiting"]
    assert "16202611B was voided" in fieldlog("reduce", folder).stdout
    with Job.open(folder) as job:
        export(job)
        assert [run.status for run in job.runs()] == ["closed", "voided"]
        assert proposed_request(job).section == "16202611D"
        # The very same file again, under the name that voiding has freed.
        job.clock = lambda: NIGHT
        type_run(open_run(job, **RETURN | {"start": "1120", "end": "1101"}), BACK)
        section_files.bring_up_to_date(job, folder)
    assert "wrong road" in (folder / "forms" / "16202611B-voided-3-field-book.html").read_text("utf-8")
    assert len(list((folder / "701").iterdir())) == 2


def test_an_open_run_is_amended_under_its_engine(tmp_path):
    with Job.open(tmp_path) as job:
        type_run(engine := open_run(job), FORWARD, close=False)
        engine.obey("mark", "TP9")
        with pytest.raises(FieldlogError, match="Only a closed run"):
            amend(job, engine.work.stream, Amendment("x", void=True))
        amend(
            job,
            engine.work.stream,
            Amendment(
                "x", {"section": "16202612A", "rain": "no"}, station=2, temperatures="28.0 28.2", mark="TP1"
            ),
        )
        engine.reload()
        assert engine.obey("end")[0].findings[0].rule == "temperature-range"
        amend(job, engine.work.stream, Amendment("x", station=2, temperatures="18.0 18.2"))
        engine.reload()
        assert engine.obey("end")[-1].file == "16202612A.701"
        assert (engine.state.marks, engine.state.setup.details) == ({2: "TP1"}, {"rain": "no"})
    assert read_701(tmp_path / "701" / "16202612A.701").stations[1].upper_dc == 180


@pytest.fixture
def job(tmp_path):
    with Job.open(tmp_path / "job", clock=lambda: NIGHT) as job:
        yield job


@pytest.mark.parametrize(
    ("kind", "reported"),
    [("dna03", True), ("manual", True), ("dna03", False)],
    ids=["reported", "begun by eye, then reported", "on a cable, and yet to report"],
)
def test_the_model_of_a_linked_level_cannot_be_amended(job, kind, reported):
    run_id = job.journal.start("run", "16202611A", [ev.RunOpened(setup_of(level=kind))], NIGHT)
    if reported:
        engine = Engine(RunWork(job, run_id), Connection("dna03", PortSettings("unopened")))
        engine.handle(Linked(Identity("DNA03", "7001", simulated=False)))
    entries_before = job.entries(run_id)
    with pytest.raises(BadAnswer, match="comes from the level") as refusal:
        amend(job, run_id, Amendment("slip", {"model": "LS15"}))
    assert refusal.value.key == "model"
    assert job.entries(run_id) == entries_before
    assert job.state(run_id).header.model == "DNA03"


def test_the_model_of_a_level_read_by_eye_can_be_amended(folder, command):
    assert command("--model", "NA2").returncode == 0
    assert read_701(folder / "701" / "16202611A.701").header.model == "NA2"


SAVED_STAFFS = [
    StaffPair("6588", "6589", expansion_ppm=Decimal("0.75"), scale_mm_per_m=Decimal("0.02")),
    StaffPair("7001", "7002", expansion_ppm=Decimal("1.5"), scale_mm_per_m=Decimal("-0.05")),
]


def level_with_saved_staffs(job):
    """Close a run that climbs 0.2 m with the first of SAVED_STAFFS, and give its id."""
    setup = build_setup(read_request(ANSWERS | {"level": "manual"}), FIRST, SAVED_STAFFS)
    engine = Engine(RunWork(job, setup))
    type_run(engine, FORWARD)
    return engine.work.stream


@pytest.mark.parametrize(
    ("staff_a", "staff_b", "coefficients"),
    [("7002", "7001", (1.5, -0.05)), ("6588", "9999", (None, None))],
    ids=["another saved pair", "a pair that is not saved"],
)
def test_amended_staffs_do_not_keep_the_old_pairs_coefficients(job, staff_a, staff_b, coefficients):
    run_id = level_with_saved_staffs(job)
    amend(job, run_id, Amendment("other staffs", {"staff_a": staff_a, "staff_b": staff_b}), SAVED_STAFFS)
    assert job.state(run_id).setup.staff_coefficients == coefficients
    assert job.runs()[0].setup.staff_coefficients == coefficients


def test_the_corrected_height_difference_follows_the_amended_staffs(job):
    run_id = level_with_saved_staffs(job)
    scale_only = StaffPair("7001", "7002", expansion_ppm=Decimal("0.75"), scale_mm_per_m=Decimal("-0.05"))
    before_m = job.state(run_id).ending.figures.corrected_dh_m
    amend(job, run_id, Amendment("other staffs", {"staff_a": "7001", "staff_b": "7002"}), [scale_only])
    after_m = job.state(run_id).ending.figures.corrected_dh_m
    # 0.2 m × (−0.05 − 0.02) mm/m
    assert 1000 * (after_m - before_m) == pytest.approx(-0.014)


def test_the_same_staffs_keep_the_coefficients_that_they_were_levelled_with(job):
    run_id = level_with_saved_staffs(job)
    recalibrated = [StaffPair("6588", "6589", expansion_ppm=Decimal("2"), scale_mm_per_m=Decimal("0.3"))]
    amend(job, run_id, Amendment("exchanged", {"staff_a": "6589", "staff_b": "6588"}), recalibrated)
    assert job.state(run_id).setup.staff_coefficients == (0.75, 0.02)


def test_the_partner_fails_and_passes_again_with_the_run_that_is_amended(job):
    forward = level_run(job, "16202611A", "A001", "A002", (100, 200)).work.stream
    back = level_run(job, "16202611B", "A002", "A001", (-200, -100)).work.stream
    amend(job, forward, Amendment("misread", station=1, temperatures="32.0 32.1"))
    assert job.state(back).status == "failed"
    messages = [str(finding.message) for finding in job.state(back).ending.findings]
    assert "Its partner 16202611A breaks the rule temperature-range." in messages

    amend(job, forward, Amendment("it was right", station=1, temperatures="20.0 20.0"))
    assert job.state(back).status == "closed"


@pytest.mark.parametrize(
    "amendment",
    [
        Amendment("wrong road", void=True),
        Amendment("another section", {"section": "16202620A", "start": "B001", "end": "B002"}),
    ],
    ids=["voided", "moved to another section"],
)
def test_a_run_that_loses_its_partner_loses_their_closure(job, amendment):
    forward = level_run(job, "16202611A", "A001", "A002", (100, 200)).work.stream
    back = level_run(job, "16202611B", "A002", "A001", (-200, -105)).work.stream
    assert job.state(back).status == "failed"
    amend(job, forward, amendment)
    state = job.state(back)
    assert state.status == "closed"
    assert state.ending.partner is None
    assert state.ending.closure is None


def test_a_run_that_gains_a_partner_is_judged_against_it(job):
    forward = level_run(job, "16202620A", "B001", "B002", (100, 200)).work.stream
    back = level_run(job, "16202611B", "A002", "A001", (-200, -105)).work.stream
    assert job.state(back).status == "closed"
    amend(job, forward, Amendment("wrong section", {"section": "16202611A", "start": "A001", "end": "A002"}))
    state = job.state(back)
    assert state.status == "failed"
    assert state.ending.partner == "16202611A"
    # 300 mm up, and 305 mm down.
    assert state.ending.closure.misclosure_mm == pytest.approx(-5)


# Runs fieldlog, and kills it just after its Nth write to the journal or to a file.
KILLED_AT_STEP = """
import os, sys
from fieldlog.cli.main import main
left = int(sys.argv[1])
def count(_frame, event, called):
    global left
    if event == "c_return" and called.__name__ in ("executemany", "fsync", "unlink") or called is os.replace:
        if not (left := left - 1):
            os.kill(os.getpid(), 9)
sys.setprofile(count)
main(sys.argv[2:])
"""


def test_a_kill_at_any_step_leaves_one_whole_file_and_export_finishes_the_work(folder, tmp_path):
    flags = ["--section=16202611A", "--reason=slip", "--name=16202611C", "--to=1102", "--both-runs"]
    old = [("16202611A", "1120"), ("16202611B", "1101")]
    new = [("16202611B", "1101"), ("16202611C", "1102")]
    seen = []
    for step in count(1):
        copy = shutil.copytree(folder, tmp_path / str(step))
        command = [sys.executable, "-c", KILLED_AT_STEP, str(step), "amend", f"--job={copy}", *flags]
        exit_code = subprocess.run(command, capture_output=True).returncode
        assert [len(read_701(path).stations) for path in copy.glob("701/*.701")] == [2, 2]
        with Job.open(copy) as job:
            export(job)
        headers = [read_701(path).header for path in sorted(copy.glob("701/*.701"))]
        seen.append([(header.name, header.end) for header in headers])
        assert seen[-1] in (old, new) and standing(copy) == ["done"]
        if exit_code == 0:
            break
    assert seen[0] == old and seen[-2] == new and step > 8


def test_a_section_whose_first_run_closes_last_shows_its_failure_first(tmp_path):
    with Job.open(tmp_path) as job:
        forward = open_run(job)
        type_run(open_run(job, **RETURN), ((1.4, 1.3), (1.2, 1.51)))
        forward.reload()
        assert isinstance(type_run(forward, FORWARD)[-1], ev.RunClosed)
        assert forward.work.parting(forward.state)[0].tone == "refused"
        assert "ok" not in [line.tone for line in forward.work.parting(forward.state)]
        (section,) = overview.sections(job)
        line = LineProgress(job)
        offered = {proposal_for(line, line.sections[0], forward=way).name for way in (False, True)}
        assert (section.standing, offered) == ("failed", {"16202611C", "16202611D"})
        assert all(name in str(forward.work.parting(forward.state)) for name in offered)


def test_yesterdays_weather_is_not_proposed(folder):
    for hours, wind in ((0.5, 1), (20, None)):
        with Job.open(folder, clock=lambda hours=hours: NIGHT + timedelta(hours=hours)) as job:
            proposed = proposed_request(job)
            assert (proposed.wind, proposed.cloud, proposed.observer) == (wind, wind, "王大明")


def test_a_staff_keeps_its_name_on_the_return_run(tmp_path):
    with Job.open(tmp_path) as job:
        forward = open_run(job)
        assert prompts.aim(forward.state) == "AIM BACK: staff A 6588"
        type_run(forward, FORWARD)
        back = open_run(job, **RETURN)
        assert prompts.aim(back.state) == "AIM BACK: staff B 6589"
        type_run(back, BACK)
    assert read_701(back.work.file).header.staff_a == "6589"

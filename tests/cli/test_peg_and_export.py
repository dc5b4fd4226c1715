"""`peg` and `export` through the real command, and the saved settings."""

import json
import shutil
from decimal import Decimal

import pytest

from fieldlog.errors import FieldlogError
from fieldlog.job.job import Job
from fieldlog.job.run.request import build_setup, read_request
from fieldlog.job.settings import StaffPair, load_settings, settings_file
from fieldlog.live.engine import Engine
from fieldlog.live.run import RunWork
from tests.support import (
    ANSWERS,
    FIRST,
    FIXTURES,
    PUBLISHED_PEG_TEST,
    level_two_stations,
    proposed_request,
    record_arguments,
)

MIDDLE, BEHIND = PUBLISHED_PEG_TEST[:4], PUBLISHED_PEG_TEST[4:]


def far_staff_off(metres):
    """Give the published second set-up, with the far staff reading this much more."""
    return [
        (round(reading + metres, 5) if distance > 40 else reading, distance) for reading, distance in BEHIND
    ]


def peg(fieldlog, job, readings, *flags):
    """Type (reading, distance) pairs into `peg`, and give its exit code and its events."""
    done = fieldlog("peg", "--job", job, "--json", *flags, input="".join(f"m {r} {d}\n" for r, d in readings))
    return done.returncode, [json.loads(line) for line in done.stdout.splitlines()]


def test_the_published_peg_test_after_two_misplaced_set_ups(fieldlog, tmp_path):
    code, events = peg(fieldlog, tmp_path, [(1.4, 20.41), (1.6, 20), *MIDDLE, *MIDDLE[:2], *BEHIND])
    assert (code, round(events[-1]["c_mm_per_m"], 5)) == (0, 0.04418)
    assert [event["event"] for event in events].count("refused") == 2


def test_a_failed_peg_test_stops_the_days_runs(fieldlog, tmp_path):
    assert peg(fieldlog, tmp_path, MIDDLE + far_staff_off(0.001))[0] == 1
    done = fieldlog(*record_arguments(tmp_path, level="manual", collimation=""))
    assert done.returncode == 1
    assert "+0.069" in done.stdout


def test_a_run_without_a_peg_test_is_warned_of(fieldlog, tmp_path):
    assert "no peg test" in fieldlog(*record_arguments(tmp_path, level="manual")).stdout


@pytest.mark.parametrize(("offset_m", "code"), [(-0.0035, 0), (0, 1)])
def test_a_reversible_compensator_is_judged_by_its_mean(fieldlog, tmp_path, offset_m, code):
    assert peg(fieldlog, tmp_path, MIDDLE + BEHIND + far_staff_off(offset_m), "--reversible")[0] == code


def test_export_and_copy_while_the_job_is_open(fieldlog, tmp_path):
    folder = shutil.copytree(FIXTURES / "job-format-1", tmp_path / "job")
    originals = {file.name: file.read_bytes() for file in folder.glob("701/*")}
    shutil.rmtree(folder / "701")
    with Job.open(folder) as job:
        assert fieldlog("export", "--job", folder).returncode == 0
        fieldlog("export", "--job", folder, "--copy-to", tmp_path / "stick")
        with Job.open(next((tmp_path / "stick").iterdir()), readonly=True) as copy:
            assert [copy.entries(run.id) for run in copy.runs()] == [
                job.entries(run.id) for run in job.runs()
            ]
    assert {file.name: file.read_bytes() for file in folder.glob("701/*")} == originals
    book = (folder / "forms" / "16202601A-field-book.html").read_text("utf-8")
    assert book.count("Struck out: Back minus fore distance") == 1 and book.count('<tr class="struck"') >= 2
    assert fieldlog("check", folder).returncode == 0


def test_a_slip_in_the_settings_is_named():
    settings_file().parent.mkdir(parents=True)
    settings_file().write_text('lok = "night"\n')
    with pytest.raises(FieldlogError, match="lok"):
        load_settings()


def test_a_pairs_coefficients_do_not_follow_to_other_staffs(tmp_path):
    saved = [StaffPair("6589", "6588", Decimal("0.75"), Decimal("0.02"))]
    with Job.open(tmp_path) as job:
        first = build_setup(read_request(ANSWERS | {"level": "manual"}), FIRST, saved)
        level_two_stations(engine := Engine(RunWork(job, first)))
        engine.obey("end")
        proposed = proposed_request(job)
    other = read_request({"staff_a": "7001", "staff_b": "7002"}).over(proposed)
    assert build_setup(proposed, FIRST, saved).staff_coefficients == first.staff_coefficients == (0.75, 0.02)
    assert build_setup(other, FIRST, saved).staff_coefficients == (None, None)
    assert proposed.collimation is None

"""What a night can do to a real process: its terminal, its disk and its clock."""

import sys
import zipfile
from datetime import date, datetime, timedelta
from itertools import count

import pytest

from fieldlog.core import events as ev
from fieldlog.field.answers import build_setup
from fieldlog.field.job import Job
from fieldlog.field.opening import open_run
from fieldlog.field.session import Session
from fieldlog.formats.read701 import read_701
from fieldlog.reports.export import export
from tests.support import ANSWERS, FIRST, Recorder, level_two_stations, record_arguments

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")


def on_screen(job, **options):
    from tests.terminal import FIELDLOG, Terminal

    terminal = Terminal([*FIELDLOG, *record_arguments(job, level="manual")[:-2]], **options)
    terminal.wait_for("AIM BACK")
    terminal.type("1.5 30 3 0.05\r")
    terminal.wait_for("B1 1.50000 m")
    return terminal


@posix
def test_a_resized_terminal_is_redrawn_and_a_small_one_is_said(tmp_path):
    with on_screen(tmp_path) as terminal:
        for size in ((40, 10), (1, 1), (79, 24)):
            terminal.resize(*size)
            terminal.settle(0.2)
        terminal.resize(80, 19)
        terminal.wait_for("Window too small")
        terminal.resize(200, 60)
        terminal.type("1.2 30 3 0.05\r")
        terminal.wait_for("F1 1.20000 m")


@posix
def test_keys_that_arrive_together_act_in_order(tmp_path):
    with on_screen(tmp_path) as terminal:
        terminal.type("1.25\x7f 30 3 0.05\r1.2 30 3 0.05\rnquiet road\r1.5 30 3 0.05\r17 18\r")
        terminal.wait_for("Station 1 is saved: Δh +0.30000 m")
    with Job.open(tmp_path) as job:
        assert ev.Noted(1, "quiet road") in [entry.event for entry in job.entries(job.runs()[0].id)]


@posix
@pytest.mark.parametrize("signalled", [True, False])
def test_a_closed_terminal_ends_the_program_and_frees_the_job(tmp_path, signalled):
    with on_screen(tmp_path, controlling=signalled) as terminal:
        terminal.hang_up()
        terminal.process.wait(30)
    with Recorder(tmp_path, level="manual") as resumed:
        assert resumed.opening[-1]["expect"] == "F1"


@posix
def test_a_vanished_folder_is_said_on_screen_and_on_leaving(tmp_path, home):
    with on_screen(tmp_path / "stick") as terminal:
        (tmp_path / "stick").rename(tmp_path / "pulled")
        terminal.type("1.2 30 3 0.05\r")
        terminal.wait_for("Not recorded.")
        terminal.type("q")
        terminal.wait_for(f"copied to the job {home}")
    with Recorder(next((home / "jobs").iterdir()), level="manual") as resumed:
        assert resumed.opening[-1]["expect"] == "F1"


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_work_goes_on_once_a_disk_takes_writes_again(tmp_path):
    import resource

    def allow(size):
        resource.prlimit(recorder.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with Recorder(tmp_path, level="manual") as recorder:
        lines = [*(f"m {reading} 30 3 0.05" for reading in (1.5, 1.2, 1.2, 1.5)), "t 17 18"]
        lines += [*(f"m {reading} 30 3 0.05" for reading in (1.2, 1.5, 1.5, 1.2)), "t 17 18", "end"]
        for line in lines:
            for size in (100, 5000):
                allow(size)
                fault, _prompt = recorder.send(line)
                assert fault["event"] == "fault" and str(tmp_path) in fault["message"]
                assert not list(tmp_path.glob("701/*"))
            allow(resource.RLIM_INFINITY)
            assert recorder.send(line)[0]["event"] in ("reading", "station", "closed")
    assert read_701(tmp_path / "701" / "16202611A.701").totals().dh_m == 0.6


def test_a_run_over_midnight_belongs_to_the_day_it_began(tmp_path, fieldlog):
    times = (datetime(2026, 12, 31, 23, 50) + timedelta(minutes=n) for n in count())
    with Job.open(tmp_path / "job", clock=times.__next__) as job:
        session = Session(job, open_run(job, build_setup(ANSWERS | {"level": "manual"}, FIRST)))
        level_two_stations(session)
        session.end()
        (package,) = export(job)
    run = read_701(session.file)
    assert [row.hhmm // 100 for row in run.stations] == [23, 0]
    assert (run.header.date, package.name) == (date(2026, 12, 31), "2026-12-31.zip")
    assert "clock" not in session.state.warned
    with zipfile.ZipFile(package) as archive:
        archive.extractall(tmp_path / "office")
    assert fieldlog("check", tmp_path / "office").returncode == 0

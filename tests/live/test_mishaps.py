"""A disk that fills, and a night that passes midnight."""

import sys
import zipfile
from datetime import date, datetime, timedelta

import pytest

from fieldlog.formats.f701.read import read_701
from fieldlog.job.job import Job
from fieldlog.reports.export import export
from tests.support import Recorder, open_run, record_arguments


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
    now = datetime(2026, 12, 31, 23, 53)
    with Job.open(tmp_path / "job", clock=lambda: now) as job:
        engine = open_run(job)
        for readings in ((1.5, 1.2, 1.2, 1.5), (1.3, 1.4, 1.4, 1.3)):
            for reading in readings:
                now += timedelta(minutes=1)
                engine.obey("m", f"{reading} 30 3 0.05")
            engine.obey("t", "17.6 18.2")
            now += timedelta(minutes=5)
        engine.obey("end")
        (package,) = export(job)
    run = read_701(engine.work.file)
    assert [row.hhmm // 100 for row in run.stations] == [23, 0]
    assert (run.header.date, package.name) == (date(2026, 12, 31), "2026-12-31.zip")
    assert "clock" not in engine.state.warned
    with zipfile.ZipFile(package) as archive:
        archive.extractall(tmp_path / "office")
    assert fieldlog("check", tmp_path / "office").returncode == 0


def test_a_stray_enter_is_not_called_a_failed_reading_in_chinese(tmp_path, fieldlog):
    *arguments, _json = record_arguments(tmp_path / "job", level="manual")
    printed = fieldlog(*arguments, "--lang=zh-TW", input="m\n").stdout
    assert "未接受" in printed and "不合格" not in printed

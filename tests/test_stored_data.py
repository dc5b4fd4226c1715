"""What the first release stored must open whole in every later one."""

import shutil
from datetime import date
from decimal import Decimal
from typing import get_args

import pytest

from drivers.link import PortSettings
from fieldlog.core.events import RunEvent
from fieldlog.formats.profiles import load_profile
from fieldlog.formats.write701 import encode_701
from fieldlog.job.job import Job
from fieldlog.job.settings import load_settings
from fieldlog.job.stakeouts import history
from fieldlog.live.ports import remembered
from fieldlog.practice import lessons, replay
from fieldlog.reports.export import export
from tests.support import FIXTURES


@pytest.fixture(autouse=True)
def old_home(home):
    shutil.copytree(FIXTURES / "home-format-1", home, dirs_exist_ok=True)


def test_a_job_with_every_kind_of_event(home):
    with Job.open(home / "jobs" / "line16") as job:
        runs = job.runs()
        assert [run.status for run in runs] == ["closed", "failed", "abandoned", "open"]
        kinds = {type(entry.event) for run in runs for entry in job.entries(run.id)}
        assert len(kinds) == 14 and kinds <= set(get_args(RunEvent))
        for run in runs[:2]:
            file = job.sections_folder / run.ending.file
            assert encode_701(job.state(run.id).run()) == file.read_bytes()
        assert job.state(runs[0].id).marks == {1: "TP1"}
        assert job.state(runs[3].id).readings["B1"].hairs_mm == (1976, 1508)
        assert job.peg_tests()[-1].result.c_um_per_m == 44
        *_before, staked = history(job, job.journal.streams("stakeout")[0].id)
        assert (staked.fill_mm(0), staked.misclosure_mm) == (1, Decimal("-0.5"))
        export(job)
    assert "橋上" in (job.folder / "forms" / "16202611A-field-book.html").read_text("utf-8")
    assert ">ok<" in (job.folder / "forms" / "checklist.html").read_text("utf-8")


def test_settings_ports_and_profiles():
    settings = load_settings()
    assert (settings.look, settings.sounds, settings.crew) == ("sunlight", False, ["甲", "乙"])
    assert settings.recent_jobs == ["D:\\jobs\\line16"]
    assert (settings.levels[0].name, settings.levels[0].calibrated) == ("DNA03 990001", date(2026, 1, 5))
    assert (settings.staffs[0].name, settings.staffs[0].expansion_ppm) == ("6588/6589", Decimal("0.75"))
    assert remembered("dini") == PortSettings("COM4", 19200, "E", 7, "xonxoff")
    profile = load_profile("short")
    assert (profile.sight_cm, profile.midday_below_dc) == (3500, None)
    assert profile.clause("sight-length") == "Contract 4.2"


def test_lessons_scores_and_saved_sessions(home):
    lesson = lessons.load_lesson("hill")
    assert (lesson.hazard, lesson.title["zh-TW"], lesson.scenario().slope) == ("plate", "山坡", 0.04)
    assert [entry.event for entry in lessons.scores()] == [lessons.Scored("甲", "hill", True, 80, ["plate"])]
    run = replay.frames(replay.load(home / "night.replay"))[-1].state.run()
    assert encode_701(run) == (home / "jobs" / "line16" / "701" / "16202611A.701").read_bytes()

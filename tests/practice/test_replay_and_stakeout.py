from decimal import Decimal

import pytest

from fieldlog.core.stakeout import Height, StakeoutOpened
from fieldlog.errors import FieldlogError
from fieldlog.formats.profiles import load_profile
from fieldlog.formats.write701 import encode_701
from fieldlog.job.job import Job
from fieldlog.job.narration import lines_of
from fieldlog.job.stakeouts import history, read_design
from fieldlog.live.engine import Engine
from fieldlog.live.stakeout import StakeoutWork
from fieldlog.practice import replay
from fieldlog.practice.demo import level_by_itself, take_over
from fieldlog.practice.lessons import lesson_files
from fieldlog.practice.stakes import simulated_stakeout
from fieldlog.reports.export import export
from fieldlog.tui.app import FieldApp
from fieldlog.tui.replay import ReplayScreen
from fieldlog.tui.stakeout import StakeoutScreen
from sim.world import Scenario, World
from tests.support import FIXTURES, until

JOB = FIXTURES / "job-format-1"
FILE = JOB / "701" / "16202601A.701"
PLAN = StakeoutOpened(
    *[Height("A001", Decimal(20))] * 2,
    (Height("P1", Decimal("20.3")), Height("SOFFIT", Decimal("23.1")), Height("P3", Decimal("21.6"))),
    Decimal(1),
)


def test_a_replay_gives_each_verdict_and_the_same_bytes_and_changes_nothing(tmp_path):
    before = (JOB / "job.sqlite").read_bytes()
    entries = replay.load(JOB, "16202601a")
    frames = replay.frames(replay.load(replay.save(entries, tmp_path / "one")))
    assert [frame.lines for frame in frames[:-1]] == [lines_of(entry.event) for entry in entries[:-1]]
    assert sum(frame.refused for frame in frames) == 1
    assert encode_701(frames[-1].state.run()) == FILE.read_bytes()
    assert encode_701(replay.frames(replay.load(FILE))[-1].state.run()) == FILE.read_bytes()
    assert not any(frame.refused for frame in replay.frames(entries, load_profile("tw-second")))
    assert (JOB / "job.sqlite").read_bytes() == before


def test_files_scenarios_and_bad_sources(fieldlog, tmp_path):
    assert (
        "REFUSED: The half intervals"
        in fieldlog("replay", FIXTURES / "standard-optical.701", "--plain").stdout
    )
    assert "The run is closed" in fieldlog("replay", lesson_files()["3-slope"], "--plain").stdout
    (tmp_path / "a.replay").write_text('{"format": 1, "entries": []}')
    assert fieldlog("replay", tmp_path / "a.replay").returncode == 2


async def test_seeking_and_taking_over(tmp_path):
    entries = replay.load(JOB, "16202601A")
    screen = ReplayScreen(frames := replay.frames(entries))
    async with FieldApp(screen).run_test(size=(80, 24)) as pilot:
        await pilot.press("g", "1", "enter", "r")
        assert "REFUSED" in str(screen.query_one("#action").render())
        await pilot.press("g", "3", "enter", "right", "right", "left", "t")
    assert pilot.app.return_value and (frames[screen.at].state.number, frames[screen.at].state.due) == (
        3,
        "F1",
    )
    with (
        Job.open(tmp_path) as job,
        take_over(job, [entry.event for entry in entries[: screen.at + 1]]) as engine,
    ):
        level_by_itself(engine)
    assert engine.state.run().totals().dh_m == pytest.approx(World(Scenario()).true_dh_m, abs=0.0003)


async def test_points_staked_by_keys_lie_within_tolerance_of_the_truth(tmp_path):
    with Job.open(tmp_path) as job, simulated_stakeout(StakeoutWork(job, PLAN)) as (engine, stakes):
        async with FieldApp(StakeoutScreen(engine)).run_test(size=(80, 24)) as pilot:

            async def press(*keys):
                for key in keys:
                    await pilot.press(key)
                    await until(lambda: not engine.busy)

            for point, keys in enumerate((["space"], ["n", "i"], ["n", "t", "space", "space"])):
                await press(*keys)
                while not engine.state.within(engine.state.fill_mm(point)):
                    await press("space")
                assert stakes.height_m == pytest.approx(float(PLAN.design[point].height_m), abs=0.001)
            await press("c", "space")
        engine.stop()
        assert (
            engine.state.ok and list(history(job, job.journal.streams("stakeout")[0].id))[-1] == engine.state
        )
    assert engine.work.file.read_text("utf-8").count("True,simulated") == 3


def typed_stakeout(job):
    engine = Engine(StakeoutWork(job, PLAN))
    engine.start(None)
    return engine


def said(engine, *line):
    return engine.lines(engine.obey(*line))


def test_a_typed_stakeout_resumes_from_a_new_backsight(tmp_path):
    with Job.open(tmp_path) as job:
        engine = typed_stakeout(job)
        assert [said(engine, *line)[0].tone for line in (["next"], ["m", "1.5 20"], ["m", "-1.2 20"])] == [
            "refused",
            "ok",
            "refused",
        ]
        assert "FILL 10.0 mm" in said(engine, "m", "1.21 20")[0].text
        resumed = typed_stakeout(job).state
        assert (resumed.aim.role, resumed.fill_mm(0)) == ("back", 10)


def test_a_table_that_cannot_be_written_hides_no_fill_and_is_exported_later(tmp_path):
    with Job.open(tmp_path) as job:
        engine = typed_stakeout(job)
        engine.work.file.mkdir(parents=True)
        said(engine, "m", "1.5 20")
        fill, warning = said(engine, "m", "1.21 20")
        assert "FILL 10.0 mm" in fill.text and "cannot be written" in warning.text
        engine.work.file.rmdir()
        export(job)
    assert "P1,20.3,20.29000,10.00000,False,measured" in engine.work.file.read_text("utf-8")


def test_a_faulty_design_table_names_its_line(tmp_path):
    (tmp_path / "d.csv").write_text("點號,設計高程\nP1,20\nP1,21\n", "utf-8")
    with pytest.raises(FieldlogError, match="line 3"):
        read_design(tmp_path / "d.csv")

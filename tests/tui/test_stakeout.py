"""Stake-outs by real key presses, from the first menu."""

from textual.widgets import Input, OptionList

from fieldlog.core.stakeout.verdict import judge
from fieldlog.job.job import Job
from fieldlog.job.run.request import RunRequest
from fieldlog.job.settings import Settings
from fieldlog.tui.app import FieldApp
from fieldlog.tui.job.board import JobBoard
from fieldlog.tui.job.home import JobsMenu
from fieldlog.tui.stakeout.point_list import shortened
from tests.core.stakeout.crew import table
from tests.support import until


def shown(pilot, selector):
    """Give a widget's text, with each run of blanks and line ends as one blank."""
    return " ".join(str(pilot.app.screen.query_one(selector).render()).split())


async def choose(pilot, label):
    """Open the first item of the menu that has this text. On a job's board, that is the menu behind Tab."""
    await pilot.pause()
    if isinstance(pilot.app.screen, JobBoard):
        await pilot.press("tab")
        await pilot.pause()
    options = pilot.app.screen.query_one(OptionList)
    labels = [str(option.prompt) for option in options.options]
    options.highlighted = next(index for index, text in enumerate(labels) if label in text)
    await pilot.press("enter")


async def fill(pilot, **answers):
    """Put these answers into the form's boxes, and submit it."""
    for key, value in answers.items():
        pilot.app.screen.query_one(f"#{key}", Input).value = value
    await pilot.press("f2")


async def shoot(pilot, *keys):
    """Press the keys, and wait for the level to finish measuring."""
    await pilot.press(*keys)
    await until(lambda: not pilot.app.screen.engine.busy)
    await pilot.pause()


async def test_a_typed_stake_out_from_the_jobs_menu(tmp_path):
    Job.open(tmp_path).close()
    async with FieldApp(JobsMenu(Settings(), RunRequest(), {}, None, tmp_path)).run_test(
        size=(80, 24)
    ) as pilot:
        for label in ("Job", "Stake out", "New stake-out"):
            await choose(pilot, label)
        await fill(pilot, known="A001=20", points="P1 = 20.3, P2=20.5，P10=20.6", level="manual")
        engine = pilot.app.screen.engine
        # The second Enter finds an empty line.
        await pilot.press(*"1.5 20", "enter", "enter", "g", *"p1", "enter", *"1.212 9", "enter", "enter")
        assert len(engine.state.sights) == 2
        assert "FILL 12.0 mm: raise P1" in shown(pilot, "#action")
        assert "Sight line at 21.5000 m Look for 1.2000 m" in shown(pilot, "#figures")
        await pilot.press(*"1.2 9", "enter", "g", "down", "down", "enter")
        assert "P10: look for 0.9000 m" in shown(pilot, "#action")
        assert "P1 " not in shown(pilot, "#messages")
        await pilot.press("a", *"X 20.1", "enter", "b")
        assert "must be shot again: P1" in shown(pilot, "Static")
        await pilot.press("escape", "c", *"1.5 20", "enter", "escape")
        assert "Not staked (3): P2, P10, X." in shown(pilot, "Static")
        await pilot.press("enter")
        await choose(pilot, "Go on with")
        await fill(pilot)
        assert "Resumed; 1 of 4" in shown(pilot, "#messages")
    assert table(engine.work.file)["P1"]["state"] == "checked"
    assert list(tmp_path.glob("forms/*sheet.html"))


def test_a_long_name_keeps_its_end():
    assert shortened("北側排水溝底第12號樁", 9) == "…第12號樁"
    assert shortened("0+020L3.5", 9) == "0+020L3.5"


async def test_the_ready_made_site_is_rehearsed_saved_replayed_and_taken_over(tmp_path):
    async with FieldApp(JobsMenu(Settings(), RunRequest(), {}, None)).run_test(size=(80, 24)) as pilot:
        await choose(pilot, "Rehearse")
        await choose(pilot, "ready-made")
        engine = pilot.app.screen.engine
        await shoot(pilot, "right", "space")
        await shoot(pilot, "space")
        fill_mm = judge(engine.state).points[0].fill_mm
        await shoot(pilot, *f"{fill_mm:.0f}", "enter", "space")
        assert abs(engine.work.scene.site.staff.top_m - 20.3) < 0.006
        await pilot.press("e", "enter", "enter")
        assert "stakes truly lie within tolerance" in shown(pilot, "VerticalScroll Static")
        await pilot.press("escape", "s", *str(tmp_path / "a"), "enter", "q")
        await choose(pilot, "Replay, save")
        await pilot.press("s", *str(tmp_path / "b"), "enter", "q")
        assert (tmp_path / "a.replay").read_bytes() == (tmp_path / "b.replay").read_bytes()
        await choose(pilot, "saved file")
        await fill(pilot, file=str(tmp_path / "a"))
        await pilot.press("home", "right", "right", "right")
        assert f"{engine.state.sights[1].staff_m}" in shown(pilot, "#messages")
        await pilot.press("t")
        await shoot(pilot, "space")
        other = pilot.app.screen.engine
        assert other.job.folder != engine.job.folder
        assert other.state.sights[:2] == engine.state.sights[:2]
        assert abs(other.state.sights[2].staff_m - engine.state.sights[1].staff_m) < 0.0003
        await pilot.press("q", "enter")
        await choose(pilot, "Go on with")
        again = pilot.app.screen.engine
        assert again.job.folder == other.job.folder
        assert again.state == other.state

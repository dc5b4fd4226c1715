"""The live screen of a run, worked by keys."""

import re
import threading
from random import Random

import pytest

from drivers.link import PortSettings
from fieldlog import i18n
from fieldlog.job.job import Job
from fieldlog.live.instrument import Connection
from fieldlog.practice.demo.session import Demo
from fieldlog.tui.app import FieldApp
from fieldlog.tui.run.demo import DemoScreen
from fieldlog.tui.run.screen import RunScreen
from fieldlog.tui.widgets.dialogs import TextPage
from sim.dna03 import Dna03
from sim.server import Server
from sim.world import Observation, Scenario
from tests.support import FIRST, level_two_stations, open_run, until


def on_screen(app):
    """Give all that the screen shows, as text."""
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


def shown(app, name):
    """Give the text of the widget with this id."""
    return str(app.screen.query_one(f"#{name}").render())


@pytest.mark.parametrize(("language", "refused"), [("en", "REFUSED"), ("zh-TW", "不合格")])
async def test_the_demo_by_keys(tmp_path, language, refused):
    i18n.set_language(language)
    with Job.open(tmp_path) as job, Demo(job, "dna03", Scenario(), FIRST) as demo:
        engine = demo.run(returning=False)
        instructions = ""
        app = FieldApp(DemoScreen(engine))
        async with app.run_test(size=(80, 24)) as pilot:
            while engine.remaining_m:
                await pilot.press("space" if engine.state.due else "enter")
                await until(lambda: not engine.busy)
                instructions += shown(app, "action")
            await pilot.press("e", "enter")
            assert engine.work.file.name in shown(app, "messages") and "§702" not in shown(app, "messages")
            assert "01B A002 → A001" in " ".join(shown(app, "action").split())
            await pilot.press("v")
            assert "§702" in str(app.screen.query("Static").first().render())
            await pilot.press("escape", "enter")
        engine.stop()
    assert refused in instructions and "§604.10" in instructions
    assert engine.work.file.is_file()


async def test_the_screen_answers_while_the_level_measures_and_keys_never_queue(tmp_path):
    gate = threading.Event()
    shots = []

    def shoot():
        """Keep the level measuring until the gate is opened."""
        shots.append(gate.wait(60))
        return Observation(1.5, 30)

    with Job.open(tmp_path) as job, Server(Dna03(shoot)) as server:
        connection = Connection("dna03", PortSettings(server.port), timeout_s=60)
        engine = open_run(job, connection)
        app = FieldApp(RunScreen(engine, engine.work))
        async with app.run_test(size=(80, 24)) as pilot:
            await pilot.press("space", "space", "f2", "f1")
            assert isinstance(app.screen, TextPage) and engine.busy
            await pilot.press("escape")
            gate.set()
            await until(lambda: not engine.busy)
            assert (len(shots), engine.state.due) == (3, "F1")
            gate.clear()
            await pilot.press("space", "q")
        engine.stop()
        assert len(shots) == 3
        gate.set()


async def test_typing_slips_notes_and_undo(tmp_path):
    with Job.open(tmp_path) as job:
        engine = open_run(job, start="[b]1")
        app = FieldApp(RunScreen(engine, engine.work))
        async with app.run_test(size=(80, 24)) as pilot:
            for line in ("2 9 3", "1 9 3", "1 9 3", "2 9 3", "176 18"):
                await pilot.press(*line, "enter")
            assert "decimal point" in shown(app, "messages") and "[b]1" in shown(app, "title")
            await pilot.press(*"17 18", "enter", "e")
            assert "odd" in shown(app, "action")
            await pilot.press("n", *"[/] due", "enter")
            assert "[/] due" in shown(app, "messages")
            await pilot.press("u", "escape")
            assert engine.state.number == 2
            await pilot.press("u", "enter")
            assert engine.state.number == 1 and "is undone" in shown(app, "messages")


async def test_random_keys_never_stop_the_screen(tmp_path):
    random = Random(1)
    # Mostly the keys that carry the run on, so that the others meet it in many states.
    keys = ["space"] * 12 + ["enter"] * 5
    keys += [*"druetnpk1.[", "f1", "escape", "escape", "tab", "backspace"]
    with Job.open(tmp_path) as job, Demo(job, "dna03", Scenario(), FIRST) as demo:
        engine = demo.run(returning=False)
        async with FieldApp(DemoScreen(engine)).run_test(size=(80, 24)) as pilot:
            for key in random.choices(keys, k=50):
                await pilot.press(key)
            assert pilot.app.is_running
        assert job.state(engine.work.stream) == engine.state and len(job.entries(engine.work.stream)) > 5


async def test_the_station_table_scrolls_back_and_returns_with_the_next_reading(tmp_path):
    with Job.open(tmp_path) as job:
        engine = open_run(job)
        last_row = r"\n +16 "
        for _pair in range(8):
            level_two_stations(engine)
        app = FieldApp(RunScreen(engine, engine.work))
        async with app.run_test(size=(120, 35)) as pilot:
            assert re.search(last_row, on_screen(app))
            await pilot.press("pageup", "pageup")
            assert not re.search(last_row, on_screen(app))
            await pilot.press(*"1.5 30 3", "enter")
            assert re.search(last_row, on_screen(app))


async def test_a_level_that_is_not_there_is_not_said_to_need_a_peg_test(tmp_path):
    with Job.open(tmp_path) as job:
        engine = open_run(job, Connection("dna03", PortSettings(str(tmp_path / "port"))), collimation="")
        engine.work.use_thermometer(str(tmp_path / "other"), None)
        app = FieldApp(RunScreen(engine, engine.work))
        async with app.run_test(size=(120, 35)):
            await until(lambda: engine.instrument.status == "lost")
            assert app.screen.order().headline == "THE LEVEL HAS NOT ANSWERED"

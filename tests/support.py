"""Ready-made runs, a scripted level and a `record --plain --json` process."""

import asyncio
import json
import subprocess
import sys
from collections import deque
from datetime import datetime
from decimal import Decimal
from functools import reduce
from pathlib import Path

from fieldlog.core.procedure import CommandRequest, LevelNote
from fieldlog.core.reading import Shot
from fieldlog.core.run import events as ev
from fieldlog.core.run.folding import apply, opened
from fieldlog.core.run.procedure import RunProcedure
from fieldlog.core.section.closed_run import closed_run
from fieldlog.core.section.verdict import judge_sections
from fieldlog.core.source import Source
from fieldlog.formats.profiles import load_profile
from fieldlog.job.line.next_request import request_for
from fieldlog.job.line.next_run import new_section, next_run
from fieldlog.job.line.progress import LineProgress
from fieldlog.job.run.request import build_setup, read_request
from fieldlog.job.settings import Settings
from fieldlog.live.engine import Engine
from fieldlog.live.run import RunWork
from sim.levels import EMULATORS
from sim.world import Observation

FIXTURES = Path(__file__).parent / "fixtures"
FIRST = load_profile("tw-first")
NIGHT = datetime(2026, 3, 30, 2, 14)
ANSWERS = {
    "level": "dna03",
    "section": "16202611A",
    "start": "A001",
    "end": "A002",
    "observer": "王大明",
    "staff_a": "6588",
    "staff_b": "6589",
    "collimation": "-0.018",
    "cloud": "1",
    "wind": "1",
}
RETURN = {"section": "16202611B", "start": "A002", "end": "A001", "staff_a": "6589", "staff_b": "6588"}
# Table 3-3 of the Vertical Datum Detection Report of 2023 (National Land Surveying and Mapping Center).
PUBLISHED_PEG_TEST = [(1.41337, 19.98), (1.61863, 19.95), (1.61859, 19.95), (1.41337, 19.98)]
PUBLISHED_PEG_TEST += [(1.39374, 4.99), (1.60078, 44.94), (1.60091, 44.94), (1.39374, 4.99)]


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


def rules_of(events):
    refusals = (event for event in events if isinstance(event, ev.ReadingRefused | ev.Refused))
    return [finding.rule for event in refusals for finding in event.findings]


def verdict_on(*runs):
    (verdict,) = judge_sections([closed_run(run, FIRST, [], Source()) for run in runs])
    return verdict


def setup_of(profile=FIRST, **answers):
    return build_setup(read_request(ANSWERS | answers), profile)


def open_run(job, connection=None, profile=FIRST, **answers):
    """An engine on a new run. With no connection its level is read by eye, and it is started."""
    engine = Engine(
        RunWork(job, setup_of(profile, **({} if connection else {"level": "manual"}) | answers)), connection
    )
    if connection is None:
        engine.start(None)
    return engine


class Desk:
    """The run's procedure alone, driven as the engine would."""

    def __init__(self, profile=FIRST, tests=(), **answers):
        self.procedure, self.now = (
            RunProcedure(profile, lambda state: ev.RunClosed(state.run().totals(), ""), tests),
            NIGHT,
        )
        self.state = opened(setup_of(profile, **answers))

    def do(self, events):
        self.state = reduce(apply, events, self.state)
        return events

    def obey(self, word, text=""):
        command = next(each for each in self.procedure.commands if each.word == word)
        return self.do(command.act(self.procedure, self.state, CommandRequest(word, text, self.now)))

    def hear(self, kind, text=""):
        return self.do(self.procedure.follow(self.state, LevelNote(kind, text)))

    def read(self, reading_m, distance_m="30", **more):
        shot = Shot(
            Decimal(reading_m), Decimal(distance_m), **{"count": 3, "sigma_mm": Decimal("0.05"), **more}
        )
        return self.do(self.procedure.take(self.state, [shot], self.now))

    def station(self, back="1.5", fore="1.2", back_m="30", fore_m="30", b2=None, air=(176, 182)):
        """Gives the rules that refused it."""
        values = {
            "B1": (back, back_m),
            "F1": (fore, fore_m),
            "F2": (fore, fore_m),
            "B2": (b2 or back, back_m),
        }
        for sight in self.state.order:
            if refused := rules_of(self.read(*values[sight])):
                return refused
        return rules_of(self.obey("t", f"{air[0] / 10} {air[1] / 10}")) if air else []


class Scripted:
    """Measures what `shots` holds, and cannot read the staff once that is empty."""

    def __init__(self):
        self.shots = deque()
        super().__init__(lambda: self.shots.popleft() if self.shots else None)

    def aim(self, reading_m, distance_m=30.0, count=3):
        self.shots += [Observation(reading_m, distance_m)] * count


def scripted(kind="dna03"):
    return type("Scripted", (Scripted, EMULATORS[kind]), {})()


def record_arguments(job, **answers):
    names = {"start": "from", "end": "to"}
    flags = (
        f"--{names.get(key, key).replace('_', '-')}" + f"={value}" * (value is not True)
        for key, value in (ANSWERS | answers).items()
    )
    return ["record", f"--job={job}", *flags, "--plain", "--json"]


class Recorder:
    def __init__(self, job, **answers):
        command = [sys.executable, "-m", "fieldlog", *record_arguments(job, **answers)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def __enter__(self):
        self.opening = self.until_prompt()
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.communicate()

    def until_prompt(self, last=("prompt", "closed")):
        events = []
        while not events or events[-1]["event"] not in last:
            events.append(json.loads(self.process.stdout.readline()))
        return events

    def send(self, line, **until):
        print(line, file=self.process.stdin, flush=True)
        return self.until_prompt(**until)


def level_two_stations(engine):
    for readings in ((1.5, 1.2, 1.2, 1.5), (1.3, 1.4, 1.4, 1.3)):
        for reading in readings:
            engine.obey("m", f"{reading} 30 3 0.05")
        engine.obey("t", "17.6 18.2")


def level_run(
    job, name, start, end, rises_mm, *, marks=None, sight_m=30, profile=FIRST, close=True, **answers
):
    """A typed run, with one station for each rise. `marks` names temporary marks by their stations."""
    swapped = {"staff_a": "6589", "staff_b": "6588"} if name[-1] in "BDFH" else {}
    engine = open_run(job, None, profile, section=name, start=start, end=end, **swapped | answers)
    for number, rise_mm in enumerate(rises_mm, 1):
        readings = {"B": f"{1.5 + rise_mm / 1000:.5f}", "F": "1.5"}
        for sight in engine.state.order:
            engine.obey("m", f"{readings[sight[0]]} {sight_m} 3 0.05")
        engine.obey("t", "20.0 20.0")
        if number in (marks or {}):
            engine.obey("mark", marks[number])
    assert len(engine.state.stations) == len(rises_mm)
    if close:
        engine.obey("end")
        assert engine.done
    return engine


def level_pair(job, stem, start, end, rise_mm, gap_mm=0, letters="AB", **options):
    """Two stations each way. Gives the return run's engine."""
    level_run(job, stem + letters[0], start, end, (100, rise_mm - 100), **options)
    return level_run(job, stem + letters[1], end, start, (100 - rise_mm + gap_mm, -100), **options)


def typed_run(*stations):
    """Lines for a manual level: each station is (back, fore) in metres."""
    lines = []
    for number, (back, fore) in enumerate(stations, 1):
        order = (back, fore, fore, back) if number % 2 else (fore, back, back, fore)
        lines += [*(f"m {reading} 30 3 0.05" for reading in order), "t 17.6 18.2"]
    return "\n".join([*lines, "end", ""])


def proposed_request(job):
    """The answers that the board would offer for the job's next run."""
    line = LineProgress(job)
    return request_for(line, next_run(line) or new_section(line), Settings())

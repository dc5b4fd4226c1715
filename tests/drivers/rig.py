"""An Instrument on a simulated level, and a way to run at once the cases that spend their time waiting."""

import ast
import queue
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from drivers.link import PortSettings
from fieldlog.job.narration import Line
from fieldlog.live.instrument import Connection, Instrument, Request, Shots
from sim.server import Server
from tests.support import scripted


def together(cases):
    """Runs each case, a function with its arguments, and raises all their failures by name."""
    with ThreadPoolExecutor(len(cases)) as pool:
        running = {name: pool.submit(*case) for name, case in cases.items()}
    if failures := {name: error for name, each in running.items() if (error := each.exception())}:
        raise BaseExceptionGroup(", ".join(failures), list(failures.values()))


def level_of(kind, **switches):
    """`kind` is a level's name, and may go on with rec500, gsi (no GeoCOM) or geocom (no GSI Online)."""
    level = scripted(kind.split()[0])
    level.rec500, level.geocom, level.gsi_online = "rec500" in kind, "gsi" not in kind, "geocom" not in kind
    vars(level).update(switches)
    return level


class Rig:
    def __init__(self, kind, server, transcript, timeout_s):
        self.server, self.level, self.transcript = server, server.emulator, transcript
        self.instrument = Instrument(Connection(kind.split()[0], PortSettings(server.port), timeout_s))
        self.inbox, self.heard, self.opened_at = queue.SimpleQueue(), [], time.monotonic()
        self.instrument.open(self.inbox.put, transcript, line_program=False)

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.heard
            if not self.inbox.empty():
                self.heard += self.instrument.hear(self.inbox.get())
            else:
                time.sleep(0.005)

    def linked(self):
        self.until(lambda: self.instrument.identity)
        return self.instrument.identity

    def measure(self, reading_m=None):
        """The readings that this request gave."""
        before = len(self.readings)
        if reading_m:
            self.level.aim(reading_m, count=1)
        self.instrument.ask(Request(None, 1))
        self.until(lambda: self.instrument.request is None)
        return self.readings[before:]

    def press(self, reading_m):
        before = len(self.readings)
        self.level.aim(reading_m, count=1)
        self.server.press_key()
        self.until(lambda: self.readings[before:])
        return self.readings[before:]

    @property
    def readings(self):
        return [
            float(shot.reading_m) for each in self.heard if isinstance(each, Shots) for shot in each.shots
        ]

    def said(self, tone):
        return [each.text for each in self.heard if isinstance(each, Line) and each.tone == tone]

    @property
    def sent(self):
        rows = (row.split(" ", 2) for row in self.transcript.read_text().splitlines())
        return [ast.literal_eval(data).decode().strip() for _time, way, data in rows if way == ">"]


@contextmanager
def rigged(folder, kind, level=None, *, timeout_s=15, reply_s=0, **wire):
    with Server(level or level_of(kind), **wire) as server:
        server.reply_s = reply_s
        rig = Rig(kind, server, folder / "transcript.log", timeout_s)
        try:
            yield rig
        finally:
            rig.instrument.close()

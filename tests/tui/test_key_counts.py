"""How many keys it takes to get to work, counted as they go to the installed command on a real terminal.

`pytest -s` prints the counts. A typed character is a key, and a Chinese one counts as four.
"""

import pytest

from fieldlog.job.job import Job
from fieldlog.job.settings import load_settings
from sim.server import Server
from tests.support import PUBLISHED_PEG_TEST, scripted

pty = pytest.importorskip("tests.terminal")

ENTER, F2, PAGE_DOWN = "\r", "\x1bOQ", "\x1b[6~"
MARKS = "point,height_m\n" + "".join(f"{1101 + place},{10 + 0.6 * place:.5f}\n" for place in range(6))


class Observer:
    """Presses keys at a terminal, each group once the screen shows what it answers, and counts them."""

    def __init__(self, terminal, level):
        self.terminal, self.level, self.count = terminal, level, 0

    def press(self, shown, *keys):
        self.terminal.wait_for(shown)
        self.terminal.settle(0.3)
        for key in keys:
            self.terminal.type(key)
            self.count += 1 if key.isascii() else 4

    def counted(self):
        count, self.count = self.count, 0
        return count

    def peg_test(self):
        for number, shot in enumerate(PUBLISHED_PEG_TEST, 1):
            self.level.aim(*shot)
            self.press(f"reading {number} of 8", " ")

    def run(self):
        """Level two stations that rise by 0.6 m, and close the run."""
        for readings in ((1.5, 1.2, 1.2, 1.5), (1.3, 1.6, 1.6, 1.3)):
            for place, reading_m in enumerate(readings):
                self.level.aim(reading_m)
                self.press(f"{readings[place - 1]:.5f} m, distance" if place else "press Space", " ")
            self.press("°C at", *"18 18", ENTER)
        self.press("is saved", "e")
        self.press("Is the last fore staff", ENTER)


def test_keys_to_the_first_peg_reading_and_to_each_run(home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "marks.csv").write_text(MARKS)
    with Server(scripted()) as server:
        # The port's name is typed, since a pty is in no list of ports.
        (tmp_path / "COM4").symlink_to(server.port)
        with pty.Terminal(pty.FIELDLOG) as terminal:
            observer = Observer(terminal, server.emulator)
            observer.press("New job", ENTER)
            observer.press("A name makes a folder", *"line16", ENTER)
            observer.press("Save the crew", *"王大明", ENTER)
            observer.press("Find the level", *"COM4", ENTER)
            observer.press("pair of staffs", *"6588", ENTER, *"6589", F2)
            observer.press("list of marks", PAGE_DOWN, ENTER)
            observer.press("Pick the line's marks", *[ENTER] * 6, F2)
            observer.press("Line code", ENTER, PAGE_DOWN, F2)
            observer.press("All in order?", "y", F2)
            observer.press("Set the staffs 40 m apart", ENTER)
            # One more, for the Space that takes the reading.
            to_first_reading = observer.counted() + 1
            observer.peg_test()
            observer.counted()

            observer.press("+0.04418", ENTER)
            observer.press("01A 1101 → 1102", ENTER)
            observer.press("Put staff 6588 on 1101", "1", ENTER, "2", ENTER)
            to_first_run = observer.counted()
            observer.run()
            observer.counted()

            observer.press("RUN CLOSED", ENTER)
            observer.press("02A 1102 → 1103", ENTER)
            observer.press("Put staff 6588 on 1102", ENTER)
            to_next_run = observer.counted()
            terminal.wait_for("linked")

    print(f"first peg reading {to_first_reading}, a night's first run {to_first_run}, next run {to_next_run}")
    assert to_first_reading <= 80 and to_first_run <= 8 and to_next_run <= 3
    assert load_settings().levels[0].name == "DNA03 990001"
    with Job.open(home / "jobs" / "line16") as job:
        first, second = job.runs()
        assert (first.ending.figures.header.collimation_um_per_m, second.header.wind) == (44, 2)

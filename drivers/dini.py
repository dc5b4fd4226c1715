"""Trimble DiNi 11, 12 and 03. Listening is the attested way; FML is not. No `!` command is ever sent."""

import re
import time
from collections.abc import Callable

from msgspec.structs import replace

from drivers import m5
from drivers.errors import N_, OTHER_CODE, LevelError, garbled
from drivers.events import Announced, Failed, Identity, Label, Measured
from drivers.level import Level

_LABELS: dict[str, Label | None] = {"R": None, "Rb": "back", "Rf": "fore", "Rz": "intermediate"}
_SERIAL = re.compile(r"!0100 *\| *([0-9A-Za-z]+)")
_ERROR = re.compile(r"E([0-9]{3})?")
_WRITTEN_OFF_S = 15
NO_ANSWER = N_("The DiNi did not answer the measure command. Use the level's own measure key.")
# English and Czech, as real files have them.
_NOTICES = (
    ("Measurement repeated", Announced("measurement-repeated")),
    ("Station repeated", Announced("station-repeated")),
    ("Cont-Line", Announced("line-continued")),
    (("End-Line", "Konec poradu"), Announced("line-ended")),
)
_HARMLESS = re.compile(
    r"Intermediate sight|End of interm|Vlozene zamery|Konec vlozenych|Adjustment|Normal rod|Curva O"
    r"|[0-9. :]*$|\S+\.dat\b",
    re.IGNORECASE,
)


class Dini(Level):
    """A reply to FML looks just like a key press. The level answers in order, so `?0100` is sent after it:
    whatever comes before that answer belongs to the request before it. All answers to `?0100` look alike,
    so they are counted: one that was owed from before the FML says nothing about it.
    """

    def reset(self) -> None:
        self._serial = ""
        self._last_row: m5.Row | None = None
        self._obeys = False
        self._late_reply_until = 0.0
        """Until then a row may be the late reply to an FML that timed out."""
        self._asked_before_fml = self._waited_for = 0
        self._reply_is_open = self._failed = False
        """Whether the answer that closes the last FML is awaited, and whether that FML gave no reading."""

    def identify(self) -> Identity:
        """?0100"""
        # This is the only question, so a slow level gets all the time that a Leica's three would give it.
        wait_s = self.question_s if self.answered else min(3 * self.question_s, self.timeout_s)
        self._serial = self._ask(wait_s) or self._serial_heard or ""
        return Identity(
            "DiNi", self._serial, simulated=self._serial.startswith("SIM") if self._serial else None
        )

    def ask_serial(self, wait_s: float) -> bool:
        return self._ask(wait_s) is not None

    def _send_question(self) -> None:
        self.ask("?0100", "!")

    def _ask(self, wait_s: float) -> str | None:
        self._send_question()
        for line in self.lines(wait_s):
            self.unasked(line)
            if match := _SERIAL.search(line):
                return match[1]
        return None

    def _listen_while(self, waiting: Callable[[], object]) -> None:
        if waiting():
            for line in self.lines():
                self.unasked(line)
                if not waiting():
                    return

    def _collect_answers(self) -> None:
        """Each answer still owed costs one more question after FML, so they are waited for, but only once.

        One that has not come may be lost or only held up. It is written off after a long quiet, no sooner.
        """
        if time.monotonic() - self.asked.answered_at > max(self.timeout_s, _WRITTEN_OFF_S):
            self.asked.forget(before=self.asked.answered_at)
        if self._serial:
            self._listen_while(lambda: len(self.asked.open) > self._waited_for)
            self._waited_for = len(self.asked.open)

    def _reply_may_be_late(self) -> bool:
        return time.monotonic() < self._late_reply_until

    def measure(self) -> Measured:
        """FML"""
        deadline = time.monotonic() + self.timeout_s
        while self._reply_may_be_late():
            if time.monotonic() > deadline:
                raise LevelError(NO_ANSWER)
            self._ask(self.question_s)
        self._collect_answers()
        self._asked_before_fml, self._reply_is_open, self._failed = self.asked.sent, False, False
        self.send("FML")
        try:
            measured = self._reply()
        except LevelError:
            self._reply_is_open = self._failed = True
            # Without `?0100` a late reply can only be waited out. A level that never obeyed owes none.
            self._late_reply_until = (
                float("inf") if self._serial else time.monotonic() + self._obeys * self.timeout_s
            )
            if self._serial:
                self._send_question()
            raise
        self._obeys = True
        # That row may have been a key press. Then the true reply is told first, for the same sight.
        # A row of the line program says by its label which sight it is.
        if self._serial and not measured.label:
            self._reply_is_open = True
            self._send_question()
            self._listen_while(lambda: self._reply_is_open)
            if self._reply_is_open:
                self._late_reply_until = float("inf")
            else:
                self._last_row = None
        return replace(measured, requested=True)

    def _reply(self) -> Measured:
        for line in self.lines(self.timeout_s):
            if measured := self._read(line):
                return measured
        raise LevelError(NO_ANSWER)

    def unasked(self, line: str) -> None:
        try:
            self.answered |= line.strip() == "E"
            if line.strip() == "E" or (measured := self._read(line)) is None:
                return
            if self._reply_may_be_late():
                self._send_question()
                raise LevelError(N_("A late measurement was thrown away. If it was yours, measure again."))
            self.emit(measured)
        except LevelError as error:
            kind = re.search(r"[| ](R[bfz]) ", line)
            self.emit(Failed(error, False, _LABELS[kind[1]] if kind else None))

    def _count_answer(self) -> None:
        if self.replied is None:
            return
        if self.replied.number > self._asked_before_fml:
            self._late_reply_until, self._reply_is_open = 0.0, False
        elif self._reply_is_open:
            # That answer may have been owed from before. If not, no other comes unless it is asked for.
            self._late_reply_until = float("inf") if self._failed else self._late_reply_until
            self._send_question()

    def _read(self, line: str) -> Measured | None:
        if line.startswith("!"):
            self._count_answer()
            if serial := _SERIAL.search(line):
                self._serial = serial[1]
                self.heard_serial(serial[1])
            return None
        if code := _ERROR.fullmatch(line.strip()):
            self.answered = True
            raise LevelError(OTHER_CODE, code=code[0]) if code[1] else LevelError(NO_ANSWER)
        if line.strip() == "END":
            return None
        row, self.answered = m5.parse_row(line), True
        doubled, self._last_row = bool(row.address) and row == self._last_row, row
        if doubled or row.struck:
            return None
        if row.is_text:
            if announced := _announced(row):
                self.emit(announced)
            return None
        kind = next((kind for kind in _LABELS if kind in row.values), None)
        if kind is None and "HD" not in row.values:
            return None
        if kind is None or "HD" not in row.values or row.error:
            raise garbled(line)
        sigma_mm, label = 1000 * row.metres("sR") if "sR" in row.values else None, _LABELS[kind]
        point = row.info[:8].strip() if label else ""
        return Measured(
            row.metres(kind),
            row.metres("HD"),
            False,
            row.count,
            sigma_mm,
            label,
            step_m=row.step_m(kind),
            point=point,
        )


def _announced(row: m5.Row) -> Announced | None:
    if row.method:
        return Announced("line-started", row.method)
    text = " ".join(row.info[:23].split())
    known = next((notice for words, notice in _NOTICES if text.startswith(words)), None)
    # Any other text is shown, since it may be a repeat in another language.
    return known or (None if _HARMLESS.match(text) else Announced("text", " ".join(row.info.split())))

"""Trimble DiNi 11, 12 and 03. Listening is the attested way; FML is not. No `!` command is ever sent."""

import re
import time

from msgspec.structs import replace

from drivers import m5
from drivers.errors import N_, OTHER_CODE, LevelError, garbled
from drivers.events import Failed, Identity, Label, Measured, Repeated
from drivers.level import Level

_LABELS: dict[str, Label | None] = {"R": None, "Rb": "back", "Rf": "fore", "Rz": "intermediate"}
_SERIAL = re.compile(r"!0100 *\| *([0-9A-Za-z]+)")
_ERROR = re.compile(r"E([0-9]{3})?")
_NO_ANSWER = N_("The DiNi did not answer the measure command. Use the level's own measure key.")


class Dini(Level):
    """A reply looks just like a key press. So `?0100` is used as a fence: the level answers in order, and
    whatever comes before that answer belongs to the request before it.
    """

    def reset(self) -> None:
        self._serial = ""
        self._last_row: m5.Row | None = None
        self._obeys = False
        self._doubt_until = 0.0

    def identify(self) -> Identity:
        """?0100"""
        self._serial = self._fence() or ""
        return Identity("DiNi", self._serial, simulated=self._serial.startswith("SIM"))

    def _fence(self) -> str | None:
        self.send("?0100")
        for line in self.lines(self.question_s):
            self.unasked(line)
            if match := _SERIAL.search(line):
                return match[1]
        return None

    def _in_doubt(self) -> bool:
        return time.monotonic() < self._doubt_until

    def measure(self) -> Measured:
        """FML"""
        deadline = time.monotonic() + self.timeout_s
        while self._in_doubt():
            if time.monotonic() > deadline:
                raise LevelError(_NO_ANSWER)
            self._fence()
        self.send("FML")
        try:
            measured = self._reply()
        except LevelError:
            # Without a fence, doubt can only be waited out; a level that never obeyed owes no reply.
            self._doubt_until = (
                float("inf") if self._serial else time.monotonic() + self._obeys * self.timeout_s
            )
            if self._serial:
                self.send("?0100")
            raise
        self._obeys = True
        # That row may have been a key press. Then the true reply is told first, for the same sight.
        if self._serial and not self._fence():
            self._doubt_until = float("inf")
        elif self._serial:
            self._last_row = None
        return replace(measured, requested=True)

    def _reply(self) -> Measured:
        for line in self.lines(self.timeout_s):
            if measured := self._read(line):
                return measured
        raise LevelError(_NO_ANSWER)

    def unasked(self, line: str) -> None:
        try:
            if line.strip() == "E" or (measured := self._read(line)) is None:
                return
            if self._in_doubt():
                self.send("?0100")
                raise LevelError(N_("A late measurement was thrown away. If it was yours, measure again."))
            self.emit(measured)
        except LevelError as error:
            self.emit(Failed(error, requested=False))

    def _read(self, line: str) -> Measured | None:
        if line.startswith("!"):
            self._doubt_until = 0.0
            return None
        if code := _ERROR.fullmatch(line.strip()):
            raise LevelError(OTHER_CODE, code=code[0]) if code[1] else LevelError(_NO_ANSWER)
        row = m5.parse_row(line)
        doubled, self._last_row = bool(row.address) and row == self._last_row, row
        if doubled or row.struck:
            return None
        if row.is_text:
            if repeat := re.match(r"(Measurement|Station) repeated", row.info):
                self.emit(Repeated("station" if repeat[1] == "Station" else "measurement"))
            return None
        kind = next((kind for kind in _LABELS if kind in row.values), None)
        if kind is None and "HD" not in row.values:
            return None
        if kind is None or "HD" not in row.values or row.error:
            raise garbled(line)
        sigma_mm = 1000 * row.metres("sR") if "sR" in row.values else None
        return Measured(row.metres(kind), row.metres("HD"), False, row.count, sigma_mm, _LABELS[kind])

"""Leica DNA03, by GSI Online. docs/levels.md says which of its commands are attested."""

import re
import time
from contextlib import suppress

from msgspec.structs import replace

from drivers import gsi
from drivers.errors import CANNOT_READ, N_, OTHER_CODE, TILTED, LevelError, garbled
from drivers.events import Battery, Failed, Identity, Label, Measured
from drivers.level import Level

_MEASURE = "GET/M/WI32/WI330"
_SETTINGS = {
    41: "length_unit",
    51: "decimals",
    75: "protocol",
    125: "curvature",
    127: "inverted",
    137: "gsi16",
}
_BATTERY = 90
_BATTERY_EVERY_S = 300
_READINGS: dict[int, Label | None] = {
    **dict.fromkeys((330, 334)),
    331: "back",
    335: "back",
    332: "fore",
    336: "fore",
    333: "intermediate",
}
_CODE = re.compile(r"@[WE][0-9]+")
_CONF = re.compile(r"([0-9]{4})/([0-9]{4})")
_CODES = {
    "@W400": N_("The level is busy ({code}). Wait a moment, close any menu on it, and measure again."),
    "@W427": N_("The level refused the command ({code}). Put it on its measuring screen and measure again."),
    "@E439": CANNOT_READ,
    "@E458": TILTED,
}


class Dna03(Level):
    """Replies carry no request id, so a late one looks like the next. The level answers in order, so before
    each shot it is asked for a setting, and all that comes before that answer is thrown away.
    """

    MODEL = "DNA03"

    def reset(self) -> None:
        self.known = False
        """The level has answered something on this connection."""
        self._heard = False
        self._answers_questions = False
        self._in_step = True
        self._battery_at = 0.0
        self._last_block = ""
        self._probes = 0

    def named(self, name: str, serial: str, firmware: str) -> Identity:
        model = re.search(r"DNA[0-9]{2}|LS[0-9]{2}", name)
        return Identity(model[0] if model else self.MODEL, serial, firmware, simulated="SIM" in name)

    def identify(self) -> Identity:
        battery = self._battery()
        heard, serial = self._heard, self._text(12)
        self.known = self._answers_questions = heard or self._heard
        if not self.known:
            text = N_(
                "The port is open, but no level answers. Check that it is on, its cable and its baud rate."
            )
            self.emit(Failed(LevelError(text), requested=False))
            return Identity(self.MODEL)
        identity, settings = self.named(self._text(13), serial, self._text(599)), {}
        for number, name in _SETTINGS.items():
            if self._heard and (value := self._setting(number)) is not None:
                settings[name] = str(value)
        curvature = settings["curvature"] == "1" if "curvature" in settings else None
        return replace(identity, battery_percent=battery, curvature_applied=curvature, settings=settings)

    def prepare(self) -> None:
        """The level may have been switched on since the port was opened."""
        if not self.known:
            self.introduce()

    def _ask(self, question: str, answer: str) -> str | None:
        """A question that measures nothing. None for silence or a refusal."""
        self.send(question)
        self._heard = False
        for line in self.lines(self.question_s):
            if (answered := re.match(answer, line)) or line.strip() == "@W427":
                self._heard = self._in_step = True
                return line if answered else None
            self.unasked(line)
        return None

    def _setting(self, number: int) -> int | None:
        """CONF/n"""
        match = _CONF.match(self._ask(f"CONF/{number}", f"{number:04}/") or "")
        return int(match[2]) if match else None

    def _text(self, index: int) -> str:
        """GET/I/WIn"""
        with suppress(LevelError, KeyError):
            return gsi.parse_line(self._ask(f"GET/I/WI{index}", rf"\*?{index}\.") or "")[index].text
        return ""

    def _battery(self) -> int | None:
        self._battery_at = time.monotonic()
        tenths = self._setting(_BATTERY)
        return None if tenths is None else min(100, 10 * tenths)

    def _resynchronise(self) -> None:
        """The questions take turns, so that the late answer to one does not pass for the next one's."""
        deadline = time.monotonic() + self.timeout_s
        numbers = tuple(_SETTINGS)
        while not self._in_step:
            if time.monotonic() > deadline:
                raise self.silence()
            self._probes += 1
            self._setting(numbers[self._probes % len(numbers)])

    def measure(self) -> Measured:
        """GET/M/WI32/WI330: distance and reading from one measurement."""
        if (
            time.monotonic() - self._battery_at > _BATTERY_EVERY_S
            and (percent := self._battery()) is not None
        ):
            self.emit(Battery(percent))
        # Even after a good reply a doubled copy of it may be on its way.
        self._in_step &= not self._answers_questions
        self._resynchronise()
        self._in_step = False
        self.send(_MEASURE)
        for line in self.lines(self.timeout_s):
            if _CODE.fullmatch(code := line.strip()):
                self._in_step = True
                raise LevelError(_CODES.get(code, OTHER_CODE), code=code)
            if _is_no_measurement(line) or _is_block(line):
                self.unasked(line)
                continue
            measured = self._measured(line, requested=True)
            self._in_step = self.known = True
            return measured
        raise self.silence()

    def unasked(self, line: str) -> None:
        """A block is a press of the level's own key. A bare reply that nobody awaits is late or doubled."""
        try:
            if _is_block(line):
                # Blocks are numbered, so the same line twice running is one press.
                repeated, self._last_block = line == self._last_block, line
                if not repeated and not gsi.parse_line(line).keys().isdisjoint(_READINGS):
                    self.emit(self._measured(line, requested=False))
            elif self._in_step and not _is_no_measurement(line) and not _CODE.match(line):
                gsi.parse_line(line)
                raise LevelError(N_("A measurement that was not asked for was thrown away."))
        except LevelError as error:
            self.emit(Failed(error, requested=False))

    def _measured(self, line: str, *, requested: bool) -> Measured:
        words = gsi.parse_line(line)
        indexes = [index for index in words if index in _READINGS]
        if len(indexes) != 1 or 32 not in words:
            raise garbled(line)
        reading = words[indexes[0]]
        return Measured(
            reading.metres,
            words[32].metres,
            requested,
            count=words[390].whole if 390 in words else None,
            sigma_mm=1000 * words[391].metres if 391 in words else None,
            label=_READINGS[indexes[0]] if self.line_program and not requested else None,
            curvature_applied=reading.curvature_applied,
        )


def _is_block(line: str) -> bool:
    return line.removeprefix("*").startswith(("11", "41"))


def _is_no_measurement(line: str) -> bool:
    """An acknowledgement, or the late answer to a question."""
    return bool(re.match(r"\?\s*$|[0-9]{4}/|\*?(12|13|599)\.", line))

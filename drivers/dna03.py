"""Leica DNA03, by GSI Online. docs/levels.md says which of its commands are attested."""

import re
import time
from contextlib import suppress

from msgspec.structs import replace

from drivers import gsi
from drivers.errors import CANNOT_READ, N_, OTHER_CODE, TILTED, LevelError, garbled
from drivers.events import Announced, Battery, Failed, Identity, Label, Measured, Role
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
_ROLES: dict[int, Role] = {331: "B1", 332: "F1", 336: "F2", 335: "B2"}
_INTERMEDIATES = (333, 334)
_READINGS = (330, *_ROLES, *_INTERMEDIATES)
_METHODS = {"1": "BF", "2": "BFFB", "3": "aBF", "4": "aBFFB"}
_SERIAL = re.compile(r"\*?12\.")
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
        self._heard = False
        self._answers_questions = False
        self._in_step = True
        self._battery_at = 0.0
        self._last_block = ""
        self._probes = 0
        self._in_line = False

    def named(self, name: str | None, serial: str, firmware: str) -> Identity:
        """`name` is None if the level did not answer that question. Only its name shows a simulator."""
        model = re.search(r"DNA[0-9]{2}|LS[0-9]{2}", name or "")
        simulated = True if "SIM" in (name or "") else False if serial and name is not None else None
        return Identity(model[0] if model else self.MODEL, serial, firmware, simulated)

    def identify(self) -> Identity:
        battery = self._battery()
        heard, serial = self._heard, self._text(12)
        self._answers_questions = heard or self._heard
        if not self._answers_questions:
            text = N_(
                "The port is open, but no level answers. Check that it is on, its cable and its baud rate."
            )
            self.emit(Failed(LevelError(text), requested=False))
            return Identity(self.MODEL)
        # One lost reply must not leave the level unknown.
        serial = self._text(12) if serial is None else serial
        name = self._text(13)
        name = self._text(13) if name is None else name
        identity, settings = self.named(name, serial or "", self._text(599) or ""), {}
        for number, name in _SETTINGS.items():
            if self._heard and (value := self._setting(number)) is not None:
                settings[name] = str(value)
        curvature = settings["curvature"] == "1" if "curvature" in settings else None
        return replace(identity, battery_percent=battery, curvature_applied=curvature, settings=settings)

    def ask_serial(self, wait_s: float) -> bool:
        """GET/I/WI12"""
        self.heard_serial(self._text(12, wait_s) or "")
        return self._heard

    def _ask(self, question: str, answer: str, wait_s: float | None = None) -> str | None:
        """A question that measures nothing. None for silence or a refusal."""
        self.send(question)
        self._heard = False
        for line in self.lines(self.question_s if wait_s is None else wait_s):
            if (answered := re.match(answer, line)) or line.strip() == "@W427":
                self._heard = self._in_step = True
                return line if answered else None
            self.unasked(line)
        return None

    def _setting(self, number: int) -> int | None:
        """CONF/n"""
        match = _CONF.match(self._ask(f"CONF/{number}", f"{number:04}/") or "")
        return int(match[2]) if match else None

    def _text(self, index: int, wait_s: float | None = None) -> str | None:
        """GET/I/WIn. Empty if the level refuses the question; None if no answer could be read."""
        line = self._ask(f"GET/I/WI{index}", rf"\*?{index}\.", wait_s)
        return _word_text(line, index) if line else "" if self._heard else None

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
            self._in_step = True
            return measured
        raise self.silence()

    def unasked(self, line: str) -> None:
        """A block is a press of the level's own key. A bare reply that nobody awaits is late or doubled."""
        try:
            if _is_block(line):
                # Blocks are numbered, so the same line twice running is one press.
                doubled, self._last_block = line == self._last_block, line
                if not doubled:
                    self._block(line)
            elif _SERIAL.match(line):
                self.heard_serial(_word_text(line, 12) or "")
            elif self._in_step and not _is_no_measurement(line) and not _CODE.match(line):
                gsi.parse_line(line)
                raise LevelError(N_("A measurement that was not asked for was thrown away."))
        except LevelError as error:
            index = re.search(r" (33[0-9])\.", line) if _is_block(line) else None
            self.emit(Failed(error, False, self._label(int(index[1])) if index else None))

    def _block(self, line: str) -> None:
        """Result, height and code blocks say nothing that the run needs."""
        words = gsi.parse_line(line)
        method = words[41].data.rpartition(".")[2] if 41 in words and "?" in words[41].data else None
        # Q-Level knows no second readings, so these show a true line program, whose repeats must be followed.
        self.line_program |= method in ("2", "4") or 335 in words or 336 in words
        if not words.keys().isdisjoint(_READINGS):
            self.emit(self._measured(line, requested=False))
        elif method is not None:
            self._in_line = True
            self.emit(
                Announced(
                    "line-started" if self.line_program else "line-not-followed", _METHODS.get(method, method)
                )
            )

    def _label(self, index: int) -> Label | None:
        """Q-Level calls its sights back and fore by its own count, so these bind only in a line program."""
        if index in _INTERMEDIATES:
            return "intermediate"
        if index not in _ROLES or not self.line_program:
            return None
        return "back" if _ROLES[index][0] == "B" else "fore"

    def _measured(self, line: str, *, requested: bool) -> Measured:
        words = gsi.parse_line(line)
        indexes = [index for index in words if index in _READINGS]
        if len(indexes) != 1 or 32 not in words:
            raise garbled(line)
        reading, label = words[indexes[0]], None if requested else self._label(indexes[0])
        return Measured(
            reading.metres,
            words[32].metres,
            requested,
            count=words[390].whole if 390 in words else None,
            sigma_mm=1000 * words[391].metres if 391 in words else None,
            label=label,
            curvature_applied=reading.curvature_applied,
            step_m=reading.step_m,
            role=_ROLES.get(indexes[0]) if label or (self._in_line and not requested) else None,
            point=words[11].text if label and 11 in words else "",
        )


def _word_text(line: str, index: int) -> str | None:
    with suppress(LevelError, KeyError):
        return gsi.parse_line(line)[index].text
    return None


def _is_block(line: str) -> bool:
    return line.removeprefix("*").startswith(("11", "41"))


def _is_no_measurement(line: str) -> bool:
    """An acknowledgement, the late answer to a question, or a record that closes a line."""
    return bool(re.match(r"\?\s*$|[0-9]{4}/|\*?(12|13|599|5[01][0-9])\.", line))

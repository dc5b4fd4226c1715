"""Leica DNA03, by GSI Online. docs/levels.md says which of its commands are attested."""

import re
import time
from contextlib import suppress

from msgspec.structs import replace

from drivers import gsi
from drivers.errors import BUSY, CANNOT_READ, N_, OTHER_CODE, TILTED, LevelError, garbled
from drivers.events import Announced, Battery, Failed, Identity, Label, Measured, Role
from drivers.level import Level
from drivers.questions import Question

_MEASURE = "GET/M/WI32/WI330"
_SETTINGS = {
    41: "length_unit",
    51: "decimals",
    75: "protocol",
    125: "curvature",
    127: "inverted",
    137: "gsi16",
}
_OWN_SETTINGS = {76: "output", 95: "auto_off"}
_WAKE_S = 1.0
_BUSY_S = 2.0
_BUSY_PAUSE_S = 0.25
BUSY_CODE, REFUSED_CODE = "@W400", "@W427"
DECLINED = rf"\s*({BUSY_CODE}|{REFUSED_CODE})\s*$"
ACKNOWLEDGED = r"\?\s*$"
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
    BUSY_CODE: BUSY,
    REFUSED_CODE: N_(
        "The level refused the command ({code}). Put it on its measuring screen and measure again."
    ),
    "@E439": CANNOT_READ,
    "@E458": TILTED,
}


class Dna03(Level):
    """Replies carry no request id, so a late one looks like the next. The level answers in order, so before
    each shot it is asked for a setting, and all that comes before that answer is thrown away.
    """

    MODEL = "DNA03"

    def reset(self) -> None:
        self._answers_questions = self._obeys = self._serial_owed = self._turned_away = False
        self._busy_since: float | None = None
        self._in_step = True
        self._battery_at = 0.0
        self._last_block = ""
        self._probes = 0
        self._in_line = False

    def opened(self) -> None:
        super().opened()
        self._answers_questions = self._obeys = False

    def named(self, name: str | None, serial: str, firmware: str) -> Identity:
        """`name` is None if the level did not answer that question. Only its name shows a simulator."""
        model = re.search(r"DNA[0-9]{2}|LS[0-9]{2}", name or "")
        simulated = True if "SIM" in (name or "") else False if serial and name is not None else None
        return Identity(model[0] if model else self.MODEL, serial, firmware, simulated)

    def identify(self) -> Identity:
        return self._describe(*self._greet(self.question_s))

    def _greet(self, first_wait_s: float) -> tuple[bool, int | None, str | None]:
        """Whether anything answered, the battery, and the serial number. Silence costs three short waits."""
        self._busy_since, self._turned_away, answers = None, False, self.asked.answers
        self._battery_at = time.monotonic()
        battery = _percent(self._insist(*_setting(_BATTERY), first_wait_s))
        if woken := self.asked.answers == answers:
            self._wake()
        serial = self._text(12)
        if woken and serial:
            battery = _percent(self._insist(*_setting(_BATTERY)))
        return self.asked.answers > answers, battery, serial

    def _describe(self, heard: bool, battery: int | None, serial: str | None) -> Identity:
        if not heard:
            text = N_(
                "The port is open, but no level answers. Check that it is on, its cable and its baud rate."
            )
            self.emit(Failed(LevelError(text), requested=False))
            return Identity(self.MODEL)
        # One lost reply must not leave the level unknown.
        serial = self._text(12) if serial is None else serial
        name = self._text(13)
        name = self._text(13) if name is None else name
        identity = self.named(name, serial or "", self._text(599) or "")
        # An LS that answers the DNA03's driver chooses these elsewhere, for all that is known.
        own = _OWN_SETTINGS if identity.model[:2] == self.MODEL[:2] else {}
        settings = self._read_settings(_SETTINGS | own)
        if self._turned_away:
            self.emit(Failed(code_error(BUSY_CODE), requested=False))
        # Asked again only once, since a level may be for ever too busy for one of the questions.
        self.half_known = self._turned_away and identity.simulated is not None and not self.half_known
        curvature = settings["curvature"] == "1" if "curvature" in settings else None
        return replace(identity, battery_percent=battery, curvature_applied=curvature, settings=settings)

    def _read_settings(self, names: dict[int, str]) -> dict[str, str]:
        settings = {}
        for number, name in names.items():
            reply = self._insist(*_setting(number)) or self._insist(*_setting(number))
            if reply is None:
                break
            if match := _CONF.match(reply):
                settings[name] = str(int(match[2]))
        return settings

    def ask_serial(self, wait_s: float) -> bool:
        """GET/I/WI12"""
        reply = self._ask(*_word(12), wait_s)
        self._serial_owed = reply in (None, BUSY_CODE)
        self.heard_serial(_word_text(reply or "", 12) or "")
        return reply is not None

    def _wake(self) -> None:
        """`a`. A command that follows it at once can fail."""
        self.ask("a", f"{ACKNOWLEDGED}|{DECLINED}")
        self.pause(_WAKE_S)

    def _ask(self, text: str, answer: str, wait_s: float | None = None) -> str | None:
        """A question that measures nothing. Gives its answer, a code, or None for silence."""
        return self._await(self.ask(text, f"{answer}|{DECLINED}"), answer, wait_s)

    def _await(self, question: Question, answer: str, wait_s: float | None = None) -> str | None:
        busy = False
        for line in self.lines(wait_s):
            if self.replied is question or re.match(answer, line):
                self._answers_questions = True
                self._in_step |= _is_answered(question)
                return line.strip() if _CODE.match(line.strip()) else line
            # It may be put down to a question that was lost, but the level is busy all the same.
            busy |= line.strip() == BUSY_CODE and not self._was_beep()
            self.unasked(line)
        return BUSY_CODE if busy else None

    def _insist(self, text: str, answer: str, wait_s: float | None = None) -> str | None:
        while (reply := self._ask(text, answer, wait_s)) == BUSY_CODE:
            if not self._bear_busy():
                self._turned_away = True
                break
        return reply

    def _bear_busy(self) -> bool:
        """A level is busy for a moment after a beep or a key press. False once that has lasted too long."""
        self._busy_since = self._busy_since or time.monotonic()
        if time.monotonic() - self._busy_since > min(_BUSY_S, self.timeout_s):
            return False
        self.pause(_BUSY_PAUSE_S)
        return True

    def _text(self, index: int) -> str | None:
        """Empty if the level refuses the question; None if no answer could be read."""
        reply = self._insist(*_word(index))
        return "" if reply == REFUSED_CODE else _word_text(reply or "", index)

    def _next_probe(self) -> int:
        """A setting whose answer is not owed already, so that a late answer does not pass for this one's.

        If all are owed, the one that was first asked last: its answer settles all the others.
        """
        self._probes += 1
        numbers = list(_SETTINGS)
        turn = self._probes % len(numbers)
        by_text = {_setting(number)[0]: number for number in numbers[turn:] + numbers[:turn]}
        owed = list(dict.fromkeys(by_text[each.text] for each in self.asked.open if each.text in by_text))
        free = [number for number in by_text.values() if number not in owed]
        return free[0] if free else owed[-1]

    def _resynchronise(self) -> None:
        """Ends once a question asked from now on is answered: nothing asked earlier can then still come."""
        self._in_step, started, woken = False, time.monotonic(), False
        probes: list[Question] = []
        while True:
            text, answer = _setting(self._next_probe())
            probes.append(self.ask(text, f"{answer}|{DECLINED}"))
            reply = self._await(probes[-1], answer)
            if any(map(_is_answered, probes)):
                break
            if reply == BUSY_CODE:
                if not self._bear_busy():
                    raise code_error(BUSY_CODE)
            elif reply is None and not woken:
                self._wake()
                woken = True
            elif time.monotonic() > max(started, self.asked.answered_at) + self.timeout_s:
                raise self.silence()
        self._in_step = True
        # The silence may have been a change of level.
        if woken or self._serial_owed:
            self.ask_serial(self.question_s)
            self._serial_owed = False

    def _get_ready(self) -> None:
        self._busy_since = None
        if time.monotonic() - self._battery_at > _BATTERY_EVERY_S:
            self._battery_at = time.monotonic()
            if (percent := _percent(self._ask(*_setting(_BATTERY)))) is not None:
                self.emit(Battery(percent))
        if self._in_step and not (self._answers_questions or self._obeys):
            self._wake()
            self.ask_serial(self.question_s)
        # Even after a good reply a doubled copy of it may be on its way.
        if self._answers_questions or not self._in_step:
            self._resynchronise()

    def measure(self) -> Measured:
        """GET/M/WI32/WI330: distance and reading from one measurement."""
        self._get_ready()
        self._in_step, failure = False, self.silence()
        question = self.ask(_MEASURE, rf"\*?3[0-9]|\s*{_CODE.pattern}", measures=True)
        for line in self.lines(self.timeout_s):
            if _CODE.fullmatch(code := line.strip()):
                if self.replied is question:
                    self._in_step = self._obeys = True
                    raise code_error(code)
                # It may answer an earlier request, and the reading may still come.
                failure = failure if self._was_beep() else code_error(code)
                self.unasked(line)
            elif _is_no_measurement(line) or _is_block(line):
                self.unasked(line)
            else:
                measured = self._measured(line, requested=True)
                self._in_step = self._obeys = True
                return measured
        raise failure

    def sound(self, accepted: bool) -> None:
        """BEEP/0 is short, BEEP/2 the alarm. The question before the next shot outwaits its reply."""
        self.ask(beep_command(accepted), rf"{ACKNOWLEDGED}|\s*@W[0-9]")

    def _was_beep(self) -> bool:
        return self.replied is not None and self.replied.text.startswith("BEEP/")

    def unasked(self, line: str) -> None:
        """A block is a press of the level's own key. A bare reply that nobody awaits is late or doubled."""
        if self._was_beep():
            if line.strip() not in ("?", BUSY_CODE):
                self.cannot_beep()
            return
        self._answers_questions |= self.replied is not None and self.replied.text.startswith(
            ("CONF", "GET/I")
        )
        try:
            if _is_block(line):
                # Blocks are numbered, so the same line twice running is one press.
                doubled, self._last_block = line == self._last_block, line
                if not doubled:
                    self._block(line)
            elif _SERIAL.match(line):
                self.heard_serial(_word_text(line, 12) or "")
            elif self._in_step and not _is_no_measurement(line) and not _CODE.match(line.strip()):
                gsi.parse_line(line)
                raise LevelError(N_("A measurement that was not asked for was thrown away."))
        except LevelError as error:
            index = re.search(r" (33[0-9])\.", line) if _is_block(line) else None
            self.emit(Failed(error, False, self._label(int(index[1])) if index else None))

    def _block(self, line: str) -> None:
        """Result, height and code blocks say nothing that the run needs."""
        words, self.answered = gsi.parse_line(line), True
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


def beep_command(accepted: bool) -> str:
    return "BEEP/0" if accepted else "BEEP/2"


def code_error(code: str) -> LevelError:
    return LevelError(_CODES.get(code, OTHER_CODE), code=code)


def _setting(number: int) -> tuple[str, str]:
    """The question, and how its answer starts."""
    return f"CONF/{number}", f"{number:04}/"


def _word(index: int) -> tuple[str, str]:
    """The question, and how its answer starts."""
    return f"GET/I/WI{index}", rf"\*?{index}\."


def _percent(reply: str | None) -> int | None:
    tenths = _CONF.match(reply or "")
    return min(100, 10 * int(tenths[2])) if tenths else None


def _is_answered(question: Question) -> bool:
    """A level that says it is busy may be measuring still, so that proves nothing."""
    return question.reply not in (None, BUSY_CODE)


def _word_text(line: str, index: int) -> str | None:
    with suppress(LevelError, KeyError):
        return gsi.parse_line(line)[index].text
    return None


def _is_block(line: str) -> bool:
    return line.removeprefix("*").startswith(("11", "41"))


def _is_no_measurement(line: str) -> bool:
    """An acknowledgement, the late answer to a question, or a record that closes a line."""
    return bool(re.match(r"\?\s*$|[0-9]{4}/|%R1P|\*?(12|13|599|5[01][0-9])\.", line))

"""Leica DNA03, by GSI Online. docs/reference/levels.md says which of its commands are attested.

Replies carry no id, so a late one looks like the next, and could be booked as the wrong sight. The level
answers in order. So before each shot it is asked for a setting, a "probe", and all that comes before that
answer is thrown away. The driver is then "in step" with the level.
"""

import re
import time
from typing import NamedTuple

from msgspec.structs import replace

from drivers import gsi, gsi_online, leica_blocks
from drivers.errors import BUSY, CANNOT_READ, N_, OTHER_CODE, TILTED, LevelError
from drivers.events import Announced, Battery, Failed, Identity, LevelEvent, Measured
from drivers.gsi_online import (
    ACKNOWLEDGED,
    BUSY_CODE,
    CODE,
    DECLINED,
    REFUSED_CODE,
    Query,
    setting_query,
    word_query,
)
from drivers.level import Level
from drivers.questions import LevelQuestion

_SETTINGS = {
    41: "length_unit",
    51: "decimals",
    75: "protocol",
    125: "curvature",
    127: "inverted",
    137: "gsi16",
}
_OWN_MODEL_SETTINGS = {76: "output", 95: "auto_off"}
_BATTERY_QUERY = setting_query(gsi_online.BATTERY_SETTING)
_SERIAL_QUERY = word_query(gsi.SERIAL_NUMBER)
_WAKE_S = 1.0
_LONGEST_BUSY_S = 2.0
_BUSY_PAUSE_S = 0.25
_BATTERY_EVERY_S = 300
_MODEL = re.compile(r"DNA[0-9]{2}|LS[0-9]{2}")
_CODE_MESSAGES = {
    BUSY_CODE: BUSY,
    REFUSED_CODE: N_(
        "The level refused the command ({code}). Put it on its measuring screen and measure again."
    ),
    "@E439": CANNOT_READ,
    "@E458": TILTED,
}
_IN_CHECK_AND_ADJUST = N_(
    "Not used: the level is in Check & Adjust. When that is over, start a line on the level, or try a"
    " distance from the computer (D)."
)


class Greeting(NamedTuple):
    """What the first questions to a level brought."""

    answered: bool
    battery_percent: int | None
    serial: str | None


class Dna03(Level):
    """The driver for a Leica that speaks GSI Online."""

    MODEL = "DNA03"

    def reset(self) -> None:
        """Start with a level of which nothing is known."""
        self._answers_questions = False
        self._answers_measure_command = False
        self._in_step = True
        """No reply to an earlier command to measure can still come."""
        self._serial_owed = False
        self._busy_since: float | None = None
        self._stayed_busy = False
        """The level was busy for too long during the last identification."""
        self._battery_asked_at = 0.0
        self._probe_count = 0
        self._last_block = ""
        self._line_opened = False
        self._before_first_reading = False
        """A line has been opened, and has no reading yet."""
        self._in_check_and_adjust = False
        """The level has begun its own collimation test. It sends nothing to say that this has ended."""

    def emit(self, event: LevelEvent) -> None:
        """Give an event to the owner. A level that has measured on command has left Check & Adjust."""
        if isinstance(event, Measured) and event.requested:
            self._in_check_and_adjust = False
        super().emit(event)

    def opened(self) -> None:
        """Forget what the level was seen to answer."""
        super().opened()
        self._answers_questions = False
        self._answers_measure_command = False

    # Who the level is.

    def identify(self) -> Identity:
        """Ask for the battery, serial number, name, firmware and settings."""
        return self._complete_identity(self._greet(self.question_s))

    def ask_serial(self, wait_s: float) -> bool:
        """Send GET/I/WI12, and tell whether anything answered it in time."""
        reply = self._query(_SERIAL_QUERY, wait_s)
        self._serial_owed = reply in (None, BUSY_CODE)
        self.note_serial(gsi_online.word_text(reply, gsi.SERIAL_NUMBER) or "")
        return reply is not None

    def _identity_from(self, name: str | None, serial: str, firmware: str) -> Identity:
        """Make an identity from the level's answers. `name` is None if that question was not answered."""
        model = _MODEL.search(name or "")
        # Only its name shows a simulator, so without the name a level is not known to be real.
        simulated: bool | None = None
        if name is not None and "SIM" in name:
            simulated = True
        elif name is not None and serial:
            simulated = False
        return Identity(model[0] if model else self.MODEL, serial, firmware, simulated)

    def _greet(self, first_wait_s: float) -> Greeting:
        """Ask for the battery and the serial number, and wake a silent level. Silence costs three waits."""
        self._busy_since = None
        self._stayed_busy = False
        self._battery_asked_at = time.monotonic()
        answers_before = self.asked.answer_count
        battery_reply = self._query_patiently(_BATTERY_QUERY, first_wait_s)
        was_silent = self.asked.answer_count == answers_before
        if was_silent:
            self._wake()
        serial = self._fetch_text(gsi.SERIAL_NUMBER)
        if was_silent and serial:
            battery_reply = self._query_patiently(_BATTERY_QUERY)
        answered = self.asked.answer_count > answers_before
        return Greeting(answered, gsi_online.battery_percent(battery_reply), serial)

    def _complete_identity(self, greeting: Greeting) -> Identity:
        """Ask a level that has answered for the rest of its identity. Report one that is silent or busy."""
        if not greeting.answered:
            text = N_(
                "The port is open, but no level answers. Check that it is on, its cable and its baud rate."
            )
            self.emit(Failed(LevelError(text), requested=False))
            return Identity(self.MODEL)
        # One lost reply must not leave the level unknown, so these two are asked twice.
        serial = greeting.serial
        if serial is None:
            serial = self._fetch_text(gsi.SERIAL_NUMBER)
        name = self._fetch_text(gsi.INSTRUMENT_NAME)
        if name is None:
            name = self._fetch_text(gsi.INSTRUMENT_NAME)
        identity = self._identity_from(name, serial or "", self._fetch_text(gsi.FIRMWARE) or "")

        # An LS that answers the DNA03's driver chooses some settings elsewhere, for all that is known.
        is_own_family = identity.model[:2] == self.MODEL[:2]
        settings = self._fetch_settings(_SETTINGS | _OWN_MODEL_SETTINGS if is_own_family else _SETTINGS)
        if self._stayed_busy:
            self.emit(Failed(code_error(BUSY_CODE), requested=False))
        # Asked again only once, since a level may be for ever too busy for one of the questions.
        is_second_try = self.partly_identified
        self.partly_identified = self._stayed_busy and identity.simulated is not None and not is_second_try
        return replace(
            identity,
            battery_percent=greeting.battery_percent,
            curvature_applied=settings["curvature"] == "1" if "curvature" in settings else None,
            settings=settings,
        )

    def _fetch_settings(self, names: dict[int, str]) -> dict[str, str]:
        """Ask for these settings by number, and give them by name. Two silences running end the asking."""
        settings = {}
        for number, name in names.items():
            query = setting_query(number)
            reply = self._query_patiently(query) or self._query_patiently(query)
            if reply is None:
                break
            value = gsi_online.setting_value(reply)
            if value is not None:
                settings[name] = str(value)
        return settings

    def _fetch_text(self, index: int) -> str | None:
        """Ask for a word, and give its text: empty if the level refuses, None if no answer could be read."""
        reply = self._query_patiently(word_query(index))
        return "" if reply == REFUSED_CODE else gsi_online.word_text(reply, index)

    # Questions.

    def _wake(self) -> None:
        """Wake the level, and wait a second, since a command that follows at once can fail."""
        self.ask(gsi_online.WAKE, f"{ACKNOWLEDGED}|{DECLINED}")
        self.pause(_WAKE_S)

    def _send_query(self, query: Query) -> LevelQuestion:
        """Send a question that the level may answer or decline, without waiting."""
        return self.ask(query.text, f"{query.answer_pattern}|{DECLINED}")

    def _query(self, query: Query, wait_s: float | None = None) -> str | None:
        """Ask a question, and give its answer, a code, or None for silence."""
        return self._await_answer(self._send_query(query), query, wait_s)

    def _await_answer(self, question: LevelQuestion, query: Query, wait_s: float | None = None) -> str | None:
        """Wait for the reply to a question already sent, and give its answer, a code, or None for silence."""
        busy = False
        for line in self.incoming_lines(wait_s):
            if self.replied_to is question or re.match(query.answer_pattern, line):
                self._answers_questions = True
                if _is_answered(question):
                    self._in_step = True
                return line.strip() if CODE.match(line.strip()) else line
            # It may be put down to a question that was lost, but the level is busy all the same.
            if line.strip() == BUSY_CODE and not self._replied_to_beep():
                busy = True
            self.unasked(line)
        return BUSY_CODE if busy else None

    def _query_patiently(self, query: Query, wait_s: float | None = None) -> str | None:
        """Ask a question as `_query` does, and again for a while if the level is busy."""
        while (reply := self._query(query, wait_s)) == BUSY_CODE:
            if not self._pause_for_busy_level():
                self._stayed_busy = True
                break
        return reply

    def _pause_for_busy_level(self) -> bool:
        """Pause before a busy level is asked again. Gives False at once if it has been busy too long.

        A level is busy for a moment after a beep or a key press.
        """
        self._busy_since = self._busy_since or time.monotonic()
        if time.monotonic() - self._busy_since > min(_LONGEST_BUSY_S, self.timeout_s):
            return False
        self.pause(_BUSY_PAUSE_S)
        return True

    # Measuring.

    def measure(self) -> Measured:
        """Get in step, and send GET/M/WI32/WI330 for the distance and reading of one measurement."""
        self._prepare_to_measure()
        self._in_step = False
        failure = self.silence_error()
        question = self.ask(gsi_online.MEASURE, gsi_online.MEASURED_OR_CODE, measures=True)
        for line in self.incoming_lines(self.timeout_s):
            if code := CODE.fullmatch(line.strip()):
                if self.replied_to is question:
                    self._note_measure_reply()
                    raise code_error(code[0])
                # It may answer an earlier question, and the reading may still come.
                if not self._replied_to_beep():
                    failure = code_error(code[0])
                self.unasked(line)
            elif gsi_online.is_no_measurement(line) or gsi_online.is_block(line):
                self.unasked(line)
            else:
                measured = leica_blocks.requested_measurement(line)
                self._note_measure_reply()
                return measured
        raise failure

    def _note_measure_reply(self) -> None:
        """Note that the command to measure has had its reply, so that none is owed."""
        self._in_step = True
        self._answers_measure_command = True

    def _prepare_to_measure(self) -> None:
        """Report the battery now and then, wake a level that has never answered, and get in step."""
        self._busy_since = None
        if time.monotonic() - self._battery_asked_at > _BATTERY_EVERY_S:
            self._battery_asked_at = time.monotonic()
            percent = gsi_online.battery_percent(self._query(_BATTERY_QUERY))
            if percent is not None:
                self.emit(Battery(percent))
        if self._in_step and not (self._answers_questions or self._answers_measure_command):
            self._wake()
            self.ask_serial(self.question_s)
        # Even after a good reply a doubled copy of it may be on its way.
        if self._answers_questions or not self._in_step:
            self._get_in_step()

    def _get_in_step(self) -> None:
        """Send probes until one is answered: nothing that was asked earlier can then still come.

        Raises LevelError if the level stays busy or silent.
        """
        self._in_step = False
        started = time.monotonic()
        woken = False
        probes: list[LevelQuestion] = []
        while True:
            query = self._next_probe()
            probes.append(self._send_query(query))
            reply = self._await_answer(probes[-1], query)
            if any(map(_is_answered, probes)):
                break
            if reply == BUSY_CODE:
                if not self._pause_for_busy_level():
                    raise code_error(BUSY_CODE)
            elif reply is None and not woken:
                self._wake()
                woken = True
            elif time.monotonic() > max(started, self.asked.answered_at) + self.timeout_s:
                raise self.silence_error()
        self._in_step = True
        # The silence may have been a change of level.
        if woken or self._serial_owed:
            self.ask_serial(self.question_s)
            self._serial_owed = False

    def _next_probe(self) -> Query:
        """Choose a setting whose answer is not owed already, so that a late answer cannot pass for its own.

        The settings take turns. If all are owed, the last to be asked for the first time is chosen, since
        its answer settles all the others.
        """
        self._probe_count += 1
        queries = [setting_query(number) for number in _SETTINGS]
        turn = self._probe_count % len(queries)
        owed = [question.text for question in self.asked.open]
        for query in queries[turn:] + queries[:turn]:
            if query.text not in owed:
                return query
        return max(queries, key=lambda query: owed.index(query.text))

    # Beeps, and what the level sends by itself.

    def sound(self, accepted: bool) -> None:
        """Send a beep without waiting for its reply. The probe before the next shot outwaits that."""
        self.ask(gsi_online.beep_command(accepted), rf"{ACKNOWLEDGED}|\s*@W[0-9]")

    def _replied_to_beep(self) -> bool:
        """Tell whether the latest line was put down to a beep command."""
        return self.replied_to is not None and self.replied_to.text.startswith("BEEP/")

    def unasked(self, line: str) -> None:
        """Take a block as a press of the level's key. A bare reply that nobody awaits is late or doubled."""
        if self._replied_to_beep():
            if line.strip() not in ("?", BUSY_CODE):
                self.give_up_beeping()
            return
        if self.replied_to is not None and self.replied_to.text.startswith(("CONF", "GET/I")):
            self._answers_questions = True
        if gsi_online.is_block(line):
            # Blocks are numbered, so the same line twice running is one press.
            if line != self._last_block:
                self._last_block = line
                self._take_block(line)
        elif gsi.is_closing_record(line):
            self._take_closing(line)
        elif re.match(_SERIAL_QUERY.answer_pattern, line):
            self.note_serial(gsi_online.word_text(line, gsi.SERIAL_NUMBER) or "")
        elif self._in_step and not gsi_online.is_no_measurement(line) and not CODE.match(line.strip()):
            self.emit(Failed(_unexpected_line_error(line), requested=False))

    def _take_block(self, line: str) -> None:
        """Report a block's reading, the start of a line, or a height along it. Code blocks are not needed."""
        try:
            words = gsi.parse_line(line)
            self.answered = True
            if self._withhold_check_and_adjust(words):
                return
            if leica_blocks.shows_line_program(words):
                self.line_program = True
            if leica_blocks.has_reading(words):
                self._before_first_reading = False
                self.emit(
                    leica_blocks.key_measurement(
                        line, words, line_program=self.line_program, line_opened=self._line_opened
                    )
                )
            elif (method := gsi.method_code(words)) is not None:
                self._line_opened = True
                self._before_first_reading = True
                name = gsi.METHODS.get(method, method)
                self.emit(Announced("line-started" if self.line_program else "line-not-followed", name))
            elif height := leica_blocks.height_in(words, before_first_reading=self._before_first_reading):
                self.emit(height)
        except LevelError as error:
            self._before_first_reading = False
            label = leica_blocks.label_of_bad_block(line, line_program=self.line_program)
            self.emit(Failed(error, requested=False, label=None if self._in_check_and_adjust else label))

    def _withhold_check_and_adjust(self, words: gsi.Words) -> bool:
        """Tell whether a block belongs to the level's own collimation test, and if so, say that it is unused.

        The level records that test as a line, whose four sights would pass for a station.
        """
        method = gsi.method_code(words)
        if method is not None:
            self._in_check_and_adjust = method == gsi.CHECK_AND_ADJUST
        if not self._in_check_and_adjust:
            return False
        if method is not None:
            self._line_opened = False
            self._before_first_reading = False
            self.emit(Announced("check-and-adjust"))
        elif leica_blocks.has_reading(words):
            self.emit(Failed(LevelError(_IN_CHECK_AND_ADJUST), requested=False))
        return True

    def _take_closing(self, line: str) -> None:
        """Report the record with which the level closes a line, unless that line was its own test."""
        if self._in_check_and_adjust:
            return
        try:
            self.emit(leica_blocks.closing_in(line))
        except LevelError as error:
            self.emit(Failed(error, requested=False))


def code_error(code: str) -> LevelError:
    """Make the error that explains one of the level's codes, such as @E439."""
    return LevelError(_CODE_MESSAGES.get(code, OTHER_CODE), code=code)


def _is_answered(question: LevelQuestion) -> bool:
    """Tell whether a question has had a true reply. Busy is none, since the level may be measuring still."""
    return question.reply not in (None, BUSY_CODE)


def _unexpected_line_error(line: str) -> LevelError:
    """Make the error for a line that is no block and that nothing asked for: garbled, or a stray reply."""
    try:
        gsi.parse_line(line)
    except LevelError as error:
        return error
    return LevelError(N_("A measurement that was not asked for was thrown away."))

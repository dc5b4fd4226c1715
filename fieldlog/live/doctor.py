"""First contact with a level or a thermometer: find its settings, identify it, and take a test shot."""

import queue
import re
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from drivers import framing
from drivers.dini import NO_ANSWER
from drivers.dna03 import BUSY_CODE, code_error
from drivers.errors import FEET, LevelError
from drivers.events import Failed, Hung, Identity, LevelEvent, Linked, LinkLost, Measured
from drivers.level import Level
from drivers.link import PortSettings
from drivers.lutron import Frames
from drivers.registry import LEVELS
from drivers.settings import spoiling
from drivers.thermometer import Thermometer
from fieldlog.i18n import _, explain
from fieldlog.live.ports import remember

Say = Callable[[str], object]
_BAUDS = (9600, 19200, 115200, 4800, 2400, 1200)
_FRAMES = ((8, "N"), (7, "E"), (7, "O"), (8, "O"))
_QUESTION_S = 0.5
_FIRST_ANSWER_S = 4.5
_SLOW_S = 6.0
_REOPEN_S = 3.0
_HUNG_S = 30.0
_GLANCE_S = 0.1
_FRAMES_S = 5.0
_STRAY_BYTES = 4
_DINI_ROW = re.compile(rb"For M5\|| HD +[0-9]+\.[0-9]")
# Its answer, or its refusal of another level's command.
_DINI_REPLY = re.compile(rb"!0100|(^|[\r\n])E[\r\n]")
_PORT_IS_ABSENT = re.compile("could not (open|exclusively lock)", re.IGNORECASE)


class _NoPort(Exception):
    """The port will not open at all, whatever its settings."""


class _WrongSettings(Exception):
    """The port cannot be set so."""


def _usual_settings(first: PortSettings) -> list[PortSettings]:
    if first.port.startswith("socket:"):
        return [first]
    usual = (
        replace(first, baud=baud, bits=bits, parity=parity) for bits, parity in _FRAMES for baud in _BAUDS
    )
    return list(dict.fromkeys((first, *usual)))


def _is_named(identity: Identity) -> bool:
    return bool(identity.serial or identity.settings)


class _Call:
    """One driver on the port."""

    def __init__(self, level: Level, inbox: "queue.SimpleQueue[LevelEvent]") -> None:
        self.level, self._inbox = level, inbox
        self.identity = Identity("")

    def event(self) -> LevelEvent | None:
        """None after a short wait: on Windows a long one cannot be interrupted."""
        try:
            event = self._inbox.get(timeout=_GLANCE_S)
        except queue.Empty:
            return None
        self.identity = event.identity if isinstance(event, Linked) else self.identity
        return event

    def wait_for_link(self, say: Say) -> None:
        """Windows can refuse a port for a second after it was closed, and the driver keeps trying."""
        outage, give_up_at = None, float("inf")
        while not isinstance(event := self.event(), Linked):
            if isinstance(event, Hung):
                say(explain(event.error))
                outage, give_up_at = event.error, min(give_up_at, time.monotonic() + _HUNG_S)
            elif isinstance(event, LinkLost):
                cause = event.error.__cause__
                if cause and not _PORT_IS_ABSENT.search(str(cause)):
                    raise _WrongSettings(explain(event.error))
                outage, give_up_at = event.error, min(give_up_at, time.monotonic() + _REOPEN_S)
            if outage and time.monotonic() > give_up_at and not self.level.is_open:
                raise _NoPort(explain(outage))

    def shot(self) -> Measured | Failed:
        self.level.request()
        while not (isinstance(event := self.event(), Measured | Failed) and event.requested):
            pass
        return event

    def settle(self) -> None:
        """Until the level has answered what it was asked, a key press is dropped as a late reply."""
        deadline = time.monotonic() + 2 * self.level.question_s
        while self.level.asked.open and time.monotonic() < deadline:
            self.event()

    def key_press(self, wait_s: float) -> Measured | Failed | None:
        deadline = time.monotonic() + wait_s
        while time.monotonic() < deadline:
            event = self.event()
            if isinstance(event, Measured) or (isinstance(event, Failed) and event.error.template == FEET):
                return event
        return None


class _Examination:
    def __init__(self, kinds: Sequence[str], timeout_s: float, transcript: Path, say: Say) -> None:
        self._kinds, self._timeout_s, self._transcript, self._say = kinds, timeout_s, transcript, say
        self._heard, self._heard_at = bytearray(), 0.0
        """The bytes that came at the settings now being tried, and when the last one did."""

    def run(self, first: PortSettings) -> bool:
        waiting, likely, anything = deque(_usual_settings(first)), first, False
        while waiting:
            settings = waiting.popleft()
            self._say(_("Trying {settings}").format(settings=_short(settings)))
            self._heard = bytearray()
            try:
                if (well := self._try(settings, likely=settings == likely)) is not None:
                    return well
            except (_NoPort, _WrongSettings) as error:
                if isinstance(error, _NoPort) or settings == first:
                    self._say(str(error))
                    return False
            anything |= bool(self._heard)
            if (better := self._suspect_frame(settings)) and better in waiting:
                waiting.remove(better)
                waiting.appendleft(likely := better)
        if anything:
            text = _("Something answers, but not as a known level. Check its baud rate, parity and format.")
        else:
            text = _(
                "Nothing answers. Check the port, the cable, and that the level and its interface are on."
            )
        self._say(text)
        if "dini" in self._kinds:
            text = _(
                "A DiNi may answer no question and still send its readings: try record with its measure key."
            )
            self._say(text)
        return False

    def _hear(self, data: bytes) -> None:
        self._heard += data
        self._heard_at = time.monotonic()

    @contextmanager
    def _call(self, kind: str, settings: PortSettings, question_s: float = 1.0) -> Iterator[_Call]:
        inbox: queue.SimpleQueue[LevelEvent] = queue.SimpleQueue()
        level = LEVELS[kind](
            settings,
            inbox.put,
            timeout_s=self._timeout_s,
            transcript=self._transcript,
            question_s=question_s,
            on_bytes=self._hear,
        )
        with closing(level):
            call = _Call(level, inbox)
            call.wait_for_link(self._say)
            yield call

    def _has(self, pattern: re.Pattern[bytes]) -> bool:
        return bool(pattern.search(bytes(self._heard)))

    def _possible_kinds(self) -> Iterator[str]:
        """Judged afresh for each. Questions in another maker's language pile up in a slow level."""
        for kind in self._kinds:
            is_dini = "dini" in self._kinds and (self._has(_DINI_REPLY) or self._has(_DINI_ROW))
            if kind == "dini" or not is_dini:
                yield kind

    def _obstacle(self) -> str | None:
        """What the bytes show to be wrong, where other settings would not help."""
        heard = bytes(self._heard)
        if BUSY_CODE.encode() in heard:
            return explain(code_error(BUSY_CODE))
        if sum(frame.channel is not None for frame in Frames().feed(heard)) > 1:
            return _("This is a thermometer's port. Give it as --thermometer.")
        return None

    def _may_be_slow(self) -> bool:
        return framing.is_text(bytes(self._heard)) and not (self._has(_DINI_ROW) or self._obstacle())

    def _try(self, settings: PortSettings, *, likely: bool) -> bool | None:
        """None if no level is found at these settings; else whether it measured.

        Most settings are wrong, so each gets only a short wait unless it is likely or text comes back.
        """
        for kind in self._possible_kinds():
            slow_until = time.monotonic() + min(_FIRST_ANSWER_S, self._timeout_s)
            with self._call(kind, settings, _QUESTION_S) as call:
                if likely or call.level.answered:
                    self._outwait(kind, call, slow_until)
            if _is_named(call.identity):
                return self._test_shot(kind, settings, call.identity)
            if obstacle := self._obstacle():
                self._say(obstacle)
                return False
        # A slow level's answers may have come while another driver had the port.
        for kind in self._possible_kinds():
            if self._heard and self._may_be_slow():
                with self._call(kind, settings) as call:
                    self._outwait(kind, call, 0)
                if _is_named(call.identity):
                    return self._test_shot(kind, settings, call.identity)
        plausible = len(self._heard) <= _STRAY_BYTES or framing.is_text(bytes(self._heard))
        if "dini" in self._kinds and (self._has(_DINI_ROW) or (likely and plausible)):
            return self._listen(settings)
        return None

    def _outwait(self, kind: str, call: _Call, until: float) -> None:
        """Give a slow level time to be named: until then, and for as long as text keeps coming."""
        quiet_s, started = min(_SLOW_S, self._timeout_s), time.monotonic()
        while not _is_named(call.identity) and self._may_be_slow() and kind in self._possible_kinds():
            # A device that talks without answering must not hold up the search for ever.
            deadline = max(started, call.level.asked.answered_at) + self._timeout_s
            if time.monotonic() > min(deadline, max(until, self._heard_at + quiet_s)):
                return
            call.event()

    def _suspect_frame(self, settings: PortSettings) -> PortSettings | None:
        """Gives the settings that the bytes point to, if they do."""
        heard = bytes(self._heard)
        if parity := framing.hidden_parity(heard):
            text = _(
                "Bytes arrive with the high bit set: suspect parity. The level seems to send 7 bits with"
                " parity {parity}, which is --bits 7 --parity {parity}."
            )
            self._say(text.format(parity=parity))
            return replace(settings, bits=7, parity=parity)
        if not framing.is_text(heard):
            text = _("Bytes arrive at {settings}, but they are not text: suspect parity or the baud rate.")
            self._say(text.format(settings=_short(settings)))
        return None

    def _listen(self, settings: PortSettings) -> bool | None:
        with self._call("dini", settings, _QUESTION_S / 5) as call:
            text = _(
                "If the level is a DiNi, aim it and press its measure key now. Listening for {seconds} s."
            )
            self._say(text.format(seconds=f"{self._timeout_s:g}"))
            event = call.key_press(self._timeout_s)
        if event is None and not call.level.answered:
            if self._heard:
                self._say(_("Press the key again every few seconds while other settings are tried."))
            return None
        if _is_named(call.identity):
            self._announce("dini", settings, call.identity)
        else:
            self._say(_("Found a DiNi that only sends rows. Use --level dini and the level's measure key."))
            remember("dini", settings)
        return self._tell(event)

    def _announce(self, kind: str, settings: PortSettings, identity: Identity) -> None:
        found = _("Found {model}, serial number {serial}. Use --level {level}.")
        model = f"{identity.model} ({_('SIMULATED')})" if identity.simulated else identity.model
        self._say(found.format(model=model, serial=identity.serial, level=kind))
        if identity.settings:
            self._say(", ".join(f"{name} = {value}" for name, value in identity.settings.items()))
        remember(kind, settings)

    def _test_shot(self, kind: str, settings: PortSettings, identity: Identity) -> bool:
        # Either Leica driver gets answers from either Leica.
        kind = {"LS": "ls10", "DN": "dna03"}.get(identity.model[:2], kind)
        self._announce(kind, settings, identity)
        with self._call(kind, settings) as call:
            for warning in spoiling(call.identity.settings | identity.settings):
                self._say(f"{_('WARNING')}: {_(warning)}")
            event = call.shot()
            if not (isinstance(event, Failed) and event.error.template == NO_ANSWER):
                return self._tell(event)
            self._say(explain(event.error))
            call.settle()
            text = _("Press the level's measure key now. Listening for {seconds} s.")
            self._say(text.format(seconds=f"{self._timeout_s:g}"))
            return self._tell(call.key_press(self._timeout_s))

    def _tell(self, event: Measured | Failed | None) -> bool:
        if isinstance(event, Measured):
            text = _("Test shot: {reading} m at {distance} m.")
            self._say(text.format(reading=event.reading_m, distance=event.distance_m))
        else:
            self._say(explain(event.error) if event else _("No reading came from the measure key."))
        return isinstance(event, Measured)


def _short(settings: PortSettings) -> str:
    return f"{settings.baud} {settings.bits}{settings.parity}1"


def examine(first: PortSettings, kinds: Sequence[str], timeout_s: float, transcript: Path, say: Say) -> bool:
    """True if a level measured. The settings of one that is found are remembered."""
    return _Examination(kinds, timeout_s, transcript, say).run(first)


def examine_thermometer(settings: PortSettings, timeout_s: float, transcript: Path, say: Say) -> bool:
    """True if channels 1 and 2 both give an air temperature."""

    def read(channel: int) -> tuple[bool, str]:
        try:
            text = _("Thermometer channel {channel}: {value} °C")
            return True, text.format(channel=channel, value=thermometer.read(channel))
        except LevelError as error:
            return False, explain(error)

    deadline = time.monotonic() + min(_FRAMES_S, timeout_s)
    with closing(Thermometer(settings, transcript)) as thermometer:
        while not (read(1)[0] and read(2)[0]) and time.monotonic() < deadline:
            time.sleep(_GLANCE_S)
        probes, others = [read(1), read(2)], [read(3), read(4)]
    # A fault of the port is the same for both channels.
    for text in dict.fromkeys([text for _well, text in probes] + [text for well, text in others if well]):
        say(text)
    return all(well for well, _text in probes)

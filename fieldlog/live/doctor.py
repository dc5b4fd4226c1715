"""First contact with a level: find its port settings, identify it, and take a test shot.

The usual settings are tried in turn, and at each of them every driver asks who is there. Most settings are
wrong, so each gets only a short wait unless it is likely or text comes back. The raw bytes are kept too,
since they can show a wrong parity, a busy level, a thermometer, or a DiNi that answers no question.
"""

import queue
import re
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from drivers import framing
from drivers.dini import NO_ANSWER
from drivers.dna03 import code_error
from drivers.events import Failed, Identity, LevelEvent, Measured
from drivers.gsi_online import BUSY_CODE
from drivers.link import PortSettings
from drivers.lutron import FrameSplitter
from drivers.registry import LEVELS
from drivers.settings import setting_warnings
from fieldlog.i18n import _, explain
from fieldlog.live.doctor_link import NoPort, TrialLink, WrongSettings
from fieldlog.live.ports import remember

Say = Callable[[str], object]

_BAUDS = (9600, 19200, 115200, 4800, 2400, 1200)
_BITS_AND_PARITIES = ((8, "N"), (7, "E"), (7, "O"), (8, "O"))
# How long a driver waits for an answer: as in live work, while searching, and when only a key press matters.
_USUAL_QUESTION_S = 1.0
_SEARCH_QUESTION_S = 0.5
_LISTENING_QUESTION_S = 0.1
# At likely settings a slow level has this long for its first answer, and may then pause for this long.
_FIRST_ANSWER_S = 4.5
_LONGEST_PAUSE_S = 6.0
# This many bytes may come from plugging in, and say nothing against the settings.
_STRAY_BYTES = 4
_DINI_ROW = re.compile(rb"For M5\|| HD +[0-9]+\.[0-9]")
# Its answer, or its refusal of another level's command.
_DINI_REPLY = re.compile(rb"!0100|(^|[\r\n])E[\r\n]")
_LEICA_KINDS_BY_MODEL_PREFIX = {"LS": "ls10", "DN": "dna03"}


def examine(first: PortSettings, kinds: Sequence[str], timeout_s: float, transcript: Path, say: Say) -> bool:
    """Search a port for a level of one of these kinds, beginning at the `first` settings, and say each step.

    Gives True if a level measured. The settings of one that is found are remembered.
    """
    return _LevelSearch(kinds, timeout_s, transcript, say).run(first)


class FoundLevel(NamedTuple):
    """A level that a search has found. One that only sends rows has no model and no serial number."""

    kind: str
    model: str = ""
    serial: str = ""


def find_level(first: PortSettings, timeout_s: float, transcript: Path, say: Say) -> FoundLevel | None:
    """Search a port for any level as `examine` does, but take no shot. Gives None if there is none."""
    search = _LevelSearch(list(LEVELS), timeout_s, transcript, say, takes_shot=False)
    search.run(first)
    return search.found


class _LevelSearch:
    """One search of a port. Its steps give None while the search goes on, else whether a level measured."""

    def __init__(
        self, kinds: Sequence[str], timeout_s: float, transcript: Path, say: Say, *, takes_shot: bool = True
    ) -> None:
        self.found: FoundLevel | None = None
        self._takes_shot = takes_shot
        self._kinds = kinds
        self._timeout_s = timeout_s
        self._transcript = transcript
        self._say = say
        self._received = b""
        """The bytes that have come at the settings being tried."""
        self._last_byte_at = 0.0

    def run(self, first: PortSettings) -> bool:
        """Try the usual settings until a level is found, and tell whether it measured."""
        untried = deque(_usual_settings(first))
        likely = first
        anything_received = False
        while untried:
            settings = untried.popleft()
            self._say(_("Trying {settings}").format(settings=_describe_settings(settings)))
            self._received = b""
            try:
                measured = self._try_settings(settings, likely=settings == likely)
                if measured is not None:
                    return measured
            except (NoPort, WrongSettings) as error:
                if isinstance(error, NoPort) or settings == first:
                    self._say(str(error))
                    return False
            if self._received:
                anything_received = True
            suggested = self._diagnose_parity(settings)
            if suggested and suggested in untried:
                likely = suggested
                untried.remove(suggested)
                untried.appendleft(suggested)
        self._say_none_was_found(anything_received)
        return False

    def _try_settings(self, settings: PortSettings, *, likely: bool) -> bool | None:
        """Look for a level at these settings with each driver in turn, and last by a DiNi's measure key."""
        for kind in self._possible_kinds():
            wait_until = time.monotonic() + min(_FIRST_ANSWER_S, self._timeout_s)
            with self._open_link(kind, settings, _SEARCH_QUESTION_S) as link:
                if likely or link.level.answered:
                    self._wait_for_slow_level(kind, link, wait_until)
            if link.identified:
                return self._test_shot(kind, settings, link.identity)
            if obstacle := self._obstacle():
                self._say(obstacle)
                return False
            if link.level.is_blocked:
                return self._listen_on_blocked_port(settings, link)

        measured = self._ask_again_slowly(settings)
        if measured is not None:
            return measured
        settings_may_be_right = len(self._received) <= _STRAY_BYTES or framing.is_text(self._received)
        if "dini" in self._kinds and (_DINI_ROW.search(self._received) or (likely and settings_may_be_right)):
            return self._listen_for_dini(settings)
        return None

    def _listen_on_blocked_port(self, settings: PortSettings, link: TrialLink) -> bool | None:
        """Say that the port takes no commands, and listen for a DiNi's key, which needs none.

        Other baud rates would be blocked too, so they are tried only if bytes have come.
        """
        self._say(explain(link.level.blocked_error()))
        if "dini" not in self._kinds:
            return False
        measured = self._listen_for_dini(settings)
        if measured is None and not self._received:
            return False
        return measured

    def _ask_again_slowly(self, settings: PortSettings) -> bool | None:
        """Ask once more if text has come: a slow level may have answered while another driver listened."""
        for kind in self._possible_kinds():
            if self._received and self._may_be_slow_level():
                with self._open_link(kind, settings) as link:
                    self._wait_for_slow_level(kind, link, wait_until=0)
                if link.identified:
                    return self._test_shot(kind, settings, link.identity)
        return None

    @contextmanager
    def _open_link(
        self, kind: str, settings: PortSettings, question_s: float = _USUAL_QUESTION_S
    ) -> Iterator[TrialLink]:
        """Put one driver on the port for a block, which begins once it has asked who is there."""
        events: queue.SimpleQueue[LevelEvent] = queue.SimpleQueue()
        level = LEVELS[kind](
            settings,
            events.put,
            timeout_s=self._timeout_s,
            transcript=self._transcript,
            question_s=question_s,
            on_bytes=self._note_bytes,
        )
        with closing(level):
            link = TrialLink(level, events)
            link.wait_until_open(self._say)
            yield link

    def _wait_for_slow_level(self, kind: str, link: TrialLink, wait_until: float) -> None:
        """Give a slow level time to say who it is: until that moment, and while text keeps coming."""
        pause_s = min(_LONGEST_PAUSE_S, self._timeout_s)
        started = time.monotonic()
        while not link.identified and self._may_be_slow_level() and kind in self._possible_kinds():
            gone_quiet_at = max(wait_until, self._last_byte_at + pause_s)
            # A device that talks without answering must not hold up the search for ever.
            give_up_at = max(started, link.level.asked.answered_at) + self._timeout_s
            if time.monotonic() > min(gone_quiet_at, give_up_at):
                return
            link.next_event()

    # What the bytes show

    def _note_bytes(self, data: bytes) -> None:
        """Keep bytes as they arrive. It is called on the driver's thread."""
        self._received += data
        self._last_byte_at = time.monotonic()

    def _possible_kinds(self) -> Iterator[str]:
        """Give the kinds of level that the bytes have not ruled out, judging afresh before each.

        Questions in another maker's language pile up in a slow level, so a DiNi is not asked as a Leica.
        """
        for kind in self._kinds:
            sounds_like_dini = _DINI_REPLY.search(self._received) or _DINI_ROW.search(self._received)
            if kind == "dini" or not (sounds_like_dini and "dini" in self._kinds):
                yield kind

    def _obstacle(self) -> str | None:
        """Say what the bytes show to be wrong, where other settings would not help."""
        if BUSY_CODE.encode() in self._received:
            return explain(code_error(BUSY_CODE))
        thermometer_frames = [
            frame for frame in FrameSplitter().feed(self._received) if frame.channel is not None
        ]
        if len(thermometer_frames) > 1:
            return _("This is a thermometer's port. Give it as --thermometer.")
        return None

    def _may_be_slow_level(self) -> bool:
        """Tell whether the bytes so far, if any, could be the beginning of a slow level's answers."""
        return framing.is_text(self._received) and not (_DINI_ROW.search(self._received) or self._obstacle())

    def _diagnose_parity(self, settings: PortSettings) -> PortSettings | None:
        """Say so if the bytes are not text, and give the settings that they point to, if they do."""
        if parity := framing.hidden_parity(self._received):
            text = _(
                "Bytes arrive with the high bit set: suspect parity. The level seems to send 7 bits with"
                " parity {parity}, which is --bits 7 --parity {parity}."
            )
            self._say(text.format(parity=parity))
            return replace(settings, bits=7, parity=parity)
        if not framing.is_text(self._received):
            text = _("Bytes arrive at {settings}, but they are not text: suspect parity or the baud rate.")
            self._say(text.format(settings=_describe_settings(settings)))
        return None

    # Taking a shot

    def _listen_for_dini(self, settings: PortSettings) -> bool | None:
        """Ask the user to press the measure key, for a DiNi that answers no question but sends its rows."""
        with self._open_link("dini", settings, _LISTENING_QUESTION_S) as link:
            text = _(
                "If the level is a DiNi, aim it and press its measure key now. Listening for {seconds} s."
            )
            self._say(text.format(seconds=f"{self._timeout_s:g}"))
            event = link.wait_for_key_press(self._timeout_s)
        if event is None and not link.level.answered:
            if self._received:
                self._say(_("Press the key again every few seconds while other settings are tried."))
            return None
        if link.identified:
            self._say_found("dini", link.identity)
        else:
            self._say(_("Found a DiNi that only sends rows. Use --level dini and the level's measure key."))
        remember("dini", settings)
        self.found = (
            FoundLevel("dini", link.identity.model, link.identity.serial)
            if link.identified
            else FoundLevel("dini")
        )
        return self._report_shot(event)

    def _test_shot(self, kind: str, settings: PortSettings, identity: Identity) -> bool:
        """Name a level that was found, remember its settings, and take a shot: by command, or by its key."""
        # Either Leica driver gets answers from either Leica.
        kind = _LEICA_KINDS_BY_MODEL_PREFIX.get(identity.model[:2], kind)
        self._say_found(kind, identity)
        remember(kind, settings)
        self.found = FoundLevel(kind, identity.model, identity.serial)
        if not self._takes_shot:
            return False
        with self._open_link(kind, settings) as link:
            for warning in setting_warnings(link.identity.settings | identity.settings):
                self._say(f"{_('WARNING')}: {_(warning)}")
            event = link.request_shot()
            command_was_ignored = isinstance(event, Failed) and event.error.template == NO_ANSWER
            if not command_was_ignored:
                return self._report_shot(event)
            self._report_shot(event)
            link.wait_for_answers()
            text = _("Press the level's measure key now. Listening for {seconds} s.")
            self._say(text.format(seconds=f"{self._timeout_s:g}"))
            return self._report_shot(link.wait_for_key_press(self._timeout_s))

    # What is said

    def _say_found(self, kind: str, identity: Identity) -> None:
        """Say which level was found, the flag that chooses it, and the settings that it reports."""
        model = f"{identity.model} ({_('SIMULATED')})" if identity.simulated else identity.model
        text = _("Found {model}, serial number {serial}. Use --level {level}.")
        self._say(text.format(model=model, serial=identity.serial, level=kind))
        if identity.settings:
            self._say(", ".join(f"{name} = {value}" for name, value in identity.settings.items()))

    def _report_shot(self, event: Measured | Failed | None) -> bool:
        """Say how a test shot came out, and tell whether it measured. None is a key never pressed."""
        if isinstance(event, Measured):
            text = _("Test shot: {reading} m at {distance} m.")
            self._say(text.format(reading=event.reading_m, distance=event.distance_m))
            return True
        self._say(explain(event.error) if event else _("No reading came from the measure key."))
        return False

    def _say_none_was_found(self, anything_received: bool) -> None:
        """Say what to check, after all settings have been tried in vain."""
        if anything_received:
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


def _usual_settings(first: PortSettings) -> list[PortSettings]:
    """List the settings to try, the `first` ones first. A socket has no baud rate or parity to vary."""
    candidates = [first]
    if not first.port.startswith("socket:"):
        for bits, parity in _BITS_AND_PARITIES:
            candidates += [replace(first, baud=baud, bits=bits, parity=parity) for baud in _BAUDS]
    return list(dict.fromkeys(candidates))


def _describe_settings(settings: PortSettings) -> str:
    """Write port settings in the usual short way, like "9600 8N1"."""
    return f"{settings.baud} {settings.bits}{settings.parity}1"

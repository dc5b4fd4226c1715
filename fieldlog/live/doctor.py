"""First contact with a level: find its settings, identify it, and take a test shot."""

import queue
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from drivers.events import Failed, Identity, LevelEvent, Linked, LinkLost, Measured
from drivers.link import PortSettings
from drivers.registry import LEVELS
from fieldlog.i18n import _, explain
from fieldlog.live.instrument import Connection
from fieldlog.live.ports import remember

_BAUDS = (9600, 19200, 115200, 4800, 2400, 1200)
_FRAMES = ((8, "N"), (7, "E"), (7, "O"), (8, "O"))
_QUESTION_S = 0.5


def _usual_settings(first: PortSettings) -> list[PortSettings]:
    if first.port.startswith("socket:"):
        return [first]
    usual = (
        replace(first, baud=baud, bits=bits, parity=parity) for bits, parity in _FRAMES for baud in _BAUDS
    )
    return list(dict.fromkeys((first, *usual)))


def _events(link: Connection, transcript: Path, *, shoot: bool) -> Iterator[LevelEvent]:
    """Up to the identity, or up to the end of a test shot."""
    inbox: queue.SimpleQueue[LevelEvent] = queue.SimpleQueue()
    level = LEVELS[link.kind](link.settings, inbox.put, timeout_s=link.timeout_s, transcript=transcript)
    try:
        while not isinstance(event := inbox.get(), Linked | LinkLost):
            yield event
        yield event
        if shoot and isinstance(event, Linked):
            level.request()
            while not (isinstance(event := inbox.get(), Measured | Failed) and event.requested):
                yield event
            yield event
    finally:
        level.close()


def examine(
    first: PortSettings,
    kinds: Sequence[str],
    timeout_s: float,
    transcript: Path,
    say: Callable[[str], object],
) -> bool:
    """True if a level answered and measured. Its settings are then remembered."""
    for settings in _usual_settings(first):
        say(_("Trying {settings}").format(settings=f"{settings.baud} {settings.bits}{settings.parity}1"))
        for kind in kinds:
            *_before, event = _events(Connection(kind, settings, _QUESTION_S), transcript, shoot=False)
            if isinstance(event, LinkLost) and settings == first:
                say(explain(event.error))
                return False
            if isinstance(event, Linked) and (event.identity.serial or event.identity.settings):
                found = "ls10" if event.identity.model.startswith("LS") else kind
                return _test_shot(Connection(found, settings, timeout_s), event.identity, transcript, say)
    if transcript.is_file() and " < " in transcript.read_text(encoding="utf-8"):
        say(_("Something answers, but not as a known level. Check its baud rate, parity and format."))
    else:
        say(_("Nothing answers. Check the port, the cable, and that the level and its interface are on."))
    say(_("A DiNi may answer no question and still send its readings: try record with its measure key."))
    return False


def _test_shot(link: Connection, identity: Identity, transcript: Path, say: Callable[[str], object]) -> bool:
    found = _("Found {model}, serial number {serial}. Use --level {level}.")
    model = f"{identity.model} ({_('SIMULATED')})" if identity.simulated else identity.model
    say(found.format(model=model, serial=identity.serial, level=link.kind))
    if identity.settings:
        say(", ".join(f"{name} = {value}" for name, value in identity.settings.items()))
    remember(link.kind, link.settings)
    *_before, event = _events(link, transcript, shoot=True)
    if isinstance(event, Measured):
        say(
            _("Test shot: {reading} m at {distance} m.").format(
                reading=event.reading_m, distance=event.distance_m
            )
        )
    elif isinstance(event, Failed | LinkLost):
        say(explain(event.error))
    return isinstance(event, Measured)

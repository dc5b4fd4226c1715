"""A level as live work sees it: ask for some shots, and get them or a fault."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from drivers.events import Battery, Failed, Identity, LevelEvent, Linked, LinkLost, Measured
from drivers.link import PortSettings
from drivers.registry import LEVELS
from fieldlog.core.reading import Shot, shot_count
from fieldlog.core.typed import LONGEST_SIGHT_M, LONGEST_STAFF_M
from fieldlog.errors import FieldlogError
from fieldlog.field.outcomes import Fault, Notice
from fieldlog.field.ports import port_settings, remember
from fieldlog.i18n import _, explain

if TYPE_CHECKING:
    from drivers.level import Level

TYPED_LEVELS = ("manual", "optical")
LEVEL_KINDS = (*LEVELS, *TYPED_LEVELS)
Post = Callable[[LevelEvent], object]
"""Called on the driver's thread. It must hand the event to the thread that owns the meter."""


class Connection(Struct, frozen=True):
    kind: str
    settings: PortSettings
    timeout_s: float = 15
    remember: bool = False
    """Save the settings for next time, once the port opens."""


def connect(level: str, *, timeout_s: float = 15, **link: Any) -> Connection | None:
    """None for a level that is read by eye. `link` overrides the level's remembered port settings."""
    return (
        None
        if level in TYPED_LEVELS
        else Connection(level, port_settings(level, **link), timeout_s, remember=True)
    )


class Shots(Struct, frozen=True):
    shots: tuple[Shot, ...]


class Meter:
    """With no connection it stands for a level that is read by eye. Use it from one thread."""

    def __init__(self, connection: Connection | None) -> None:
        self.connection = connection
        self.identity: Identity | None = None
        self.linked: bool | None = None
        """None until the first attempt to open the port has ended."""
        self.battery_percent: int | None = None
        self.wanted = 0
        self.taken: list[Shot] = []
        self._level: Level | None = None

    def open(self, post: Post, transcript: Path | None, *, line_program: bool = False) -> None:
        if link := self.connection:
            self._level = LEVELS[link.kind](
                link.settings,
                post,
                timeout_s=link.timeout_s,
                transcript=transcript,
                line_program=line_program,
            )

    def close(self) -> None:
        if self._level:
            self._level.close()
            self._level = None

    @property
    def busy(self) -> bool:
        return self.wanted > 0

    @property
    def simulated(self) -> bool:
        return bool(self.identity and self.identity.simulated)

    def ask(self, count: int) -> None:
        """Start measuring. `handle` gives the shots once all are in."""
        assert self._level is not None and not self.busy
        self.wanted = count
        self._level.request()

    def handle(self, event: LevelEvent) -> list[Shots | Fault | Notice]:
        match event:
            case Measured():
                return self._measured(event)
            case Failed(error, requested):
                return self._failed(explain(error), requested)
            case Linked(identity):
                again, self.linked, self.identity = self.linked is False, True, identity
                self.battery_percent = identity.battery_percent
                self._remember()
                return [Notice(_("The level is linked again."))] if again else []
            case LinkLost(error):
                self.linked = False
                return [Fault(explain(error))]
            case Battery(percent):
                self.battery_percent = percent
        return []

    def _remember(self) -> None:
        """Port settings that worked. Failing to save them is no reason to stop work."""
        if self.connection and self.connection.remember:
            with suppress(FieldlogError, OSError):
                remember(self.connection.kind, self.connection.settings)

    def _measured(self, event: Measured) -> list[Shots | Fault | Notice]:
        reading_m, distance_m = event.reading_m, event.distance_m
        if abs(reading_m) >= LONGEST_STAFF_M or not 0.01 <= distance_m < LONGEST_SIGHT_M:
            text = _("The level sent {reading} m at {distance} m, which cannot be right. Measure again.")
            return self._failed(text.format(reading=reading_m, distance=distance_m), event.requested)
        shot = Shot(
            reading_m,
            distance_m,
            "command" if event.requested else "key",
            event.count or 1,
            # The σ of a single measurement means nothing.
            None if event.count == 1 else event.sigma_mm,
            event.label,
            curvature_applied=bool(event.curvature_applied),
        )
        if not self.busy:
            return [Shots((shot,))]
        # A key press during a request is of the same staff, so it joins these shots. The reading
        # waits for the reply, which could otherwise land in the next sight's place.
        self.taken.append(shot)
        if not event.requested:
            return []
        if shot_count(self.taken) < self.wanted and self._level:
            self._level.request()
            return []
        return [Shots(self._finish())]

    def _failed(self, message: str, requested: bool) -> list[Shots | Fault | Notice]:
        by_key = tuple(shot for shot in self._finish() if shot.origin == "key") if requested else ()
        return [Fault(message), Shots(by_key)] if by_key else [Fault(message)]

    def _finish(self) -> tuple[Shot, ...]:
        shots, self.taken, self.wanted = tuple(self.taken), [], 0
        return shots

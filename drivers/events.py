"""What a level tells its owner, in the order in which it happened on the wire."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from drivers.errors import LevelError

Label = Literal["back", "fore", "intermediate"]


@dataclass(frozen=True, slots=True)
class Identity:
    model: str
    """At most six ASCII characters, as the 701 header will hold it: DNA03, LS10, LS15, DiNi."""
    serial: str = ""
    """Empty if the level does not say."""
    firmware: str = ""
    simulated: bool = False
    battery_percent: int | None = None
    curvature_applied: bool | None = None
    settings: dict[str, str] = field(default_factory=dict)
    """As read back from the level, for the record."""


@dataclass(frozen=True, slots=True)
class Linked:
    """The port is open and the level has been asked who it is. Sent again after each reconnection."""

    identity: Identity


@dataclass(frozen=True, slots=True)
class LinkLost:
    """The port will not open, or has gone. Sent once an outage; the driver keeps trying."""

    error: LevelError


@dataclass(frozen=True, slots=True)
class Measured:
    """A staff reading and its distance, both from one measurement."""

    reading_m: Decimal
    distance_m: Decimal
    requested: bool
    """True for the answer to `request()`, False for the level's own key."""
    count: int | None = None
    """How many measurements the level averaged, if it says."""
    sigma_mm: Decimal | None = None
    label: Label | None = None
    """The level's own name for the sight, given only where it binds."""
    curvature_applied: bool | None = None


@dataclass(frozen=True, slots=True)
class Failed:
    """No measurement: silence, an error code, or a line that cannot be trusted."""

    error: LevelError
    requested: bool
    """True if this ends a `request()`."""


@dataclass(frozen=True, slots=True)
class Repeated:
    """The observer struck out the last measurement or station in the level's own line program."""

    scope: Literal["measurement", "station"]


@dataclass(frozen=True, slots=True)
class Battery:
    percent: int


LevelEvent = Linked | LinkLost | Measured | Failed | Repeated | Battery

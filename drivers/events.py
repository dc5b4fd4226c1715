"""What a level tells its owner, in the order in which it happened on the wire."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from drivers.errors import LevelError

Label = Literal["back", "fore", "intermediate"]


class Identity(Struct, frozen=True):
    model: str
    """At most six ASCII characters, as the 701 header will hold it: DNA03, LS10, LS15, DiNi."""
    serial: str = ""
    """Empty if the level does not say."""
    firmware: str = ""
    simulated: bool = False
    battery_percent: int | None = None
    curvature_applied: bool | None = None
    settings: dict[str, str] = {}
    """As read back from the level, for the record."""


class Linked(Struct, frozen=True):
    """The port is open and the level has been asked who it is. Sent again after each reconnection."""

    identity: Identity


class LinkLost(Struct, frozen=True):
    """The port will not open, or has gone. Sent once an outage; the driver keeps trying."""

    error: LevelError


class Measured(Struct, frozen=True):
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


class Failed(Struct, frozen=True):
    """No measurement: silence, an error code, or a line that cannot be trusted."""

    error: LevelError
    requested: bool
    """True if this ends a `request()`."""


class Repeated(Struct, frozen=True):
    """The observer struck out the last measurement or station in the level's own line program."""

    scope: Literal["measurement", "station"]


class Battery(Struct, frozen=True):
    percent: int


LevelEvent = Linked | LinkLost | Measured | Failed | Repeated | Battery

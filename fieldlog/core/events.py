"""What happens in a run. The journal stores these by class and field name, so neither is ever renamed,
and a new field needs a default. They hold the verdicts too: a job reads the same under later rules.
"""

import datetime
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from msgspec import Struct

from fieldlog.core.findings import Finding
from fieldlog.core.model import FileStyle, Header, Station, Totals
from fieldlog.core.pairs import Closure, Suspect
from fieldlog.core.profile import Method, Profile
from fieldlog.core.reading import Reading, Shot
from fieldlog.core.rules import Sight


@dataclass(frozen=True, slots=True)
class RunSetup:
    """All that is settled before the first reading."""

    header: Header
    profile: Profile
    level: str
    """A driver's name, or manual or optical."""
    method: Method = "aBFFB"
    shots: int = 3
    """How many shots one command asks for."""
    line_program: bool = False
    style: FileStyle = field(default_factory=FileStyle)
    expansion_ppm: Decimal | None = None
    scale_mm_per_m: Decimal | None = None
    details: dict[str, str] = field(default_factory=dict)
    """The section record's other boxes, by the keys of `fieldlog.core.details.DETAILS`."""
    scenario: dict[str, Any] | None = None
    """The simulator's world, where fieldlog started the simulator itself."""

    @property
    def staff_coefficients(self) -> tuple[float | None, float | None]:
        expansion, scale = self.expansion_ppm, self.scale_mm_per_m
        return None if expansion is None else float(expansion), None if scale is None else float(scale)

    @property
    def optical(self) -> bool:
        return self.level == "optical"


class RunOpened(Struct, frozen=True):
    setup: RunSetup


class LevelSeen(Struct, frozen=True):
    model: str
    serial: str = ""
    firmware: str = ""
    curvature_applied: bool = False
    settings: dict[str, str] = {}


class ShotsHeld(Struct, frozen=True):
    """Too few for a reading so far."""

    station: int
    sight: Sight
    shots: tuple[Shot, ...]


class ReadingAccepted(Struct, frozen=True):
    station: int
    sight: Sight
    reading: Reading


class ReadingRefused(Struct, frozen=True):
    station: int
    sight: Sight | None
    """None where no reading was due."""
    reading: Reading
    findings: tuple[Finding, ...]
    repeat: Literal["reading", "station", "nothing"]
    """`station` strikes out the station's earlier readings too."""


class StationAccepted(Struct, frozen=True):
    station: int
    row: Station
    date: datetime.date


class Refused(Struct, frozen=True):
    """Temperatures, a closing, or too few shots. Nothing is struck out."""

    findings: tuple[Finding, ...]


class Warned(Struct, frozen=True):
    finding: Finding


class Struck(Struct, frozen=True):
    """Strikes out all of `station` and anything after it; or only its held shots, or its last reading."""

    station: int
    scope: Literal["shots", "reading", "station"]
    cause: Literal["redo", "undo", "level"]


class Noted(Struct, frozen=True):
    station: int
    text: str


class MarkNamed(Struct, frozen=True):
    """The fore staff of `station` stood on a temporary mark."""

    station: int
    name: str


class LengthExpected(Struct, frozen=True):
    """How long the observer expects the whole run to be."""

    length_cm: int


class RunClosed(Struct, frozen=True):
    totals: Totals
    file: str
    """Its name in the job's 701 folder."""
    partner: str | None = None
    closure: Closure | None = None
    findings: tuple[Finding, ...] = ()
    """Of the pair."""
    suspects: tuple[Suspect, ...] = ()


class RunAbandoned(Struct, frozen=True):
    reason: str


RunEvent = (
    RunOpened
    | LevelSeen
    | ShotsHeld
    | ReadingAccepted
    | ReadingRefused
    | StationAccepted
    | Refused
    | Warned
    | Struck
    | Noted
    | MarkNamed
    | LengthExpected
    | RunClosed
    | RunAbandoned
)

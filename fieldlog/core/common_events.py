"""The stored events that a run, a peg test and a stake-out all have.

The journal stores them by class and field name, so neither is ever renamed, and a new field needs a default.
"""

from typing import Literal

from msgspec import Struct

from fieldlog.core.findings import Finding
from fieldlog.core.model import SIMULATED_PREFIX
from fieldlog.core.reading import Reading, Sight

TYPED_LEVELS = ("manual", "optical")
"""The kinds of level that are read by eye, with no link."""


class LevelSeen(Struct, frozen=True):
    """The level on the line has said who it is. What it did not tell is empty."""

    model: str
    serial: str = ""
    firmware: str = ""
    curvature_applied: bool = False
    settings: dict[str, str] = {}

    @property
    def simulated(self) -> bool:
        """Whether this is a simulated level."""
        return self.model.startswith(SIMULATED_PREFIX)


class ReadingRefused(Struct, frozen=True):
    """A reading was not used. `findings` say why, and `repeat` says what has to be read again."""

    station: int
    sight: Sight | None
    """None where no reading was due."""
    reading: Reading
    findings: tuple[Finding, ...]
    repeat: Literal["reading", "station", "nothing"]
    """`station` strikes out the station's earlier readings too."""
    questioned: bool = False
    """It looks like the wrong staff, but may be confirmed."""


class Warned(Struct, frozen=True):
    """The observer was warned of something. The warning itself strikes nothing out."""

    finding: Finding

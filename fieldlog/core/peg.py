"""The peg test (§602)."""

from dataclasses import dataclass
from decimal import Decimal

from fieldlog.core.values import to_units


@dataclass(frozen=True, slots=True)
class PegFinished:
    """The last event of a peg test's stream in the journal."""

    c_mm_per_m: Decimal
    passed: bool

    @property
    def c_um_per_m(self) -> int:
        """As the 701 header holds it."""
        return to_units(self.c_mm_per_m, 1000)

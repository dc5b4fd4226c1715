"""A run, exactly as its 701 file holds it."""

import datetime
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from fieldlog.core.values import CMM_PER_M

SIMULATED_PREFIX = "SIM-"


class Station(NamedTuple):
    """One row. What was not measured is zero, as in the file.

    At an optical level the first readings are on the low scale and the second on the high scale.
    A staff with one scale is read BF.
    """

    back_cm: int
    fore_cm: int
    b1_cmm: int
    f1_cmm: int
    f2_cmm: int = 0
    b2_cmm: int = 0
    hhmm: int = 0
    upper_dc: int = 0
    lower_dc: int = 0
    sigmas_cmm: tuple[int, int, int, int] = (0, 0, 0, 0)
    """Of B1, F1, F2 and B2."""
    hairs_mm: tuple[int, int, int, int] | None = None
    """Optical: back upper, back lower, fore upper, fore lower."""

    @property
    def doubled(self) -> bool:
        """False for a BF station, which has no second pair."""
        return bool(self.f2_cmm or self.b2_cmm)

    @property
    def has_temperatures(self) -> bool:
        return bool(self.upper_dc or self.lower_dc)

    @property
    def twice_dh_cmm(self) -> int:
        """Twice the height difference, which is always a whole number."""
        first = self.b1_cmm - self.f1_cmm
        return first + self.b2_cmm - self.f2_cmm if self.f2_cmm or self.b2_cmm else 2 * first

    @property
    def dh_m(self) -> float:
        return self.twice_dh_cmm / (2 * CMM_PER_M)

    @property
    def double_difference_cmm(self) -> int:
        return self.b1_cmm - self.f1_cmm - self.b2_cmm + self.f2_cmm if self.doubled else 0

    @property
    def imbalance_cm(self) -> int:
        return self.back_cm - self.fore_cm

    @property
    def length_cm(self) -> int:
        return self.back_cm + self.fore_cm


@dataclass(frozen=True, slots=True)
class Header:
    """What is not known is empty or None."""

    name: str
    start: str
    end: str
    date: datetime.date | None = None
    collimation_um_per_m: int | None = None
    model: str = ""
    staff_a: str = ""
    """The serial of the staff on the starting mark."""
    staff_b: str = ""
    cloud: int | None = None
    wind: int | None = None
    observer: str = ""
    recorder: str = ""
    compensator_angle: str = "0"

    @property
    def simulated(self) -> bool:
        return self.model.upper().startswith(SIMULATED_PREFIX)


@dataclass(frozen=True, slots=True)
class Totals:
    """What a closure needs of a run."""

    stations: int
    twice_dh_cmm: int
    length_cm: int

    @property
    def dh_m(self) -> float:
        return self.twice_dh_cmm / (2 * CMM_PER_M)

    @property
    def length_m(self) -> float:
        return self.length_cm / 100

    @property
    def exact_dh_mm(self) -> Fraction:
        return Fraction(self.twice_dh_cmm, 200)

    @property
    def exact_length_km(self) -> Fraction:
        return Fraction(self.length_cm, 100_000)


@dataclass(frozen=True, slots=True)
class Run:
    header: Header
    stations: tuple[Station, ...]
    optical: bool = False
    declared_stations: int | None = None
    """The count in the header of the file that this was read from."""
    curvature_applied: bool = False
    """The level said that it had corrected its readings for curvature."""
    moved_plates: tuple[tuple[int, float], ...] = field(default=(), compare=False)
    """Stations whose back plate may have moved, and by how many millimetres. Only a journal knows."""

    def totals(self) -> Totals:
        rows = self.stations
        length_cm = sum([row.back_cm + row.fore_cm for row in rows])
        return Totals(len(rows), sum([row.twice_dh_cmm for row in rows]), length_cm)

    def cumulative_imbalances_cm(self) -> list[int]:
        return list(accumulate(row.imbalance_cm for row in self.stations))

    def height_profile(self) -> list[tuple[float, float]]:
        """(distance, height) in metres of the starting mark and of each fore staff."""
        distances = accumulate((row.length_cm / 100 for row in self.stations), initial=0.0)
        heights = accumulate((row.dh_m for row in self.stations), initial=0.0)
        return list(zip(distances, heights, strict=True))


@dataclass(frozen=True, slots=True)
class FileStyle:
    """What the standard leaves open about a 701 file."""

    extension: str = ".701"
    encoding: str = "cp950"
    newline: str = "\r\n"

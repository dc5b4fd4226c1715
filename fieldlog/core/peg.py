"""The peg test (§602): staffs 40 m apart, read 1-2-2-1 from the middle, then from 5 m behind staff 1.

A reversible compensator is then turned over, and the second set-up is read once more.
The event classes are stored in the journal, like those of a run.
"""

from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal

from msgspec import Struct

from fieldlog.core import rules
from fieldlog.core.findings import Finding, broken
from fieldlog.core.profile import Profile
from fieldlog.core.reading import Reading
from fieldlog.core.sequence import row_of
from fieldlog.core.values import fixed, to_units
from fieldlog.i18n import msg

STAFF_ORDER = (1, 2, 2, 1)
FAR_M = 45
_MIDDLE_IMBALANCE_CM = 40
# Our choice: with less than half the intended 40 m, the level is not behind staff 1.
_LEAST_LEVER_CM = 2000
# Curvature and refraction grow by 0.1 mm past each of these distances.
_STEPS_M = (28, 48, 61, 73, 82, 91)
_REVERSIBLE_MEAN_UM, _REVERSIBLE_GAP_UM = 20, 200


class PegOpened(Struct, frozen=True):
    details: dict[str, str]
    reversible: bool = False


class PegRead(Struct, frozen=True):
    reading: Reading
    findings: tuple[Finding, ...] = ()
    """Why it was refused, if it was."""


class PegStruck(Struct, frozen=True):
    """Only the first `kept` readings stand."""

    kept: int


class PegFinished(Struct, frozen=True):
    c_mm_per_m: Decimal
    passed: bool
    readings: tuple[Reading, ...]
    gap_mm_per_m: Decimal | None = None
    """Q, between the two positions of a reversible compensator."""

    @property
    def c_um_per_m(self) -> int:
        """As the 701 header holds it."""
        return to_units(self.c_mm_per_m, 1000)


class SetUp(Struct, frozen=True):
    """The means of four readings, to staff 1 and to staff 2."""

    readings_m: tuple[Decimal, Decimal]
    distances_m: tuple[Decimal, Decimal]

    @property
    def dh_m(self) -> Decimal:
        return self.readings_m[0] - self.readings_m[1]

    @property
    def ds_m(self) -> Decimal:
        return self.distances_m[0] - self.distances_m[1]


def set_ups(readings: Sequence[Reading]) -> list[SetUp]:
    return [
        SetUp(
            (
                Decimal(a.reading_cmm + d.reading_cmm) / 200_000,
                Decimal(b.reading_cmm + c.reading_cmm) / 200_000,
            ),
            (Decimal(a.distance_cm + d.distance_cm) / 200, Decimal(b.distance_cm + c.distance_cm) / 200),
        )
        for a, b, c, d in zip(*[iter(readings)] * 4, strict=False)
    ]


def judge(profile: Profile, before: Sequence[Reading], reading: Reading) -> list[PegRead | PegStruck]:
    """A scattered reading is repeated by itself; any other fault repeats its set-up."""
    start = len(before) // 4 * 4
    here = dict(zip(rules.SIGHTS, (*before[start:], reading), strict=False))
    if scattered := rules.sigma(profile, 0, rules.SIGHTS[len(here) - 1], reading.sigma_cmm or 0):
        return [PegRead(reading, (scattered,))]
    if len(here) in (1, 3):
        return [PegRead(reading)]
    row = row_of(here)
    value, fault = fixed(row.imbalance_cm, 2, signed=True), rules.double_difference(profile, 0, row)
    if start == 0 and abs(row.imbalance_cm) > _MIDDLE_IMBALANCE_CM:
        text = msg(
            "The level is not in the middle: the sights differ by {value} m, the limit is 0.40 m.",
            value=value,
        )
        fault = broken(profile, "collimation", text, advice=msg("Move the level and read this set-up again."))
    elif start > 0 and row.imbalance_cm > -_LEAST_LEVER_CM:
        text = msg("Staff 1 minus staff 2 is {value} m in distance; it should be about -40 m.", value=value)
        fault = broken(profile, "collimation", text, advice=msg("Move the level and read this set-up again."))
    return [PegRead(reading, (fault,)), PegStruck(start)] if fault else [PegRead(reading)]


def finish(profile: Profile, readings: Sequence[Reading]) -> PegFinished:
    """From 8 readings, or 12 with a reversible compensator."""
    middle, *behind = set_ups(readings)
    values = []
    for each in behind:
        near_mm, far_mm = (Decimal(bisect_left(_STEPS_M, distance_m)) / 10 for distance_m in each.distances_m)
        values.append((1000 * (each.dh_m - middle.dh_m) + far_mm - near_mm) / each.ds_m)
    c = sum(values, Decimal()) / len(values)
    if len(values) == 1:
        limit = profile.collimation_um_per_m
        return PegFinished(c, limit is None or abs(to_units(c, 1000)) <= limit, tuple(readings))
    gap = values[0] - values[1]
    passed = abs(to_units(c, 1000)) <= _REVERSIBLE_MEAN_UM and abs(to_units(gap, 1000)) <= _REVERSIBLE_GAP_UM
    return PegFinished(c, passed, tuple(readings), gap)

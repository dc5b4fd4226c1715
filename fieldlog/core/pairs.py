"""A forward run against its return: the closure, the pair's rules, and the search for a blunder."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import sqrt
from typing import NamedTuple

from msgspec import Struct

from fieldlog.core import names, rulebook, slips
from fieldlog.core.findings import Finding
from fieldlog.core.model import Header, Run, Totals
from fieldlog.core.profile import Profile
from fieldlog.core.values import clock_time
from fieldlog.i18n import Message, msg

# Our choice: a run that starts from 06:00 to 17:59 is levelled by day.
_DAWN, _NOON, _DUSK = 600, 1200, 1800


class Outline(NamedTuple):
    """All that a pair's verdict needs of a run. A campaign's outlines fit in memory; its stations may not."""

    header: Header
    totals: Totals
    first_hhmm: int
    twice_dhs_cmm: Sequence[int]
    lengths_cm: Sequence[int]
    moved_plates: tuple[tuple[int, float], ...]


def outline(run: Run) -> Outline:
    rows = run.stations
    twice_dhs_cmm = array("q", [row.twice_dh_cmm for row in rows])
    lengths_cm = array("q", [row.back_cm + row.fore_cm for row in rows])
    totals = Totals(len(rows), sum(twice_dhs_cmm), sum(lengths_cm))
    return Outline(
        run.header, totals, rows[0].hhmm if rows else 0, twice_dhs_cmm, lengths_cm, run.moved_plates
    )


@dataclass(frozen=True, slots=True)
class Closure:
    misclosure_mm: float
    length_km: float
    limit_mm: float | None
    ok: bool

    def message(self) -> Message:
        limit = "-" if self.limit_mm is None else f"{self.limit_mm:.2f}"
        value = f"{self.misclosure_mm:+.2f}"
        return msg(
            "Forward and return differ by {value} mm; the limit is {limit} mm.", value=value, limit=limit
        )


def root_km_closure(misclosure_mm: Fraction, length_km: Fraction, mm_per_root_km: Decimal | None) -> Closure:
    """Against a limit of the form n√K. Squares are compared, so a value on the limit passes exactly."""
    if mm_per_root_km is None:
        return Closure(float(misclosure_mm), float(length_km), None, True)
    square = Fraction(mm_per_root_km) ** 2 * length_km
    return Closure(float(misclosure_mm), float(length_km), sqrt(square), misclosure_mm**2 <= square)


def section_closure(profile: Profile, misclosure_mm: Fraction, length_km: Fraction) -> Closure:
    """§605: forward plus return, uncorrected, over their mean length."""
    short_m, short_mm = profile.short_section_m, profile.short_closure_mm
    if short_m is not None and short_mm is not None and 1000 * length_km < Fraction(short_m):
        ok = abs(misclosure_mm) <= Fraction(short_mm)
        return Closure(float(misclosure_mm), float(length_km), float(short_mm), ok)
    return root_km_closure(misclosure_mm, length_km, profile.closure_mm_per_root_km)


def pair_closure(profile: Profile, one: Totals, other: Totals) -> Closure:
    length_km = (one.exact_length_km + other.exact_length_km) / 2
    return section_closure(profile, one.exact_dh_mm + other.exact_dh_mm, length_km)


def are_partners(one: Header, other: Header) -> bool:
    """Opposite runs of one section: by name where both follow the standard, else by their marks."""
    first, second = names.parse(one.name), names.parse(other.name)
    if first and second:
        return first.stem == second.stem and first.forward != second.forward
    return (one.start, one.end) == (other.end, other.start)


def are_opposite(one: Header, other: Header) -> bool:
    """Partners, or else runs that swap their marks whatever they are called."""
    return are_partners(one, other) or (one.start, one.end) == (other.end, other.start) != (
        one.end,
        one.start,
    )


def judge_pair_headers(profile: Profile, first: Header, second: Header) -> list[Finding]:
    """§604.12, §604.1 and §604.7, all of which can be judged before the second run starts."""
    found = []
    if (second.start, second.end) != (first.end, first.start):
        text = msg(
            "{name} runs {value}, but against {other} it must run {limit}.",
            name=second.name,
            other=first.name,
            value=f"{second.start} → {second.end}",
            limit=f"{first.end} → {first.start}",
        )
        found.append(
            rulebook.ENDPOINTS.broken(
                profile,
                text,
                advice=msg(
                    "Check the numbers on the marks. A mistyped one can be corrected (X, or fieldlog amend)."
                ),
            )
        )
    if profile.same_observer:
        for before, now in ((first.observer, second.observer), (first.model, second.model)):
            if before and now and before != now:
                text = msg(
                    "Both runs need one observer and one type of level: {limit}, then {value}.",
                    value=now,
                    limit=before,
                )
                found.append(rulebook.SAME_OBSERVER.broken(profile, text))
    if profile.staff_swap and first.staff_a and first.staff_a == second.staff_a:
        text = msg(
            "Both runs start with staff {value}; the staffs should change places.", value=first.staff_a
        )
        advice = msg("Put the other staff on the starting mark.")
        found.append(rulebook.STAFF_SWAP.broken(profile, text, advice=advice))
    return found


def half_days(profile: Profile, first_hhmm: int, second_hhmm: int) -> Finding | None:
    """§604.2, by the time of each run's first station."""
    times = (first_hhmm, second_hhmm)
    by_day = all(_DAWN <= hhmm < _DUSK for hhmm in times)
    if not profile.half_days or not by_day or (first_hhmm < _NOON) != (second_hhmm < _NOON):
        return None
    text = msg(
        "By day one run goes before noon and one after; these began at {value}.",
        value=", ".join(map(clock_time, times)),
    )
    return rulebook.HALF_DAYS.broken(profile, text)


class Suspect(Struct, frozen=True):
    run: str
    station: int
    remaining_mm: float
    """The misclosure that would be left if this station were turned round, or its plate had not moved."""
    plate_mm: float | None = None

    def message(self) -> Message:
        values = {"station": self.station, "run": self.run, "left": f"{self.remaining_mm:+.2f}"}
        if self.plate_mm is not None:
            return msg(
                "Suspect: station {station} of {run}, whose back plate may have moved by {value} mm. "
                "Without that, {left} mm is left.",
                value=f"{self.plate_mm:+.2f}",
                **values,
            )
        return msg(
            "Suspect: station {station} of {run}. If it was read backwards, {left} mm is left.", **values
        )


def suspects(closure: Closure, runs: Sequence[Outline]) -> tuple[Suspect, ...]:
    """Stations that may explain a failed closure: by a moved plate, or by being read backwards."""
    if closure.ok or closure.limit_mm is None:
        return ()
    plates = [
        Suspect(run.header.name, number, closure.misclosure_mm - moved_mm, moved_mm)
        for run in runs
        for number, moved_mm in run.moved_plates
    ]
    backwards = [
        Suspect(run.header.name, number, left_mm)
        for run in runs
        for number, twice_dh_cmm in enumerate(run.twice_dhs_cmm, 1)
        if abs(left_mm := closure.misclosure_mm - twice_dh_cmm / 100)
        <= min(2 * closure.limit_mm, abs(closure.misclosure_mm) / 2)
    ]
    return tuple(sorted(plates + backwards, key=lambda suspect: abs(suspect.remaining_mm)))


class Verdict(Struct, frozen=True):
    closure: Closure
    findings: tuple[Finding, ...]
    suspects: tuple[Suspect, ...]


def judge_pair(profile: Profile, first: Outline, second: Outline) -> Verdict:
    """Every rule of a pair. Both runs must have stations."""
    closure = pair_closure(profile, first.totals, second.totals)
    again = msg("The run is kept. Level the section again.")
    found = (
        None if closure.ok else rulebook.CLOSURE.broken(profile, closure.message(), advice=again),
        *judge_pair_headers(profile, first.header, second.header),
        half_days(profile, first.first_hhmm, second.first_hhmm),
    )
    return Verdict(closure, tuple(filter(None, found)), suspects(closure, (first, second)))


def reversed_profile(run: Outline) -> list[tuple[float, float]]:
    """The run's height profile as its partner should find it, in metres."""
    distances = accumulate((each / 100 for each in reversed(run.lengths_cm)), initial=0.0)
    heights = accumulate((-each / 200_000 for each in reversed(run.twice_dhs_cmm)), initial=0.0)
    return list(zip(distances, heights, strict=True))


def height_at(points: Sequence[tuple[float, float]], distance_m: float) -> float:
    """Interpolated along a height profile, and level beyond its ends."""
    after = bisect_left(points, distance_m, key=lambda point: point[0])
    if after in (0, len(points)):
        return points[min(after, len(points) - 1)][1]
    (x0, h0), (x1, h1) = points[after - 1], points[after]
    return h0 + (h1 - h0) * (distance_m - x0) / (x1 - x0)


def against_profile(profile: Profile, partner: Outline, run: Outline, number: int) -> Finding | None:
    """Warns when a station climbs where the partner run says that the ground falls, or the reverse."""
    expected, dh_m = reversed_profile(partner), run.twice_dhs_cmm[number - 1] / 200_000
    start_m, end_m = (sum(run.lengths_cm[:count]) / 100 for count in (number - 1, number))
    expected_m = height_at(expected, end_m) - height_at(expected, start_m)
    if not slips.reads_backwards(dh_m, expected_m):
        return None
    value, limit = f"{dh_m:+.3f}", f"{expected_m:+.3f}"
    text = msg(
        "Δh is {value} m where {other} gives about {limit} m: one of them may be read backwards.",
        value=value,
        limit=limit,
        other=partner.header.name,
    )
    advice = msg("Look at the slope. If this station is the wrong one, undo it.")
    return rulebook.HEIGHT_PROFILE.broken(profile, text, number, advice)

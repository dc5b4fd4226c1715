"""A road on which a person, not a simulated crew, places the level and the staffs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random
from statistics import fmean
from typing import Literal

from sim.crew import Side
from sim.world import Observation, World

Hazard = Literal["none", "plate", "tilt", "shimmer", "settling", "kick", "double-press"]
Cause = tuple[str, int]
"""What went wrong, and at which station."""
SHIMMER_SIGHT_M, SHORTEST_SPAN_M, SINKING_MM = 20, 5.0, 1.2
# Shimmer sets in a little past the sight that is taught, and grows to its full strength.
_SHIMMER_FROM_M, _SHIMMER_FULL_M = SHIMMER_SIGHT_M + 1, SHIMMER_SIGHT_M + 5
_TILT_DEGREES, _EYE_M, _NEAREST_M = 2.2, 1.5, 2.0
# How far the tripod has sunk at each of a station's readings: fastest just after it was set up.
_SETTLING_MM = (0.0, 0.12, 0.18, 0.21)


@dataclass(slots=True)
class Point:
    """A mark or a turning plate."""

    along_m: float
    down_mm: dict[Cause, float] = field(default_factory=dict)
    """How far it has gone down since it was read as a fore point."""
    lifted: bool = False


@dataclass(frozen=True, slots=True)
class Sighting:
    side: Side
    shots: tuple[Observation, ...]
    """Empty where the level cannot read the staff."""
    true_m: float
    """What a faultless level would read on a faultless staff."""
    distance_m: float
    errors_mm: dict[Cause, float]
    """The part of the reading that each avoidable cause put there."""

    @property
    def reading_m(self) -> float:
        return fmean(shot.reading_m for shot in self.shots) if self.shots else self.true_m


class Site:
    """One run, with distances along it. On soft ground an unseated plate sinks while the level moves on;
    in wind the fore staff leans until it is plumbed; shimmer bends and shakes long sights.

    The road is cut into as many equal `stretches` as are given, each with its hazards.
    """

    def __init__(
        self, world: World, stretches: Sequence[Sequence[Hazard]] = ((),), *, returning: bool = False
    ) -> None:
        self.world, self._stretches, self.returning = world, stretches, returning
        self.length_m = world.scenario.length_m
        self._random = Random(2 * world.scenario.seed + returning)
        self.points = [Point(0.0)]
        """From the starting mark to the back staff."""
        self._pace_out()

    def _pace_out(self) -> None:
        """A new station, set up roughly."""
        self.fore_m = self._short_of_the_mark(self.back_m + 50, 1)
        random = Random(f"{self.world.scenario.seed} {self.returning} {self.station}")
        off_m = random.choice((-1, 1)) * random.uniform(0.7, 1.8)
        self.level_m = (self.back_m + self.fore_m) / 2
        self.move_level(off_m)
        self.seated = self.plumbed = False

    def _short_of_the_mark(self, fore_m: float, way: float) -> float:
        """The fore staff stands on the closing mark, or leaves room for another station."""
        if fore_m <= self.length_m - SHORTEST_SPAN_M:
            return fore_m
        return self.length_m if way > 0 else self.length_m - SHORTEST_SPAN_M

    @property
    def station(self) -> int:
        return len(self.points)

    @property
    def back_m(self) -> float:
        return self.points[-1].along_m

    @property
    def sights_m(self) -> tuple[float, float]:
        return abs(self.level_m - self.back_m), abs(self.fore_m - self.level_m)

    @property
    def fore_on_mark(self) -> bool:
        return self.fore_m == self.length_m

    @property
    def hazards(self) -> Sequence[Hazard]:
        count = len(self._stretches)
        return self._stretches[min(count - 1, int(count * self.back_m / self.length_m))]

    @property
    def will_sink(self) -> bool:
        return "plate" in self.hazards and not (self.seated or self.fore_on_mark)

    @property
    def leaning(self) -> bool:
        return "tilt" in self.hazards and not self.plumbed

    def shimmer(self, sight_m: float) -> float:
        """Its strength over a sight of this length, from 0 to 1."""
        grown = (round(sight_m, 2) - _SHIMMER_FROM_M) / (_SHIMMER_FULL_M - _SHIMMER_FROM_M)
        return max(0, min(1, grown)) if "shimmer" in self.hazards else 0

    def _x_m(self, along_m: float) -> float:
        return self.length_m - along_m if self.returning else along_m

    def ground_m(self, along_m: float) -> float:
        return self.world.ground_m(self._x_m(along_m))

    @property
    def true_dh_m(self) -> float:
        return self.ground_m(self.fore_m) - self.ground_m(self.back_m)

    def true_reading_m(self, level_m: float, staff_m: float) -> float:
        return self.ground_m(level_m) + _EYE_M - self.ground_m(staff_m)

    @property
    def both_in_view(self) -> bool:
        """A level needs a little of the staff on each side of its line."""
        return all(
            0.051 < self.true_reading_m(self.level_m, each) < 2.949 for each in (self.back_m, self.fore_m)
        )

    def temperatures(self) -> tuple[float, float]:
        return self.world.temperatures(self._x_m(self.level_m))

    def move_level(self, metres: float) -> None:
        self.level_m = min(max(self.level_m + metres, self.back_m + _NEAREST_M), self.fore_m - _NEAREST_M)

    def move_fore(self, metres: float, *, with_level: bool = False) -> None:
        """A plate that is moved must be seated again, and its staff plumbed again."""
        fore_m = self._short_of_the_mark(self.fore_m + metres, metres)
        if fore_m == self.fore_m or fore_m < self.back_m + SHORTEST_SPAN_M:
            return
        moved_m, self.fore_m = fore_m - self.fore_m, fore_m
        self.move_level(moved_m / 2 * with_level)
        self.seated = self.plumbed = False

    def walk_on(self) -> None:
        self.points.append(
            Point(self.fore_m, {("plate", self.station): SINKING_MM} if self.will_sink else {})
        )
        if self.back_m < self.length_m:
            self._pace_out()

    def go_back(self, station: int) -> None:
        """A plate that was lifted is put down again, at another height."""
        del self.points[station:]
        if (point := self.points[-1]).lifted and station > 1:
            point.lifted, point.down_mm["lifted", station] = False, self._knock_mm()
        self._pace_out()

    def kick(self) -> None:
        self.points[-1].down_mm["plate-moved", self.station] = self._knock_mm()

    def _knock_mm(self) -> float:
        return round(self._random.uniform(2, 5), 1)

    def begin_reading(self) -> None:
        """By now the crew has fetched the plate of the station before."""
        for point in self.points[:-1]:
            point.lifted = True

    def sight(self, side: Side, place: int, count: int) -> Sighting:
        """`count` shots, as reading number `place` of the station, which counts from 0."""
        back = side == "back"
        staff_m = self.back_m if back else self.fore_m
        true_m, distance_m = self.true_reading_m(self.level_m, staff_m), abs(staff_m - self.level_m)
        staff = 1 if back == ((self.station + self.returning) % 2 == 1) else 2
        eye_m = self.ground_m(staff_m) + true_m - _SETTLING_MM[place] / 1000 * ("settling" in self.hazards)
        seen = [
            self.world.observe(self._x_m(self.level_m), eye_m, self._x_m(staff_m), staff)
            for _ in range(count)
        ]
        errors_mm = dict(self.points[-1].down_mm) if back else {}
        if self.leaning and not back:
            errors_mm["tilt", self.station] = 1000 * true_m * (1 / math.cos(math.radians(_TILT_DEGREES)) - 1)
        steady_mm, dance_mm = sum(errors_mm.values()), [0.0] * count
        if strength := self.shimmer(distance_m):
            # The ray is bent most where it runs near the hot road.
            dance_mm = [
                (self._random.gauss(0, 0.006) + 0.03 * (2 - true_m)) * distance_m * strength for _ in seen
            ]
            errors_mm["shimmer", self.station] = fmean(dance_mm)
        shots = tuple(
            Observation(shot.reading_m + (steady_mm + mm) / 1000, shot.distance_m)
            for shot, mm in zip(seen, dance_mm, strict=True)
            if shot
        )
        return Sighting(side, shots, true_m, distance_m, errors_mm)

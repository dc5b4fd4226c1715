"""Seeded ground, air, staffs and a level's errors. It knows the true heights."""

import math
from dataclasses import dataclass
from random import Random

_EARTH_RADIUS_M = 6_371_000
_REFRACTION = -6.7e-8
_STAFF_M = 3.0
_RANGE_M = (1.8, 100.0)


@dataclass(frozen=True, slots=True)
class Scenario:
    seed: int = 1
    length_m: float = 240.0
    sight_m: float = 30.0
    relief_m: float = 1.0
    slope: float = 0.0
    collimation_mm_per_m: float = -0.018
    noise_mm: float = 0.04
    """σ of one shot at 30 m."""
    temperature_c: float = 18.0
    gradient_c: float = 0.4
    """The air at 2.5 m less the air at 0.5 m."""
    zero_error_mm: float = 0.05
    """Staff 1 reads this much more than staff 2."""
    expansion_ppm: float = 1.26


@dataclass(frozen=True, slots=True)
class Observation:
    reading_m: float
    distance_m: float


class World:
    """A straight road from the starting mark at x = 0 to the closing mark at x = `length_m`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._random = random = Random(scenario.seed)
        self._waves = [
            (scenario.relief_m * size * random.uniform(0.6, 1), length_m, random.uniform(0, math.tau))
            for size, length_m in ((2.0, 1100.0), (0.5, 330.0), (0.1, 110.0))
        ]

    def ground_m(self, x_m: float) -> float:
        return (
            20
            + self.scenario.slope * x_m
            + sum(size * math.sin(math.tau * x_m / length + phase) for size, length, phase in self._waves)
        )

    @property
    def true_dh_m(self) -> float:
        return self.ground_m(self.scenario.length_m) - self.ground_m(0)

    def temperatures(self, x_m: float) -> tuple[float, float]:
        """At 2.5 m and at 0.5 m."""
        mean_c, half_c = self.scenario.temperature_c + 0.5 * math.sin(x_m / 170), self.scenario.gradient_c / 2
        return round(mean_c + half_c, 1), round(mean_c - half_c, 1)

    def observe(self, level_x_m: float, eye_m: float, staff_x_m: float, staff: int) -> Observation | None:
        """One shot from a line of sight at height `eye_m`. None where the level cannot read the staff."""
        scenario, distance_m = self.scenario, abs(staff_x_m - level_x_m)
        reading_m = eye_m - self.ground_m(staff_x_m)
        if not (0.05 < reading_m < _STAFF_M - 0.05 and _RANGE_M[0] <= distance_m <= _RANGE_M[1]):
            return None
        above_m = reading_m - (eye_m - self.ground_m(level_x_m))
        errors_mm = (
            scenario.collimation_mm_per_m * distance_m,
            1000 * distance_m**2 / (2 * _EARTH_RADIUS_M),
            -1000 * _REFRACTION * distance_m**2 * scenario.gradient_c * above_m,
            -scenario.expansion_ppm / 1000 * (sum(self.temperatures(level_x_m)) / 2 - 20) * reading_m,
            scenario.zero_error_mm * (staff == 1),
            self._random.gauss(0, scenario.noise_mm * (0.4 + distance_m / 50)),
        )
        return Observation(
            reading_m + sum(errors_mm) / 1000, distance_m + self._random.gauss(0, distance_m / 8000)
        )

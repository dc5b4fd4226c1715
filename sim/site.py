"""A road on which a person, not a simulated crew, places the level and the staffs."""

import math
from random import Random
from typing import Literal

from sim.crew import Side
from sim.world import Observation, World

Hazard = Literal["none", "plate", "tilt", "shimmer"]
SHIMMER_SIGHT_M = 20
_SINKING_M, _TILT_DEGREES, _EYE_M, _NEAREST_M = 0.0007, 1.8, 1.5, 2.0


class Site:
    """On soft ground an unseated plate sinks while the level moves; in wind the fore staff leans until it is
    plumbed; shimmer bends and shakes long sights.
    """

    def __init__(self, world: World, hazard: Hazard = "none") -> None:
        self.world, self.hazard = world, hazard
        self.side: Side = "back"
        self._random = Random(world.scenario.seed)
        self.stand(0.0)

    def stand(self, back_m: float, *, seated: bool = True) -> None:
        """A new station, roughly paced out. `seated` tells of the plate under the back staff."""
        self.back_m, self.fore_m = back_m, min(back_m + 50, self.world.scenario.length_m)
        self.level_m = back_m + 0.44 * (self.fore_m - back_m)
        self.sunk_m = _SINKING_M if self.hazard == "plate" and not seated else 0.0
        self.seated = self.plumb = False

    def move(self, level_m: float, fore_m: float) -> None:
        """The fore staff stops at the closing mark."""
        self.fore_m = min(
            max(self.fore_m + fore_m, self.back_m + 2 * _NEAREST_M), self.world.scenario.length_m
        )
        self.level_m = min(max(self.level_m + level_m, self.back_m + _NEAREST_M), self.fore_m - _NEAREST_M)

    @property
    def sights_m(self) -> tuple[float, float]:
        return abs(self.level_m - self.back_m), abs(self.fore_m - self.level_m)

    @property
    def true_dh_m(self) -> float:
        return self.world.ground_m(self.fore_m) - self.world.ground_m(self.back_m)

    def shoot(self) -> Observation | None:
        back, eye_m = self.side == "back", self.world.ground_m(self.level_m) + _EYE_M
        shot = self.world.observe(self.level_m, eye_m, self.back_m if back else self.fore_m, 2)
        if shot is None:
            return None
        reading_m = shot.reading_m + self.sunk_m * back
        if self.hazard == "tilt" and not back and not self.plumb:
            reading_m /= math.cos(math.radians(_TILT_DEGREES))
        if self.hazard == "shimmer" and shot.distance_m > SHIMMER_SIGHT_M + 0.1:
            reading_m += (self._random.gauss(0, 3e-6) + 2e-5 * (2 - reading_m)) * shot.distance_m
        return Observation(reading_m, shot.distance_m)

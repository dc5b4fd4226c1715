"""A site with stakes, on which a person places the level and the staff, and raises and lowers each stake.

The road runs along x. A `Site` never changes: each act gives a new one, so a recording can show any moment.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from random import Random
from typing import Literal, NamedTuple, Self

from sim.world import Observation, World

EYE_M, _BESIDE_ROAD_M, _LEAN_DEGREES = 1.5, 6.0, 6.0
PLATE = -1
"""In place of a spot's number, where the staff stands on the turning plate."""


class Spot(NamedTuple):
    """A mark or a stake."""

    name: str
    kind: Literal["mark", "stake", "plate"]
    x_m: float
    y_m: float
    top_m: float


@dataclass(frozen=True, slots=True)
class Site:
    ground: tuple[tuple[float, float], ...]
    """(x, height) in order of x, straight between them and level beyond."""
    spots: tuple[Spot, ...]
    seed: int = 1
    acts: int = 0
    level_x_m: float = 0.0
    eye_m: float = 0.0
    staff_on: int = 0
    plate: Spot | None = None
    low_m: float = 0.0
    """The staff stands this far below its spot, on the ground beside it."""
    leaning: bool = False
    hanging: bool = False

    def ground_m(self, x_m: float) -> float:
        after = bisect_left(self.ground, (x_m,))
        if after in (0, len(self.ground)):
            return self.ground[min(after, len(self.ground) - 1)][1]
        (x0, h0), (x1, h1) = self.ground[after - 1 : after + 1]
        return h0 + (h1 - h0) * (x_m - x0) / (x1 - x0)

    @property
    def staff(self) -> Spot:
        return self.plate if self.staff_on == PLATE and self.plate else self.spots[self.staff_on]

    @property
    def level_y_m(self) -> float:
        return max(spot.y_m for spot in self.spots) + _BESIDE_ROAD_M

    @property
    def distance_m(self) -> float:
        return math.hypot(self.staff.x_m - self.level_x_m, self.staff.y_m - self.level_y_m)

    @property
    def reading_m(self) -> float:
        """What a perfect level would read. Below zero on a staff that hangs from a point above it."""
        reading_m = self.eye_m - self.staff.top_m + self.low_m
        return reading_m / math.cos(math.radians(_LEAN_DEGREES * self.leaning))

    def shoot(self, world: World) -> Observation | None:
        """`world` gives the level's errors."""
        sign, distance_m = -1 if self.hanging else 1, self.distance_m
        shot = world.observe(0, world.ground_m(distance_m) + sign * self.reading_m, distance_m, 2)
        return shot and Observation(sign * shot.reading_m, shot.distance_m)

    def _chance(self) -> Random:
        return Random(f"{self.seed} {self.acts}")

    def _acted(self) -> Self:
        return replace(self, acts=self.acts + 1)

    def level_at(self, x_m: float) -> Self:
        """No tripod is set up twice at one height."""
        eye_m = self.ground_m(x_m) + EYE_M + self._chance().uniform(-0.08, 0.08)
        return replace(self._acted(), level_x_m=x_m, eye_m=eye_m)

    def staff_to(self, spot: int) -> Self:
        return replace(self, staff_on=spot, low_m=0.0, leaning=False)

    def plate_at(self, x_m: float) -> Self:
        top_m = self.ground_m(x_m) + self._chance().uniform(0.02, 0.06)
        plate = Spot("", "plate", x_m, self.level_y_m - _BESIDE_ROAD_M / 2, top_m)
        return replace(self._acted(), plate=plate).staff_to(PLATE)

    def raised(self, metres: float) -> Self:
        """The stake under the staff. A hammer is not exact."""
        top_m = self.staff.top_m + metres * self._chance().gauss(1, 0.03)
        spots = (
            *self.spots[: self.staff_on],
            self.staff._replace(top_m=top_m),
            *self.spots[self.staff_on + 1 :],
        )
        return replace(self._acted(), spots=spots)

    def staff_beside(self) -> Self:
        return replace(self._acted(), low_m=self._chance().uniform(0.02, 0.2))

    def staff_leaning(self) -> Self:
        return replace(self, leaning=True)

    def tripod_knocked(self) -> Self:
        return replace(self._acted(), eye_m=self.eye_m - self._chance().uniform(0.004, 0.02))

    def plate_kicked(self) -> Self:
        assert self.plate
        plate = self.plate._replace(top_m=self.plate.top_m - self._chance().uniform(0.004, 0.02))
        return replace(self._acted(), plate=plate)

"""A crew that walks the road, sets up, aims, and sometimes errs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from typing import Literal

from sim.world import Observation, World

Side = Literal["back", "fore"]
_EYE_M = 1.5
_STEEPEST_M = 1.0
_ERRORS = ("unbalanced", "wrong-staff", "shaky", "knocked")
_ERROR_RATE = 0.15
PEGS_APART_M = 40.0


@dataclass(frozen=True, slots=True)
class SetUp:
    """Distances are along the run."""

    back_m: float
    level_m: float
    fore_m: float
    eye_m: float
    error: str | None


class Crew:
    """With `errs`, its first try at station 2 of a forward run is always unbalanced, and a second try at
    any station is clean. `backwards_station` is read with the staffs confused, which no station rule sees.
    """

    def __init__(
        self,
        world: World,
        *,
        returning: bool = False,
        errs: bool = True,
        backwards_station: int | None = None,
    ) -> None:
        self.world, self._returning, self._errs, self._backwards = world, returning, errs, backwards_station
        self._random = Random(2 * world.scenario.seed + returning)
        self._set_ups: list[SetUp] = []
        self._tried: set[int] = set()
        self._side: Side = "back"
        self._reading = self._shots = 0

    def _x_m(self, along_m: float) -> float:
        return self.world.scenario.length_m - along_m if self._returning else along_m

    def _ground_m(self, along_m: float) -> float:
        return self.world.ground_m(self._x_m(along_m))

    def remaining_m(self, stations_done: int) -> float:
        """Exactly zero once a fore staff has stood on the closing mark."""
        return self.world.scenario.length_m - (
            self._set_ups[stations_done - 1].fore_m if stations_done else 0
        )

    def set_up(self, station: int, *, fore_longer_m: float = 0.0) -> None:
        """Walk on, set up again, or walk back. `fore_longer_m` is the advice on screen."""
        del self._set_ups[station - 1 :]
        length_m, random = self.world.scenario.length_m, self._random
        back_m = self._set_ups[-1].fore_m if self._set_ups else 0.0
        left = math.ceil((length_m - back_m) / (2.2 * self.world.scenario.sight_m))
        left += (station - 1 + left) % 2
        while True:
            span_m = (length_m - back_m) / left * random.uniform(0.92, 1.08)
            fore_m = length_m if left == 1 else back_m + span_m
            level_m = (back_m + fore_m - fore_longer_m + random.uniform(-0.25, 0.25)) / 2
            rises = [abs(self._ground_m(level_m) - self._ground_m(staff_m)) for staff_m in (back_m, fore_m)]
            if max(rises) < _STEEPEST_M or span_m < 8:
                break
            left += 2
        error = self._error(station)
        if error == "unbalanced":
            level_m += random.uniform(0.6, 0.9) * (-1 if fore_longer_m > 0 else 1)
        eye_m = self._ground_m(level_m) + _EYE_M + random.uniform(-0.1, 0.1)
        self._set_ups.append(SetUp(back_m, level_m, fore_m, eye_m, error))
        self._reading = 0

    @property
    def station(self) -> int:
        """Where the level stands; 0 before the first set-up."""
        return len(self._set_ups)

    def go_back(self, station: int) -> None:
        """Stand as at that station, and forget the set-ups after it."""
        del self._set_ups[station:]

    def _error(self, station: int) -> str | None:
        first_try = station not in self._tried
        self._tried.add(station)
        if not self._errs or not first_try or station == 1:
            return None
        if station == 2 and not self._returning:
            return "unbalanced"
        return self._random.choice(_ERRORS) if self._random.random() < _ERROR_RATE else None

    def aim(self, side: Side, reading: int) -> None:
        """`reading` counts from 1 within the station. The same one again is a repeat, made with more care."""
        if reading == self._reading and self._set_ups[-1].error in ("shaky", "wrong-staff"):
            self._set_ups[-1] = replace(self._set_ups[-1], error=None)
        self._side, self._reading = side, reading

    def shoot(self) -> Observation | None:
        if not self._set_ups:
            return None
        station, place = len(self._set_ups), self._set_ups[-1]
        confused = station == self._backwards or (place.error == "wrong-staff" and self._reading == 3)
        back = (self._side == "back") != confused
        staff = 1 if back == ((station + self._returning) % 2 == 1) else 2
        self._shots += 1
        eye_m = place.eye_m
        if place.error == "knocked" and self._reading == 4:
            eye_m -= 0.0008
        elif place.error == "shaky" and self._reading == 2:
            eye_m += 0.0005 * (-1) ** self._shots
        staff_m = place.back_m if back else place.fore_m
        return self.world.observe(self._x_m(place.level_m), eye_m, self._x_m(staff_m), staff)

    def shoot_aside(self) -> Observation | None:
        """An intermediate sight, to a point on the way to the fore staff."""
        place = self._set_ups[-1]
        staff_m = place.level_m + 0.6 * (place.fore_m - place.level_m)
        return self.world.observe(self._x_m(place.level_m), place.eye_m, self._x_m(staff_m), 2)

    def temperatures(self) -> tuple[float, float]:
        return self.world.temperatures(self._x_m(self._set_ups[-1].level_m))


def blind_shots(world: World, shots: int) -> Iterator[Observation | None]:
    """A crew that sees no screen: it never errs, turns after every `shots` in the first-order sequence,
    and levels the section forward and back without end.
    """
    returning = False
    while True:
        crew, station, imbalance_m = Crew(world, returning=returning, errs=False), 0, 0.0
        while crew.remaining_m(station):
            station += 1
            crew.set_up(station, fore_longer_m=max(-0.15, min(0.15, imbalance_m)))
            first: Side = "back" if station % 2 else "fore"
            second: Side = "fore" if station % 2 else "back"
            for reading, side in enumerate((first, second, second, first), 1):
                crew.aim(side, reading)
                for _ in range(shots):
                    if shot := crew.shoot():
                        imbalance_m += shot.distance_m / (2 * shots) * (1 if side == "back" else -1)
                    yield shot
        returning = not returning


def peg_shots(world: World, shots: int) -> Iterator[Observation | None]:
    """A crew that reads the peg test without end, and turns after every `shots`: staffs 1-2-2-1 from the
    middle, then from 5 m behind staff 1.
    """
    while True:
        for level_m in (PEGS_APART_M / 2, -5.0):
            eye_m = world.ground_m(level_m) + _EYE_M
            for staff in (1, 2, 2, 1):
                for _ in range(shots):
                    yield world.observe(level_m, eye_m, PEGS_APART_M * (staff - 1), staff)

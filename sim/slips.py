"""A crew's slips as they happen on the ground, and what each one does to every shot."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Literal, get_args

from sim.crew import Crew, Side
from sim.world import Observation, World

Kind = Literal[
    "key-twice",
    "not-turned",
    "wrong-staff",
    "tripod",
    "back-plate",
    "fore-plate",
    "backwards",
    "break-within",
    "break-between",
    "decimals",
    "temperature",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
# No survey of real slips is to hand, so these spreads are assumed. Each is even on a log scale.
KICK_MM = (0.1, 10.0)
TRIPOD_MM = (1.0, 5.0)
BREAK_MINUTES = (31.0, 120.0)
SETTLING_MM = (0.05, 2.0)
"""Of the back plate, in half of the breaks."""
_FULL_DECIMALS = 5
# The readings, counted from 1, that a slip can come at. A kick comes at its own staff's second reading.
_READINGS: dict[Kind, tuple[int, ...]] = {
    "key-twice": (1, 2, 3, 4),
    "not-turned": (2, 4),
    "wrong-staff": (3, 4),
    "tripod": (3,),
    "break-within": (2, 3, 4),
}


@dataclass(slots=True, eq=False)
class Slip:
    kind: Kind
    station: int
    reading: int
    size: float = 0.0
    """Millimetres that a plate or the tripod sank, the level's decimals, or °C of a mistyped temperature."""


@dataclass(frozen=True, slots=True)
class TrueShot:
    """What the level really saw."""

    reading_m: float
    eye_m: float
    staff_m: float
    """Along the run."""
    misaimed_by: Slip | None
    """To blame, should this shot be booked for another staff or set-up."""
    errors_m: Mapping[Slip, float]
    """What the other slips add to the reading."""


class SlippingCrew(Crew):
    """`rate` is the chance of a slip at a set-up, shared evenly among the KINDS. One that cannot happen there
    is not made. Every `marks_every` stations the fore staff stands on a temporary mark, which cannot sink.
    """

    def __init__(
        self, world: World, *, returning: bool, rate: float, marks_every: int | None, kinds: Iterable[Kind]
    ) -> None:
        super().__init__(world, returning=returning, errs=False)
        self._rate, self._marks_every, self._kinds = rate, marks_every, frozenset(kinds)
        self._chance = Random(f"slips {world.scenario.seed} {returning}")
        self.made: list[Slip] = []
        self.slip_at: dict[int, Slip] = {}
        """By station, of its latest set-up."""
        self.shots: list[TrueShot] = []
        self.could_read = True
        """The last shot gave a reading."""
        self.coarse: Slip | None = None
        """It holds until the level's setting is put right."""
        self._coming: Slip | None = None
        self._presses_before = 0
        self._misaimed: Slip | None = None
        self._sunk: dict[int, list[Slip]] = defaultdict(list)
        """By the station whose fore point the plate is."""

    def decimals(self) -> int:
        return int(self.coarse.size) if self.coarse else _FULL_DECIMALS

    def is_fixed(self, station: int) -> bool:
        """Of that station's fore point; 0 is the starting mark."""
        at_mark = self._marks_every is not None and station % self._marks_every == 0
        return station == 0 or at_mark or not self.remaining_m(station)

    def set_up(self, station: int, *, fore_longer_m: float = 0.0) -> None:
        """The fore plate is trodden in anew. The back plate stays as it is, sunk or not."""
        super().set_up(station, fore_longer_m=fore_longer_m)
        self._sunk[station] = []
        self.slip_at.pop(station, None)
        self._misaimed, self._coming = None, self._draw(station)

    def _draw(self, station: int) -> Slip | None:
        chance = self._chance
        if chance.random() >= self._rate:
            return None
        kind = chance.choice(KINDS)
        impossible = {
            "back-plate": self.is_fixed(station - 1),
            "fore-plate": self.is_fixed(station),
            "break-between": station == 1,
            "decimals": self.coarse is not None,
        }
        if kind not in self._kinds or impossible.get(kind):
            return None
        self._presses_before = chance.randrange(3)
        return Slip(kind, station, chance.choice(_READINGS.get(kind, (1,))))

    def _make(self, size: float = 0.0) -> Slip:
        slip, self._coming = self._coming, None
        assert slip
        slip.size, self.slip_at[slip.station] = size, slip
        self.made.append(slip)
        return slip

    def _between(self, low: float, high: float) -> float:
        return math.exp(self._chance.uniform(math.log(low), math.log(high)))

    def _comes(self, *kinds: Kind) -> bool:
        return bool(self._coming and self._coming.kind in kinds and self._coming.reading == self._reading)

    def aim(self, side: Side, reading: int) -> None:
        """A wrong aim holds for all the shots of its reading, unless the crew is made to look again."""
        if reading != self._reading and self._misaimed and self._misaimed.kind != "backwards":
            self._misaimed = None
        super().aim(side, reading)
        if self._comes("not-turned", "wrong-staff", "backwards"):
            self._misaimed = self._make()
        elif self._comes("tripod"):
            self._make(self._between(*TRIPOD_MM))
        elif self._comes("decimals"):
            self.coarse = self._make(self._chance.choice((3, 4)))
        elif self._coming and self._coming.kind == f"{side}-plate" and reading > 2:
            self._coming.reading = reading
            self._sunk[self._point(side)].append(self._make(self._between(*KICK_MM)))

    def aim_with_care(self) -> None:
        """A crew that has back and fore confused only takes the wrong staff again, more carefully."""
        if self._misaimed and self._misaimed.kind != "backwards":
            self._misaimed = None

    def rest_minutes(self) -> float:
        """The break that is taken before this reading, if any."""
        if not self._comes("break-within", "break-between"):
            return 0.0
        slip = self._make()
        if not self.is_fixed(self.station - 1) and self._chance.random() < 0.5:
            slip.size = self._between(*SETTLING_MM)
            self._sunk[self.station - 1].append(slip)
        return self._between(*BREAK_MINUTES)

    def presses_again(self, *, last_of_reading: bool) -> bool:
        """Asked after each press. A reading by the level's key takes several, and any may be doubled."""
        if not self._comes("key-twice"):
            return False
        self._presses_before -= 1
        if self._presses_before >= 0 and not last_of_reading:
            return False
        self._make()
        return True

    def _point(self, side: Side) -> int:
        return self.station - (side == "back")

    def shoot(self) -> Observation | None:
        place, slip = self._set_ups[-1], self.slip_at.get(self.station)
        side: Side = "back" if (self._side == "back") != bool(self._misaimed) else "fore"
        errors_m = {each: each.size / 1000 for each in self._sunk[self._point(side)]}
        if slip and slip.kind == "tripod":
            errors_m[slip] = -slip.size / 1000
        staff_m = place.back_m if side == "back" else place.fore_m
        staff = 1 + (self._point(side) + self._returning) % 2
        eye_m = place.eye_m + sum(errors_m.values())
        shot = self.world.observe(self._x_m(place.level_m), eye_m, self._x_m(staff_m), staff)
        if shot and self.coarse:
            errors_m[self.coarse] = round(shot.reading_m, self.decimals()) - shot.reading_m
        self.could_read = shot is not None
        self.shots.append(
            TrueShot(shot.reading_m if shot else math.nan, place.eye_m, staff_m, slip, errors_m)
        )
        return shot

    def true_temperatures(self, station: int) -> tuple[float, float]:
        return self.world.temperatures(self._x_m(self._set_ups[station - 1].level_m))

    def type_temperatures(self) -> str:
        true = self.temperatures()
        words = [f"{each:.1f}" for each in true]
        if self._coming and self._coming.kind == "temperature":
            typed = _mistyped(words, self._chance)
            if off_c := max(abs(float(word) - each) for word, each in zip(typed, true, strict=True)):
                self._make(off_c)
                words = typed
        return " ".join(words)

    def true_dh_m(self, station: int) -> float:
        """Of the ground, as the crew sees its slope."""
        place = self._set_ups[station - 1]
        return self._ground_m(place.fore_m) - self._ground_m(place.back_m)

    def errors_m(self, station: int, side: Side, shots: Sequence[TrueShot]) -> dict[Slip, float]:
        """What each slip adds to the mean of `shots`, where they are booked for that staff."""
        place, errors_m = self._set_ups[station - 1], defaultdict[Slip, float](float)
        due_m = place.back_m if side == "back" else place.fore_m
        for shot in shots:
            for slip, error_m in shot.errors_m.items():
                errors_m[slip] += error_m / len(shots)
            if (shot.eye_m, shot.staff_m) != (place.eye_m, due_m):
                assert shot.misaimed_by
                off_m = shot.eye_m - self._ground_m(shot.staff_m) - place.eye_m + self._ground_m(due_m)
                errors_m[shot.misaimed_by] += off_m / len(shots)
        return errors_m


def _mistyped(words: Sequence[str], chance: Random) -> list[str]:
    """Equally often: one wrong digit, two digits exchanged, no decimal point, or the lower one first."""
    how, which, typed = chance.randrange(4), chance.randrange(2), list(words)
    letters = list(words[which])
    digits = [at for at, letter in enumerate(letters) if letter.isdigit()]
    if how == 0:
        at = chance.choice(digits)
        letters[at] = chance.choice("0123456789".replace(letters[at], ""))
    elif how == 1:
        first = chance.randrange(len(digits) - 1)
        one, other = digits[first : first + 2]
        letters[one], letters[other] = letters[other], letters[one]
    elif how == 2:
        letters.remove(".")
    else:
        return typed[::-1]
    typed[which] = "".join(letters)
    return typed

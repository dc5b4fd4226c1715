"""A level's on-board line program, whoever made the level. It counts its own stations, as a logger does."""

from dataclasses import dataclass
from statistics import fmean

_BFFB, _FBBF = ("B1", "F1", "F2", "B2"), ("F1", "B1", "B2", "F2")
METHODS = {"aBFFB": (_BFFB, _FBBF), "BFFB": (_BFFB, _BFFB), "BF": (("B1", "F1"), ("B1", "F1"))}
"""The order of sights at odd and at even stations."""


@dataclass(frozen=True, slots=True)
class Sighting:
    """The mean of several shots, rounded as the level sent it."""

    reading_m: float
    distance_m: float
    sigma_m: float | None
    """Of one shot. None if the level sent none."""
    point: str


Station = dict[str, Sighting]
"""By sight, in the order observed."""


def _reading_m(station: Station, side: str) -> float:
    return fmean(each.reading_m for sight, each in station.items() if sight[0] == side)


def _distance_m(station: Station, side: str) -> float:
    return fmean(each.distance_m for sight, each in station.items() if sight[0] == side)


def _dh_m(station: Station) -> float:
    return _reading_m(station, "B") - _reading_m(station, "F")


def station_difference_m(station: Station) -> float:
    """(B1 − F1) − (B2 − F2)"""
    b1, f1, f2, b2 = (station[sight].reading_m for sight in _BFFB)
    return (b1 - f1) - (b2 - f2)


class LineProgram:
    """The line starts at height zero. Totals are summed from what stands, so a repeat leaves no trace."""

    def __init__(self, method: str, start: str = "A001", shots: int = 3) -> None:
        if method not in METHODS:
            raise ValueError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
        # A longer name would push the columns of a row along.
        if not 1 <= len(start) <= 8 or shots < 1:
            raise ValueError("a line needs a start name of 1 to 8 characters, and at least one shot")
        self.method, self.start, self.shots = method, start, shots
        self.stations: list[Station] = []
        """The finished ones."""
        self._pending: Station = {}
        self._intermediates: list[tuple[int, int]] = []
        """The station and place at which each was taken, so that repeats undo things in their order."""

    @property
    def station(self) -> int:
        return len(self.stations) + 1

    @property
    def place(self) -> int:
        """How many sights have been taken at this station."""
        return len(self._pending)

    @property
    def _order(self) -> tuple[str, ...]:
        return METHODS[self.method][len(self.stations) % 2]

    @property
    def due(self) -> str:
        return self._order[self.place]

    @property
    def last_point(self) -> str:
        """The point that the line has reached: the back point of the station in progress."""
        return str(len(self.stations) or self.start)

    @property
    def point_due(self) -> str:
        return self.last_point if self.due[0] == "B" else str(self.station)

    @property
    def intermediate_point(self) -> str:
        """Named apart, to leave the turning points' numbers unbroken."""
        return f"S{len(self._intermediates) + 1}"

    @property
    def height_m(self) -> float:
        return sum(map(_dh_m, self.stations))

    @property
    def back_m(self) -> float:
        return sum(_distance_m(station, "B") for station in self.stations)

    @property
    def fore_m(self) -> float:
        return sum(_distance_m(station, "F") for station in self.stations)

    @property
    def line_of_sight_m(self) -> float | None:
        """Its height. Between stations the level has not moved yet. None until it has a backsight."""
        if "B1" in self._pending:
            return self.height_m + _reading_m(self._pending, "B")
        if self._pending or not self.stations:
            return None
        return self.height_m + _reading_m(self.stations[-1], "F")

    def take(self, sighting: Sighting) -> bool:
        """The sight that is due. True if it finishes the station."""
        self._pending[self.due] = sighting
        if finished := self.place == len(self._order):
            self.stations.append(self._pending)
            self._pending = {}
        return finished

    def take_intermediate(self) -> None:
        self._intermediates.append((self.station, self.place))

    def repeat_measurement(self) -> bool:
        """False if there is nothing to repeat."""
        if self._intermediates[-1:] == [(self.station, self.place)]:
            self._intermediates.pop()
            return True
        if not self._pending and self.stations:
            self._pending = dict(self.stations.pop())
        return bool(self._pending and self._pending.popitem())

    def repeat_station(self) -> bool:
        """False if there is nothing to repeat."""
        if self._pending:
            self._pending = {}
        elif self.stations:
            self.stations.pop()
        else:
            return False
        self._intermediates = [taken for taken in self._intermediates if taken <= (self.station, 0)]
        return True

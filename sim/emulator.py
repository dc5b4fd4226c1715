"""What all simulated levels share."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from statistics import fmean, stdev
from typing import Literal

from sim.line_program import LineProgram, Sighting
from sim.world import Observation

Shoot = Callable[[], Observation | None]
Repeat = Literal["Measurement", "Station"]
FOOT_M = 0.3048


def joined(*rows: str | None) -> str | None:
    return "\n".join(filter(None, rows)) or None


def _rounded(value_m: float, step_m: float) -> float:
    # The second rounding takes off the binary dust, so that the value equals the one read from the row.
    return round(round(value_m / step_m) * step_m, 10)


class Emulator(ABC):
    """Whatever the observer does on the level returns the rows that it sends, joined by "\\n", or None."""

    sends_sigma = True
    """Whether the line program's readings carry their σ."""

    def __init__(self, shoot: Shoot, *, measure_s: float = 0.0) -> None:
        self.shoot, self.measure_s = shoot, measure_s
        self.serial = "990001"
        self.feet = False
        self.mute = False
        """It answers nothing, and still sends what its own keys measure."""
        self.beeps: list[int] = []
        """The number of each BEEP command that it sounded: 0 short, 1 long, 2 alarm."""
        self.program: LineProgram | None = None

    def measure(self) -> Observation | None:
        time.sleep(self.measure_s)
        return self.shoot()

    def start_line(self, method: str, start: str = "A001", shots: int = 3) -> str | None:
        """A line that is still open is abandoned."""
        self.program = LineProgram(method, start, shots)
        return self._opening_rows(self.program)

    def press_key(self) -> str | None:
        """The level's own measure key. It sends nothing if it could not measure."""
        if (program := self.program) is None:
            return self._single_row()
        if (sighting := self._average(program.shots, program.point_due)) is None:
            return None
        row = self._sight_row(program, program.due, sighting)
        return joined(row, self._result_row(program) if program.take(sighting) else None)

    def intermediate_sight(self) -> str | None:
        """Refused without a backsight from this set-up, since it would have no height."""
        if (program := self.program) is None or (line_of_sight_m := program.line_of_sight_m) is None:
            return None
        if (sighting := self._average(program.shots, program.intermediate_point)) is None:
            return None
        program.take_intermediate()
        return self._intermediate_rows(program, sighting, line_of_sight_m - sighting.reading_m)

    def repeat_measurement(self) -> str | None:
        """Step back one sight, which may be an intermediate one or the last of a finished station."""
        return self._repeat_row("Measurement") if self.program and self.program.repeat_measurement() else None

    def repeat_station(self) -> str | None:
        """Go back to the start of the station in progress, or else of the last finished one."""
        return self._repeat_row("Station") if self.program and self.program.repeat_station() else None

    def end_line(self) -> str | None:
        """An unfinished station is left out of the totals."""
        program, self.program = self.program, None
        return self._closing_rows(program) if program else None

    def _average(self, count: int, point: str) -> Sighting | None:
        """One shot that fails spoils the whole measurement."""
        readings_m, distances_m = [], []
        for _ in range(count):
            if (shot := self.measure()) is None:
                return None
            readings_m.append(shot.reading_m)
            distances_m.append(shot.distance_m)
        step_m, distance_step_m = self._steps_m()
        sigma_m = _rounded(stdev(readings_m), step_m) if count > 1 else 0.0
        return Sighting(
            _rounded(fmean(readings_m), step_m),
            _rounded(fmean(distances_m), distance_step_m),
            sigma_m if self.sends_sigma else None,
            point,
        )

    @abstractmethod
    def answer(self, request: str) -> str | None:
        """The line that answers a request, if any. It never moves the line program."""

    @abstractmethod
    def _single_row(self) -> str | None:
        """One shot by the measure key, outside a line program."""

    @abstractmethod
    def _steps_m(self) -> tuple[float, float]:
        """The last digit of a reading and of a distance."""

    @abstractmethod
    def _opening_rows(self, program: LineProgram) -> str | None: ...

    @abstractmethod
    def _sight_row(self, program: LineProgram, sight: str, sighting: Sighting) -> str: ...

    @abstractmethod
    def _result_row(self, program: LineProgram) -> str: ...

    @abstractmethod
    def _intermediate_rows(self, program: LineProgram, sighting: Sighting, height_m: float) -> str | None: ...

    @abstractmethod
    def _repeat_row(self, what: Repeat) -> str | None: ...

    @abstractmethod
    def _closing_rows(self, program: LineProgram) -> str | None: ...

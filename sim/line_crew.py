"""A crew that follows the level's own line program, and errs only when told to."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from sim.crew import Crew
from sim.emulator import Emulator, joined
from sim.line_program import LineProgram
from sim.world import Observation, World

_MARKS = ("A001", "A002")
# Pacing adds up to 0.25 m either way: the first stays within the limit of 0.5 m, the second beyond it.
_CORRECTION_M, _UNBALANCED_M = 0.15, 0.9
_SHAKE_M = 0.0005


class LineCrew:
    """Levels the section forward and back by turns. Each action returns the rows that `level` sends."""

    def __init__(self, world: World, kind: type[Emulator], method: str, shots: int = 3) -> None:
        self.level = kind(self._shoot)
        self.temperatures: tuple[float, float] | None = None
        """Of the station that the last key press finished, if it finished one."""
        self.words: dict[str, Callable[[], str | None]] = {
            "repeat": self.level.repeat_measurement,
            "station": self.repeat_station,
            "side": self.intermediate_sight,
            "end": self.end_line,
            "unbalanced": self.unbalance,
            "shaky": self.shake,
        }
        self._world, self._method, self._shots = world, method, shots
        self._returning = self._unbalanced = self._aside = False
        self._crew = Crew(world, errs=False)
        self._shakes_m: deque[float] = deque()

    @property
    def _program(self) -> LineProgram:
        """Before its line is opened, the crew waits at the first station."""
        return self.level.program or LineProgram(self._method)

    @property
    def on_closing_mark(self) -> bool:
        return not self._crew.remaining_m(len(self._program.stations))

    def press_key(self) -> str | None:
        opening = None
        if self.level.program is None:
            opening = self.level.start_line(self._method, _MARKS[self._returning], self._shots)
        rows = self.level.press_key()
        self.temperatures = self._crew.temperatures() if rows and not self._program.place else None
        return joined(opening, rows)

    def repeat_station(self) -> str | None:
        rows = self.level.repeat_station()
        self._crew.go_back(len(self._program.stations))
        return rows

    def intermediate_sight(self) -> str | None:
        self._aside = True
        try:
            return self.level.intermediate_sight()
        finally:
            self._aside = False

    def end_line(self) -> str | None:
        """The next line starts from the other mark, even if this one stopped short of it."""
        if self.level.program:
            self._returning = not self._returning
            self._crew = Crew(self._world, returning=self._returning, errs=False)
        return self.level.end_line()

    def unbalance(self) -> None:
        """The next set-up."""
        self._unbalanced = True
        if not self._program.place:
            # A remote command or a repeated first sight may have left the level standing there already.
            self._crew.go_back(len(self._program.stations))

    def shake(self) -> None:
        """The next reading. The shakes cancel, so that nothing but σ is wrong with it."""
        self._shakes_m = deque([_SHAKE_M, -_SHAKE_M] * (self._shots // 2))

    def _shoot(self) -> Observation | None:
        program, crew = self._program, self._crew
        if self._aside:
            crew.go_back(len(program.stations) + bool(program.place))
            shot = crew.shoot_aside()
        elif self.on_closing_mark:
            return None
        else:
            # A sight repeated in a finished station fits its others only from the same set-up.
            crew.go_back(program.station)
            if crew.station < program.station:
                self._set_up(program)
            crew.aim("back" if program.due[0] == "B" else "fore", program.place + 1)
            shot = crew.shoot()
        if shot and self._shakes_m:
            return replace(shot, reading_m=shot.reading_m + self._shakes_m.popleft())
        return shot

    def _set_up(self, program: LineProgram) -> None:
        imbalance_m = program.back_m - program.fore_m
        fore_longer_m = max(-_CORRECTION_M, min(_CORRECTION_M, imbalance_m))
        if self._unbalanced:
            # Against the running total, so that it is the station's limit alone that is broken.
            fore_longer_m, self._unbalanced = _UNBALANCED_M if imbalance_m > 0 else -_UNBALANCED_M, False
        self._crew.set_up(program.station, fore_longer_m=fore_longer_m)

"""A Leica DNA03's side of GSI Online."""

import re
import time

from sim.emulator import FOOT_M, Emulator, Repeat, Shoot, joined
from sim.line_program import LineProgram, Sighting, station_difference_m

Word = tuple[str, str | int]
_METHODS = {"BF": 1, "BFFB": 2, "aBFFB": 4}
# The index names the role, not the place in the sequence.
_SIGHTS = {"B1": 331, "F1": 332, "intermediate": 333, "B2": 335, "F2": 336}
# Clients wait a second after waking it, since a command sent sooner can fail.
_WAKING_S = 0.9


class Dna03(Emulator):
    TYPE = "SIMDNA03"

    def __init__(self, shoot: Shoot, *, measure_s: float = 0.0) -> None:
        super().__init__(shoot, measure_s=measure_s)
        self.settings = {30: 1, 32: 50, 41: 0, 42: 0, 51: 5, 70: 5, 71: 0, 73: 1, 75: 0, 76: 1, 78: 0}
        self.settings |= {90: 8, 91: 18, 95: 0, 106: 0, 125: 0, 127: 0, 137: 0}
        self._block = 0
        self.asleep = False
        """It hears nothing but `a`, and nothing at all for a moment after that."""
        self.busy = False
        """It answers everything with @W400."""
        self.beep_reply: str | None = "?"
        """Anything else, such as "@W427" or None for silence, and it does not beep."""
        self._awake_at = 0.0

    def press_key(self) -> str | None:
        rows = super().press_key()
        return rows if self.settings[76] else None

    def _line(self, *words: Word) -> str:
        """A number too long for its word makes the word grow, as 574 does in GSI-8 at 1,000 m."""
        width = 16 if self.settings[137] else 8
        written = (
            f"{head}{value:+0{width + 1}} " if isinstance(value, int) else f"{head}+{value:0>{width}} "
            for head, value in words
        )
        return "*" * self.settings[137] + "".join(written)

    def _unit(self) -> tuple[str, float]:
        """Its digit, and how many go to the metre."""
        if self.feet or self.settings[41]:
            return "7", 10_000 / FOOT_M
        return {3: ("0", 1000), 4: ("6", 10_000)}.get(self.settings[51], ("8", 100_000))

    def _length(self, head: str, value_m: float) -> Word:
        unit, per_m = self._unit()
        return head + unit, round(value_m * per_m)

    def _numbered(self, text: str, *words: Word, index: int = 11) -> str:
        self._block = self._block % 9999 + 1
        return self._line((f"{index}{self._block:04}", text), *words)

    def _measure(self) -> dict[str, Word] | None:
        if (shot := self.measure()) is None:
            return None
        return {
            "11": ("11....", "1"),
            "32": self._length("32...", shot.distance_m),
            "330": self._length("330.0", shot.reading_m),
        }

    def _single_row(self) -> str | None:
        if (words := self._measure()) is None:
            return None
        return self._numbered("1", words["32"], words["330"])

    def _steps_m(self) -> tuple[float, float]:
        step_m = 1 / self._unit()[1]
        return step_m, step_m

    def _opening_rows(self, program: LineProgram) -> str | None:
        method = self._numbered(f"?......{_METHODS[program.method]}", index=41)
        return joined(method, self._numbered(program.start, self._length("83..1", 0)))

    def _mean_words(self, program: LineProgram, sigma_m: float | None) -> list[Word]:
        sigma = [] if sigma_m is None else [self._length("391.0", sigma_m)]
        return [("390...", program.shots), *sigma]

    def _sight_row(self, program: LineProgram, sight: str, sighting: Sighting) -> str:
        return self._numbered(
            sighting.point,
            self._length("32...", sighting.distance_m),
            self._length(f"{_SIGHTS[sight]}.0", sighting.reading_m),
            *self._mean_words(program, sighting.sigma_m),
        )

    def _result_row(self, program: LineProgram) -> str:
        differences = []
        if program.method != "BF":
            each_m = [station_difference_m(station) for station in program.stations]
            differences = [self._length("571.0", each_m[-1]), self._length("572.0", sum(each_m))]
        return self._numbered(
            program.last_point,
            *differences,
            self._length("573..", program.back_m - program.fore_m),
            self._length("574..", program.back_m + program.fore_m),
            self._length("83..0", program.height_m),
        )

    def _intermediate_rows(self, program: LineProgram, sighting: Sighting, height_m: float) -> str | None:
        row = self._sight_row(program, "intermediate", sighting)
        return joined(row, self._numbered(sighting.point, self._length("83..0", height_m)))

    def _repeat_row(self, what: Repeat) -> None:
        """No notice is known: the next block simply has the earlier word again."""

    def _closing_rows(self, program: LineProgram) -> str | None:
        """These have no block number. What their words mean is unknown, beyond the ids and the end height."""

        def lengths(value_m: float, *indexes: int) -> list[Word]:
            return [self._length(f"{index}.0", value_m) for index in indexes]

        end, height_m, mean = program.last_point, program.height_m, self._mean_words(program, 0)
        first = [*lengths(0, 505, 506, 507), ("508...", "SIM"), ("509...", program.start)]
        first += [*lengths(0, 510, 511), ("512...", end), *lengths(height_m, 513, 514)]
        second = [("515...", end), *lengths(height_m, 516, 517), *lengths(0, 518)]
        second.append(("290...", len(program.stations)))
        return joined(self._line(*first, *mean), self._line(*second, *mean))

    def answer(self, request: str) -> str | None:
        if self.mute or time.monotonic() < self._awake_at:
            return None
        if self.asleep:
            if request != "a":
                return None
            self.asleep, self._awake_at = False, time.monotonic() + _WAKING_S
            return "?"
        return "@W400" if self.busy else self._obey(request)

    def _obey(self, request: str) -> str | None:
        if request in ("a", "b", "c"):
            return "?"
        if request in ("BEEP/0", "BEEP/1", "BEEP/2"):
            if self.beep_reply == "?":
                self.beeps.append(int(request[-1]))
            return self.beep_reply
        if (setting := re.fullmatch(r"CONF/([0-9]+)", request)) and int(setting[1]) in self.settings:
            number = int(setting[1])
            return f"{number:04}/{2 if self.feet and number == 41 else self.settings[number]:04}"
        if (change := re.fullmatch(r"SET/([0-9]+)/([0-9]{1,3})", request)) and int(
            change[1]
        ) in self.settings:
            self.settings[int(change[1])] = int(change[2])
            return "?"
        identity: dict[str, Word] = {
            "GET/I/WI12": ("12....", self.serial),
            "GET/I/WI13": ("13....", self.TYPE),
            "GET/I/WI599": ("599..6", 10_000),
        }
        if request in identity:
            return self._line(identity[request])
        if re.fullmatch(r"GET/M(/WI(11|32|330))+", request):
            words = self._measure()
            return self._line(*(words[index] for index in request.split("/WI")[1:])) if words else "@E439"
        return "@W427"

"""A Leica DNA03's side of GSI Online."""

import re

from sim.emulator import FOOT_M, Emulator, Shoot


class Dna03(Emulator):
    TYPE = "SIMDNA03"

    def __init__(self, shoot: Shoot, *, measure_s: float = 0.0) -> None:
        super().__init__(shoot, measure_s=measure_s)
        self.settings = {30: 1, 32: 50, 41: 0, 42: 0, 51: 5, 70: 5, 71: 0, 73: 1, 75: 0, 76: 1, 78: 0}
        self.settings |= {90: 8, 91: 18, 95: 0, 106: 0, 125: 0, 127: 0, 137: 0}
        self._block = 0

    def _line(self, *words: tuple[str, str | int]) -> str:
        width = 16 if self.settings[137] else 8
        written = (
            f"{head}{value:+0{width + 1}} " if isinstance(value, int) else f"{head}+{value:0>{width}} "
            for head, value in words
        )
        return "*" * self.settings[137] + "".join(written)

    def _measure(self) -> dict[str, tuple[str, str | int]] | None:
        if (shot := self.measure()) is None:
            return None
        unit, per_m = ("7", 10_000 / FOOT_M) if self.feet or self.settings[41] else ("8", 100_000)
        return {
            "11": ("11....", "1"),
            "32": (f"32...{unit}", round(shot.distance_m * per_m)),
            "330": (f"330.0{unit}", round(shot.reading_m * per_m)),
        }

    def press_key(self) -> str | None:
        if (words := self._measure()) is None:
            return None
        self._block = self._block % 9999 + 1
        return self._line((f"11{self._block:04}", "1"), words["32"], words["330"])

    def answer(self, request: str) -> str | None:
        if request in ("a", "b", "c", "BEEP/0", "BEEP/1", "BEEP/2"):
            return "?"
        if (setting := re.fullmatch(r"CONF/([0-9]+)", request)) and int(setting[1]) in self.settings:
            return f"{int(setting[1]):04}/{self.settings[int(setting[1])]:04}"
        if (change := re.fullmatch(r"SET/([0-9]+)/([0-9]{1,3})", request)) and int(
            change[1]
        ) in self.settings:
            self.settings[int(change[1])] = int(change[2])
            return "?"
        identity: dict[str, tuple[str, str | int]] = {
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

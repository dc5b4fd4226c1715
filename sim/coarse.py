"""Simulated levels whose number of decimals can be set, as a real level's can."""

from collections.abc import Callable

from sim.dini import Dini
from sim.dna03 import Dna03
from sim.emulator import Emulator, Shoot
from sim.ls10 import Ls10

Decimals = Callable[[], int]
"""The level's setting at this moment: 3, 4 or 5 decimals of a metre."""
_GSI_UNITS = {3: "0", 4: "6", 5: "8"}


class _Dna03(Dna03):
    def __init__(self, shoot: Shoot, decimals: Decimals) -> None:
        super().__init__(shoot)
        self._decimals = decimals

    def _unit(self) -> tuple[str, float]:
        return _GSI_UNITS[self._decimals()], 10 ** self._decimals()


class _Ls10(_Dna03, Ls10):
    """Only its GSI words are cut short. GeoCOM has no fixed decimals."""


class _Dini(Dini):
    def __init__(self, shoot: Shoot, decimals: Decimals) -> None:
        super().__init__(shoot)
        self._decimals = decimals

    def _length(self, name: str, value_m: float, decimals: int = 5) -> tuple[str, str]:
        return super()._length(name, value_m, min(decimals, self._decimals()))


SETTABLE: dict[str, Callable[[Shoot, Decimals], Emulator]] = {"dini": _Dini, "dna03": _Dna03, "ls10": _Ls10}

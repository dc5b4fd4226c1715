"""The simulated levels, by the names that `--level` takes."""

from sim.dini import Dini
from sim.dna03 import Dna03
from sim.emulator import Emulator
from sim.ls10 import Ls10

EMULATORS: dict[str, type[Emulator]] = {"dini": Dini, "dna03": Dna03, "ls10": Ls10}

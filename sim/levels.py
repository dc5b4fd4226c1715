"""The simulated levels, by the names that `--level` takes."""

from sim.dna03 import Dna03

EMULATORS = {"dna03": Dna03}

"""The levels that fieldlog can talk to. A new level is one driver file and one line here."""

from drivers.dna03 import Dna03
from drivers.level import Level

LEVELS: dict[str, type[Level]] = {"dna03": Dna03}

"""The levels that fieldlog can talk to. A new level is one driver file and one line here."""

from drivers.dini import Dini
from drivers.dna03 import Dna03
from drivers.level import Level
from drivers.ls10 import Ls10

LEVELS: dict[str, type[Level]] = {"dna03": Dna03, "ls10": Ls10, "dini": Dini}

"""The levels that fieldlog can talk to. A new level is one driver file and one line here."""

from collections.abc import Callable
from importlib import import_module

from drivers.level import Level


def _driver(module: str, name: str) -> Callable[..., Level]:
    """Only the driver in use is imported, which shortens the start."""
    return lambda *arguments, **options: getattr(import_module(module), name)(*arguments, **options)


LEVELS = {
    "dna03": _driver("drivers.dna03", "Dna03"),
    "ls10": _driver("drivers.ls10", "Ls10"),
    "dini": _driver("drivers.dini", "Dini"),
}

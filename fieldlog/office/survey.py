"""What the office works on: runs, the sections that they make, and known heights."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from fieldlog.core.corrections import Corrections
from fieldlog.core.marks import Known
from fieldlog.core.model import SIMULATED_PREFIX
from fieldlog.core.pairs import Closure
from fieldlog.core.profile import Profile
from fieldlog.i18n import _

_MOST_NAMES = 12


class ReducedRun(NamedTuple):
    """One run, or one row of a table."""

    name: str
    start: str
    end: str
    dh_m: float
    length_km: float
    corrected_dh_m: float
    corrections: Corrections = Corrections()
    source: str = ""
    """The file, and for a table the line."""
    date: datetime.date | None = None
    stations: int | None = None
    model: str = ""
    is_mean: bool = False
    """The row is already the mean of a forward and a return run."""
    older_dh_m: float | None = None
    already_corrected: bool = False
    """The table gave the corrected height difference, so nothing is added to it."""

    @property
    def simulated(self) -> bool:
        return self.model.upper().startswith(SIMULATED_PREFIX)

    @property
    def label(self) -> str:
        return self.name or self.source

    @property
    def cited(self) -> str:
        return f"{self.name or arrow(self.start, self.end)} ({self.source})"


class Section(NamedTuple):
    """One observation of the net: (forward − return) / 2, after corrections."""

    start: str
    end: str
    dh_m: float
    length_km: float
    runs: tuple[ReducedRun, ...] = ()
    """Those that count."""
    closure: Closure | None = None
    set_aside: tuple[ReducedRun, ...] = ()
    one_way: bool = False

    @property
    def weight_km(self) -> float:
        """A single run has twice the variance of a mean of two."""
        return 2 * self.length_km if self.one_way else self.length_km


class Unpaired(NamedTuple):
    run: ReducedRun
    hint: str | None
    breaks_endpoints: bool
    """By its name it has a partner, whose marks are not its own swapped."""


@dataclass(frozen=True, slots=True)
class Survey:
    """One campaign, corrected and paired."""

    profile: Profile
    known: dict[str, Known]
    runs: tuple[ReducedRun, ...]
    sections: tuple[Section, ...]
    unpaired: tuple[Unpaired, ...] = ()
    notes: tuple[str, ...] = ()
    """What was left out or assumed in reading and correcting the runs."""

    @property
    def simulated(self) -> bool:
        return any(run.simulated for run in self.runs)

    def failed(self) -> list[Section]:
        """Sections whose forward and return runs do not close."""
        return [section for section in self.sections if section.closure and not section.closure.ok]

    def marks(self) -> list[str]:
        """Of the sections, in the order in which they are met."""
        return list(dict.fromkeys(mark for section in self.sections for mark in section[:2]))

    def known_heights_m(self) -> dict[str, float]:
        """Of the known marks that are in the net."""
        marks = set(self.marks())
        return {
            mark: known.height_m
            for mark, known in self.known.items()
            if known.height_m is not None and mark in marks
        }


class Epoch(NamedTuple):
    """The heights of one date."""

    label: str
    year: float | None
    heights_m: dict[str, float]
    sigmas_mm: dict[str, float]


def exact(value: float) -> Fraction:
    """The decimal that was written, so that a value on its limit passes."""
    return Fraction(round(value * 10**9), 10**9)


def arrow(start: str, end: str) -> str:
    return f"{start} → {end}"


def listed(names: Iterable[str]) -> str:
    every = list(names)
    text = ", ".join(every[:_MOST_NAMES])
    if len(every) <= _MOST_NAMES:
        return text
    return _("{names} and {count} more").format(names=text, count=len(every) - _MOST_NAMES)

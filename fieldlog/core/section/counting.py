"""Which runs count. The live closure, the menu, `check` and the office all group their runs here.

Runs are partners if the standard's names say so, such as 16202611A and B. Failing that, they are partners if
they join the same two marks. The latest run each way counts, whatever its figures: a pair is never chosen
because it happens to close.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Generic, NamedTuple, Protocol, TypeVar

from fieldlog.core import names
from fieldlog.core.model import Header
from fieldlog.core.source import Source

_UNNAMED_MARKS = ("", names.UNNAMED_MARK)


class Placed(Protocol):
    """What is needed of a run to find its section, and its turn among that section's runs."""

    @property
    def header(self) -> Header: ...

    @property
    def began(self) -> datetime | None: ...

    @property
    def source(self) -> Source: ...


R = TypeVar("R", bound=Placed)


class SectionRuns(NamedTuple, Generic[R]):
    """A section's runs in each direction, oldest first. The last of each counts."""

    forward: list[R]
    back: list[R]

    @property
    def counted(self) -> list[R]:
        """The latest run each way, forward first."""
        return self.forward[-1:] + self.back[-1:]

    @property
    def superseded(self) -> list[R]:
        """The runs that were levelled again."""
        return self.forward[:-1] + self.back[:-1]

    @property
    def all_runs(self) -> list[R]:
        return self.forward + self.back

    @property
    def is_pair(self) -> bool:
        """Whether there is a run each way."""
        return bool(self.forward and self.back)


def natural(text: str) -> list[str | int]:
    """Give a key that sorts texts as people do: line 9 comes before line 10."""
    parts = re.split("([0-9]+)", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def is_loop(header: Header) -> bool:
    """Whether a run ends on the mark that it began on."""
    return header.start == header.end and header.start not in _UNNAMED_MARKS


def number_of(header: Header) -> tuple[str, int] | None:
    """Give the line and section that a run's name states, in whatever year; None if it is not standard."""
    name = names.parse(header.name)
    return (name.line, name.section) if name else None


def group(runs: Sequence[R]) -> list[SectionRuns[R]]:
    """Sort runs into their sections, in the order in which the sections are met."""
    by_name: dict[object, SectionRuns[R]] = defaultdict(lambda: SectionRuns([], []))
    for place, run in enumerate(runs):
        name = names.parse(run.header.name)
        if name is None:
            by_name[place].forward.append(run)
        elif name.forward:
            by_name[name.stem].forward.append(run)
        else:
            by_name[name.stem].back.append(run)
    by_marks: dict[object, list[SectionRuns[R]]] = defaultdict(list)
    for key, named in by_name.items():
        section = _with_mislettered_runs_turned(_in_order(named))
        header = section.counted[0].header
        marks = frozenset((header.start, header.end))
        # Two loops from one mark may go round different blocks, and two unnamed marks may be any.
        marks_tell = len(marks) == 2 and marks.isdisjoint(_UNNAMED_MARKS)
        by_marks[marks if marks_tell else key].append(section)
    return [section for groups in by_marks.values() for section in _sections_over_same_marks(groups)]


def _with_mislettered_runs_turned(section: SectionRuns[R]) -> SectionRuns[R]:
    """Where all of a section's runs have the letters of one direction, sort them by their marks instead."""
    if section.is_pair:
        return section
    runs = section.all_runs
    first = runs[0].header
    if len(runs) == 1 or first.start == first.end:
        return section
    turned = [run for run in runs if (run.header.start, run.header.end) == (first.end, first.start)]
    others = [run for run in runs if run not in turned]
    return SectionRuns(others, turned) if section.forward else SectionRuns(turned, others)


def _sections_over_same_marks(groups: list[SectionRuns[R]]) -> list[SectionRuns[R]]:
    """Decide which of the groups that join the same two marks, under different names, are one section.

    Each pair that has a name of its own is a section of its own. A run that its name leaves single joins the
    pair before it, or else the other single runs.
    """
    if len(groups) == 1:
        return groups
    sections: list[list[SectionRuns[R]]] = []
    for runs in _oldest_group_first(groups):
        if not sections or _begins_new_section(runs, after=sections[-1]):
            sections.append([])
        sections[-1].append(runs)
    joined = []
    for parts in sections:
        merged = _merged(parts)
        # Runs that go one way under the names of different sections are no repeats of each other.
        if not merged.is_pair and _have_different_numbers(parts):
            joined += parts
        else:
            joined.append(merged)
    return joined


def _oldest_group_first(groups: list[SectionRuns[R]]) -> list[SectionRuns[R]]:
    """Sort groups of runs by the oldest run in each."""
    by_oldest_run = {id(_oldest_first(runs.all_runs)[0]): runs for runs in groups}
    oldest_runs = [run for runs in groups for run in runs.all_runs if id(run) in by_oldest_run]
    return [by_oldest_run[id(run)] for run in _oldest_first(oldest_runs)]


def _begins_new_section(runs: SectionRuns[R], after: list[SectionRuns[R]]) -> bool:
    """Whether these runs are a section of their own, and no repeat of the pair among the groups before them.

    They are if they are a pair by name, or a run A whose own return is still to come.
    """
    earlier_pairs = [earlier for earlier in after if earlier.is_pair]
    name = names.parse(runs.forward[0].header.name) if runs.forward else None
    if not earlier_pairs or name is None:
        return False
    return (runs.is_pair or name.letter == "A") and not _continues_letters(earlier_pairs[-1], runs)


def _continues_letters(before: SectionRuns[R], after: SectionRuns[R]) -> bool:
    """Whether a section was levelled again in a new year, as 16202711C and D are after 16202611A and B."""
    old_names = [names.parse(run.header.name) for run in before.all_runs]
    new_names = [names.parse(run.header.name) for run in after.all_runs]
    return all(
        old and new and (old.line, old.section) == (new.line, new.section) and old.letter < new.letter
        for old in old_names
        for new in new_names
    )


def _have_different_numbers(groups: list[SectionRuns[R]]) -> bool:
    """Whether each group bears the standard name of a different section."""
    numbers = [number_of(runs.counted[0].header) for runs in groups]
    return all(numbers) and len(set(numbers)) == len(numbers)


def _merged(groups: Sequence[SectionRuns[R]]) -> SectionRuns[R]:
    """Make one section of groups over the same marks.

    The first with a standard name says which way is forward.
    """

    def start_of(runs: SectionRuns[R]) -> str:
        return runs.forward[-1].header.start if runs.forward else runs.back[-1].header.end

    with_standard_names = (runs for runs in groups if names.parse(runs.counted[0].header.name))
    start = start_of(next(with_standard_names, groups[0]))
    merged = SectionRuns[R]([], [])
    for runs in groups:
        same_way = start_of(runs) == start
        merged.forward.extend(runs.forward if same_way else runs.back)
        merged.back.extend(runs.back if same_way else runs.forward)
    return _in_order(merged)


def _in_order(section: SectionRuns[R]) -> SectionRuns[R]:
    """Put the runs of each direction oldest first."""
    return SectionRuns(_oldest_first(section.forward), _oldest_first(section.back))


def _oldest_first(runs: Iterable[R]) -> list[R]:
    """Sort runs by their letter, then by time, then by file and place: each only if all the runs have it."""
    runs = list(runs)
    if len(runs) < 2:
        return runs
    of_one_section = len({number_of(run.header) for run in runs}) == 1
    all_timed = all(run.began for run in runs)

    def key(run: R) -> tuple[object, ...]:
        """Give what places a run among the others."""
        name = names.parse(run.header.name)
        letter = (name.year, name.letter) if name and of_one_section else ()
        time = (run.began,) if all_timed else ()
        return letter, time, natural(run.source.path), run.source.place

    return sorted(runs, key=key)

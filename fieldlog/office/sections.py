"""Pairs runs into sections by their marks. Nothing is paired on a guess."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher, get_close_matches
from itertools import product

from fieldlog.core import names
from fieldlog.core.pairs import Closure, section_closure
from fieldlog.core.profile import Profile
from fieldlog.i18n import _
from fieldlog.office.survey import ReducedRun, Section, Survey, Unpaired, arrow, exact, listed

_ALIKE = 0.7
# Two runs over the same ground agree far better than this, and runs to different marks seldom do.
_SAME_DH_M = 0.05


def pair_runs(
    profile: Profile, runs: Sequence[ReducedRun], one_way: bool
) -> tuple[tuple[Section, ...], tuple[Unpaired, ...]]:
    """Sections come in the order of their first runs.

    A run that comes back to its own mark is a section by itself. So, with `one_way`, is any lone run.
    """
    groups: dict[object, list[ReducedRun]] = defaultdict(list)
    for place, run in enumerate(runs):
        groups[place if run.is_mean else frozenset((run.start, run.end))].append(run)
    sections: list[Section] = []
    alone = []
    for group in groups.values():
        if group[0].is_mean or group[0].start == group[0].end:
            sections += (_single(run)._replace(one_way=not run.is_mean) for run in group)
        elif len({run.start for run in group}) == 2:
            sections.append(_section(profile, _oldest_first(group)))
        else:
            alone += group
            if one_way:
                *older, latest = _oldest_first(group)
                sections.append(_single(latest)._replace(set_aside=tuple(older), one_way=True))
    return tuple(sections), tuple(_explained(alone, runs))


def _single(run: ReducedRun) -> Section:
    return Section(run.start, run.end, run.corrected_dh_m, run.length_km, (run,))


def _oldest_first(group: list[ReducedRun]) -> list[ReducedRun]:
    """By date and then by name, as far as all the runs have them; else as they were given."""
    dated, named = all(run.date for run in group), all(names.parse(run.name) for run in group)
    return sorted(group, key=lambda run: (run.date if dated else datetime.date.min, run.name.upper() * named))


def _section(profile: Profile, group: list[ReducedRun]) -> Section:
    """The latest pair that closes counts, or failing that the latest pair."""
    lettered = ((run, name) for run in group if (name := names.parse(run.name)))
    start = next((run.start if name.forward else run.end for run, name in lettered), group[0].start)
    forwards = [place for place, run in enumerate(group) if run.start == start]
    returns = [place for place, run in enumerate(group) if run.start != start]
    latest_first = sorted(product(forwards, returns), key=lambda pair: (max(pair), min(pair)), reverse=True)
    closures = {pair: _closure(profile, group[pair[0]], group[pair[1]]) for pair in latest_first}
    chosen = next((pair for pair in latest_first if closures[pair].ok), latest_first[0])
    forward, back = group[chosen[0]], group[chosen[1]]
    return Section(
        start,
        forward.end,
        (forward.corrected_dh_m - back.corrected_dh_m) / 2,
        closures[chosen].length_km,
        (forward, back),
        closures[chosen],
        tuple(run for place, run in enumerate(group) if place not in chosen),
    )


def _closure(profile: Profile, one: ReducedRun, other: ReducedRun) -> Closure:
    return section_closure(
        profile, 1000 * exact(one.dh_m + other.dh_m), exact(one.length_km + other.length_km) / 2
    )


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one.casefold(), other.casefold()).ratio()


def _named_partners(one: ReducedRun, other: ReducedRun) -> bool:
    first, second = names.parse(one.name), names.parse(other.name)
    return bool(first and second and first.stem == second.stem and first.forward != second.forward)


def _explained(alone: Sequence[ReducedRun], runs: Sequence[ReducedRun]) -> Iterator[Unpaired]:
    if not alone:
        return
    uses = Counter(mark for run in runs for mark in (run.start, run.end))
    near: dict[str, list[ReducedRun]] = defaultdict(list)
    for run in runs:
        for key in _keys(run):
            near[key].append(run)
    lonely = set(alone)
    for run in alone:
        others = [other for key in _keys(run) for other in near[key] if other is not run]
        by_name = [other for other in others if _named_partners(run, other)]
        likely = by_name or [other for other in others if other in lonely and _could_return(run, other)]
        partner = min(likely, key=lambda other: abs(run.dh_m + other.dh_m), default=None)
        yield Unpaired(run, _hint(run, partner, uses) if partner else None, bool(by_name))


def _keys(run: ReducedRun) -> Iterable[str]:
    name = names.parse(run.name)
    return (run.start.casefold(), run.end.casefold(), *([name.stem] if name else []))


def _could_return(run: ReducedRun, other: ReducedRun) -> bool:
    """It climbs what this run falls, and its marks are these with a slip, or were not swapped."""
    if abs(run.dh_m + other.dh_m) > _SAME_DH_M or not 0.8 < run.length_km / other.length_km < 1.25:
        return False
    unswapped = (run.start, run.end) == (other.start, other.end)
    return unswapped or min(_likeness(run.start, other.end), _likeness(run.end, other.start)) >= _ALIKE


def _hint(run: ReducedRun, partner: ReducedRun, uses: Counter[str]) -> str:
    values = {"run": partner.label, "marks": arrow(partner.start, partner.end)}
    if (run.start, run.end) == (partner.start, partner.end):
        return _("{run} also runs {marks}: one of them may have its marks the wrong way round.").format(
            **values
        )
    mine, theirs = (run.start, partner.end) if run.start != partner.end else (run.end, partner.start)
    if uses[mine] == uses[theirs]:
        text = _("{slip} and {mark} may be one mark, spelt two ways: see {run}, {marks}.")
    else:
        text = _("{slip} may be a misspelling of {mark}: see {run}, {marks}.")
    slip, mark = sorted((mine, theirs), key=uses.__getitem__)
    return text.format(slip=slip, mark=mark, **values)


def unpaired_note(unpaired: Unpaired) -> str:
    run = unpaired.run
    text = _("{run} ({marks}) has no run the other way.").format(
        run=run.label, marks=arrow(run.start, run.end)
    )
    return f"{text} {unpaired.hint}" if unpaired.hint else text


def net_notes(survey: Survey) -> Iterator[str]:
    """What is doubtful about the net itself: known marks outside it, and choices among its runs."""
    marks = survey.marks()
    present = set(marks)
    absent = [
        mark for mark, known in survey.known.items() if known.height_m is not None and mark not in present
    ]
    if absent:
        yield _("Known marks that are not in the net: {marks}.").format(marks=listed(absent))
    if 0 < len(absent) <= 12:
        unknown = {mark.casefold(): mark for mark in marks if mark not in survey.known}
        for mark in absent:
            for close in get_close_matches(mark.casefold(), unknown, n=1, cutoff=0.85):
                yield _("Is the known mark {mark} the net's {other}?").format(mark=mark, other=unknown[close])
    for section in survey.sections:
        if section.set_aside:
            every = section.runs + section.set_aside
            clear = len({run.label for run in every}) == len(every)
            yield _("{marks} was levelled again. Counted: {runs}. Set aside: {others}.").format(
                marks=arrow(section.start, section.end),
                runs=listed(run.label if clear else run.cited for run in section.runs),
                others=listed(run.label if clear else run.cited for run in section.set_aside),
            )

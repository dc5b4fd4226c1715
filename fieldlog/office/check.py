"""Judging section files, each by itself and in pairs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from fieldlog.core import names, pairs
from fieldlog.core.findings import Finding, stops
from fieldlog.core.profile import Profile
from fieldlog.core.run_rules import judge_run
from fieldlog.errors import FieldlogError
from fieldlog.formats.downloads import read_runs
from fieldlog.i18n import _
from fieldlog.office.paths import data_files


@dataclass(slots=True)
class Section:
    file: Path
    run: pairs.Outline
    cumulative_cm: int
    findings: list[Finding]
    superseded: bool = False
    """The section was levelled again in this direction, and the later run is the one that is paired."""


@dataclass(frozen=True, slots=True)
class Pair:
    forward: Section
    back: Section
    verdict: pairs.Verdict


@dataclass(slots=True)
class Report:
    sections: list[Section] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    unreadable: list[tuple[Path, str]] = field(default_factory=list)

    @property
    def exit_code(self) -> int:
        return 2 if self.unreadable else int(any(stops(each.findings) for each in self.sections))


def check(
    patterns: Iterable[str], profile: Profile, progress: Callable[[list[Path]], Iterable[Path]] = iter
) -> Report:
    report = Report()
    files: dict[Path, Path] = {}
    for pattern in patterns:
        if not (found := data_files(pattern)):
            report.unreadable.append(
                (
                    Path(pattern),
                    _("{folder} holds no section file. A run has one once it is closed.").format(
                        folder=pattern
                    ),
                )
            )
        files |= {file.resolve(): file for file in found}
    for file in progress(list(files.values())):
        try:
            for run, line in read_runs(file):
                findings = [*(line.judge(profile) if line else ()), *judge_run(profile, run)]
                cumulative_cm = sum([row.imbalance_cm for row in run.stations])
                report.sections.append(Section(file, pairs.outline(run), cumulative_cm, findings))
        except FieldlogError as error:
            report.unreadable.append((file, str(error)))
    for forward, back in _partners(report.sections):
        verdict = pairs.judge_pair(profile, forward.run, back.run)
        back.findings += verdict.findings
        if not verdict.closure.ok:
            numbers = range(1, back.run.totals.stations + 1)
            back.findings += filter(
                None, (pairs.against_profile(profile, forward.run, back.run, n) for n in numbers)
            )
        report.pairs.append(Pair(forward, back, verdict))
    return report


def _partners(sections: list[Section]) -> Iterator[tuple[Section, Section]]:
    """The latest run each way: by name where the names follow the standard, and then by marks."""
    left = sorted(
        (each for each in sections if each.run.totals.stations), key=lambda each: each.run.header.name
    )
    for by_name in (True, False):
        groups: dict[object, dict[object, list[Section]]] = defaultdict(lambda: defaultdict(list))
        for section in left:
            header = section.run.header
            if not by_name:
                groups[frozenset((header.start, header.end))][header.start].append(section)
            elif parts := names.parse(header.name):
                groups[parts.stem][parts.forward].append(section)
        used: set[int] = set()
        for ways in groups.values():
            if len(ways) == 2:
                forward, back = (ways[True], ways[False]) if by_name else ways.values()
                used.update(map(id, (*forward, *back)))
                for earlier in (*forward[:-1], *back[:-1]):
                    earlier.superseded = True
                yield forward[-1], back[-1]
        left = [section for section in left if id(section) not in used]

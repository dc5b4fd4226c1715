"""Does the line stand? Forward against return, loops, known marks, and older values."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fieldlog.core.pairs import Closure, root_km_closure, section_closure
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.office import graph
from fieldlog.office.loops import shortest_loops
from fieldlog.office.reduction import refuse_mixed
from fieldlog.office.sections import net_notes
from fieldlog.office.survey import Section, Survey, Unpaired, arrow, exact, listed


class Line(NamedTuple):
    """Marks in the order walked, and how the walk closes. A loop's first mark is not repeated."""

    points: tuple[str, ...]
    closure: Closure


@dataclass(frozen=True, slots=True)
class Closures:
    pairs: tuple[Line, ...]
    unpaired: tuple[Unpaired, ...]
    loops: tuple[Line, ...]
    known: tuple[Line, ...]
    """Levelled minus published, between neighbouring known marks."""
    relevelled: tuple[Line, ...]
    """New minus old."""
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        lines = self.pairs + self.loops + self.known + self.relevelled
        return all(line.closure.ok for line in lines) and not any(
            run.breaks_endpoints for run in self.unpaired
        )


def check_closures(survey: Survey, older: Survey | None = None) -> Closures:
    """`older` is an earlier levelling of the same sections."""
    sections, profile = survey.sections, survey.profile
    edges = [(section.start, section.end) for section in sections]
    lengths_km = [section.length_km for section in sections]
    loops = []
    for route in shortest_loops(edges, lengths_km):
        dh_m, length_km = walk(sections, route)[-1]
        closure = root_km_closure(1000 * exact(dh_m), exact(length_km), profile.loop_mm_per_root_km)
        loops.append(Line(route.marks[:-1], closure))
    known, known_m = [], survey.known_heights_m()
    for route in graph.routes_between(edges, lengths_km, list(known_m)):
        dh_m, length_km = walk(sections, route)[-1]
        gap_m = dh_m - (known_m[route.marks[-1]] - known_m[route.marks[0]])
        closure = root_km_closure(1000 * exact(gap_m), exact(length_km), profile.known_point_mm_per_root_km)
        known.append(Line(route.marks, closure))
    relevelled, older_notes = _against_older(survey, older)
    return Closures(
        tuple(Line((row.start, row.end), row.closure) for row in sections if row.closure),
        survey.unpaired,
        tuple(loops),
        tuple(known),
        tuple(relevelled),
        (*net_notes(survey), *_doubtful_known(known), *older_notes),
    )


def walk(sections: Sequence[Section], route: graph.Route) -> list[tuple[float, float]]:
    """(height difference in m, distance in km) from the route's start to each of its marks."""
    walked = [(0.0, 0.0)]
    for mark, edge in zip(route.marks, route.edges, strict=False):
        section, (dh_m, length_km) = sections[edge], walked[-1]
        walked.append(
            (dh_m + (section.dh_m if section.start == mark else -section.dh_m), length_km + section.length_km)
        )
    return walked


def _doubtful_known(lines: Sequence[Line]) -> Iterator[str]:
    """Marks that every one of their lines, two or more, finds too high or too low."""
    gaps: dict[str, list[tuple[float, bool]]] = defaultdict(list)
    for points, closure in lines:
        gaps[points[0]].append((-closure.misclosure_mm, closure.ok))
        gaps[points[-1]].append((closure.misclosure_mm, closure.ok))
    for mark, found in gaps.items():
        gaps_mm = [gap_mm for gap_mm, ok in found if not ok]
        if len(gaps_mm) == len(found) > 1 and min(gaps_mm) * max(gaps_mm) > 0:
            text = _("Every line to {mark} fails, by {least} to {most} mm. The mark may have moved.")
            yield text.format(mark=mark, least=f"{min(gaps_mm):+.1f}", most=f"{max(gaps_mm):+.1f}")


def _against_older(survey: Survey, older: Survey | None) -> tuple[list[Line], list[str]]:
    """Older values come from `older`, or else from a second height difference in the survey's own table."""
    old_m: dict[graph.Edge, float] = {}
    if older:
        refuse_mixed(survey.runs + older.runs)
        for row in older.sections:
            old_m[row.start, row.end], old_m[row.end, row.start] = row.dh_m, -row.dh_m
    lines, missing = [], []
    for section in survey.sections:
        marks = (section.start, section.end)
        if older:
            gaps_m = [section.dh_m - old_m[marks]] if marks in old_m else []
        else:
            gaps_m = [
                (run.dh_m - run.older_dh_m) * (1 if run.start == section.start else -1)
                for run in section.runs
                if run.older_dh_m is not None
            ]
        if gaps_m:
            gap_mm = 1000 * exact(sum(gaps_m) / len(gaps_m))
            lines.append(Line(marks, section_closure(survey.profile, gap_mm, exact(section.length_km))))
        else:
            missing.append(arrow(*marks))
    if older and not lines:
        raise FieldlogError(_("The older levelling has no section in common with this one."))
    notes = (
        [_("No older value for: {sections}.").format(sections=listed(missing))] if lines and missing else []
    )
    return lines, [*notes, *(older.notes if older else ())]

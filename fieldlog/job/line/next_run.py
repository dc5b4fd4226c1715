"""The run that should come next, with its name and its marks.

An open run comes first, then a section that has just failed. Otherwise the crew goes on from where it stands
if it can, and else to the nearest section that needs a run.
"""

from typing import NamedTuple

from fieldlog.core import names, rulebook
from fieldlog.core.findings import stops
from fieldlog.job.job import RunSummary
from fieldlog.job.line.progress import LineProgress, LineSection
from fieldlog.job.run.opening import free_name


class Proposal(NamedTuple):
    """A run to level: a new one, or an open one to go on with."""

    name: str | None
    start: str | None
    end: str | None
    """None where a job without a plan cannot know it."""
    section: LineSection | None = None
    open_run: RunSummary | None = None


def next_run(line: LineProgress) -> Proposal | None:
    """Propose the next run. Gives None if no section needs one."""
    last = line.last_run
    # Another crew may still be at work on a run that was imported while it was open.
    has_own_runs = last is not None and last.imported is None
    for run in reversed(line.standing.summaries):
        if run.status == "open" and not (run.imported and has_own_runs):
            return _resumed(line.section_of(run), run)

    due = [(section, forward) for section in line.sections for forward in directions_due(line, section)]
    if line.plan:
        due = [(section, forward) for section, forward in due if section.is_planned]
    if not due:
        return None
    section, forward = min(due, key=lambda run: _rank(line, *run))
    return proposal_for(line, section, forward=forward)


def directions_due(line: LineProgress, section: LineSection) -> list[bool]:
    """Give the directions in which a section may be levelled next. True is forward.

    A section that fails only by its marks, or by a loop or a known line, needs an amendment and not a run.
    """
    levelled = section.levelled
    if levelled is None or levelled.verdict is None or section.state == "under-way":
        return [True, False] if section.state == "planned" else []
    verdict = levelled.verdict
    if levelled.standing != "failed":
        unlevelled = [forward for forward in (True, False) if not section.run_towards(forward=forward)]
        return unlevelled if levelled.standing == "waiting" else []
    if any(finding.rule == rulebook.ENDPOINTS.id for finding in verdict.findings):
        return []
    doubt = line.doubt(section)
    at_fault = [run for run in verdict.runs if stops(run.findings)]
    if not at_fault and doubt and doubt.run:
        at_fault = [doubt.run]
    directions = [
        section.goes_forward(summary)
        for summary, run in zip(levelled.counted, verdict.runs, strict=True)
        if run in at_fault
    ]
    return directions or [True, False]


def run_due_in(line: LineProgress, section: LineSection) -> Proposal | None:
    """Propose the run that one section needs next, or its open one. Gives None if it needs none."""
    directions = [True] if section.state == "under-way" else directions_due(line, section)
    if not directions:
        return None
    return proposal_for(
        line, section, forward=min(directions, key=lambda forward: _rank(line, section, forward))
    )


def _rank(line: LineProgress, section: LineSection, forward: bool) -> tuple[object, ...]:
    """Give the key by which the best of the runs that are due sorts first."""
    place = line.sections.index(section)
    last = line.last_run
    if last is None:
        return place, not forward
    last_section = line.section_of(last)
    last_place = line.sections.index(last_section)
    start, _end = section.marks_towards(forward=forward)
    starts_here = start == last.header.end
    if line.plan and (line.plan.order == "out-and-back" or line.plan.recheck):
        finishes_section = section is last_section and _is_urgent(section)
        goes_straight_on = starts_here and section is not last_section
        return (
            not finishes_section,
            not goes_straight_on,
            not starts_here,
            abs(place - last_place),
            not forward,
        )
    # A crew that works from the far end levels each section's return first.
    leads_forward = last_section.goes_forward(last_section.runs[0])
    if section is last_section:
        return 0, not starts_here
    return abs(place - last_place), (place > last_place) != leads_forward, forward != leads_forward


def _is_urgent(section: LineSection) -> bool:
    """Say whether a section needs its run before the crew moves on: it has failed, or its re-check has."""
    return section.state == "failed" or bool(section.levelled and section.levelled.recheck)


def proposal_for(line: LineProgress, section: LineSection, *, forward: bool) -> Proposal:
    """Propose a run over one section in one direction. If the section has an open run, that is proposed."""
    for run in section.runs:
        if run.status == "open":
            return _resumed(section, run)
    start, end = section.marks_towards(forward=forward)
    name = section.name
    if name is None:
        return Proposal(None, start, end, section)
    # A crew may have given the letter A to a run against the plan's direction.
    is_lettered_forward = forward
    if section.runs and (first := names.parse(section.runs[0].name)):
        is_lettered_forward = first.forward == (section.goes_forward(section.runs[0]) == forward)
    first_name = str(name._replace(letter="A" if is_lettered_forward else "B"))
    return Proposal(free_name(line.standing.summaries, first_name), start, end, section)


def _resumed(section: LineSection, run: RunSummary) -> Proposal:
    return Proposal(run.name, run.header.start, run.header.end, section, run)


def new_section(line: LineProgress) -> Proposal:
    """Propose the forward run of a section after the line's last.

    Its closing mark is for the crew to give.
    """
    named = [section for section in line.sections if section.name]
    if not named:
        return Proposal(None, line.sections[-1].end if line.sections else None, None)
    last_name = line.section_of(line.last_run).name if line.last_run else None
    of_line = [
        each for each in named if each.name and (last_name is None or each.name.line == last_name.line)
    ]
    last = max(of_line, key=lambda section: section.name.section if section.name else 0)
    assert last.name
    name = last.name._replace(year=line.job.clock().year, section=last.name.section + 1)
    return Proposal(str(name), last.end, None)

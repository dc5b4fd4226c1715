"""A job's line at a glance, and the run that should come next."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from msgspec.structs import replace

from fieldlog.core import names, pairs, rulebook
from fieldlog.core.events import RunClosed
from fieldlog.core.findings import stops
from fieldlog.job.job import Job, RunSummary
from fieldlog.job.narration import Line, closing_lines
from fieldlog.job.opening import next_letter
from fieldlog.job.request import RunRequest, request_of

Standing = Literal["open", "waiting", "done", "failed", "voided"]
_WEATHER = ("weather", "rain")
# Our choice: the weather is asked for afresh after this long.
_SAME_WEATHER = timedelta(hours=6)


@dataclass(frozen=True, slots=True)
class SectionRuns:
    runs: list[RunSummary]
    """In the order opened, voided ones too."""

    @property
    def last(self) -> RunSummary:
        """An open run; else the last that counts."""
        return max(self.runs, key=lambda run: (run.status == "open", run.counts, run.id))

    @property
    def pair(self) -> tuple[RunSummary, RunSummary] | None:
        """The latest closed run each way, whichever of them closed last."""
        closed = [run for run in self.runs if run.ending and run.counts]
        others = (
            run for run in reversed(closed) if pairs.are_opposite(run.setup.header, closed[-1].setup.header)
        )
        return (other, closed[-1]) if (other := next(others, None)) else None

    @property
    def closure(self) -> pairs.Closure | None:
        totals = [run.ending.totals for run in self.pair or () if isinstance(run.ending, RunClosed)]
        return pairs.pair_closure(self.last.setup.profile, *totals) if totals else None

    @property
    def standing(self) -> Standing:
        last, pair, closure = self.last, self.pair, self.closure
        if last.status in ("open", "voided"):
            return "open" if last.counts else "voided"
        if not (pair and closure):
            return "failed" if last.status == "failed" else "waiting"
        of_pair = (rulebook.CLOSURE.id, rulebook.ENDPOINTS.id)
        endings = (run.ending for run in pair if isinstance(run.ending, RunClosed))
        findings = [
            finding for ending in endings for finding in ending.findings if finding.rule not in of_pair
        ]
        findings += pairs.judge_pair_headers(last.setup.profile, *(run.setup.header for run in pair))
        return "done" if closure.ok and not stops(findings) else "failed"


def sections(job: Job) -> list[SectionRuns]:
    """The one that was worked on last comes last."""
    grouped: dict[object, list[RunSummary]] = defaultdict(list)
    for run in job.runs():
        if run.status != "abandoned":
            parts = names.parse(run.name)
            grouped[
                parts.stem if parts else frozenset((run.setup.header.start, run.setup.header.end))
            ].append(run)
    merged: list[SectionRuns] = []
    for section in map(SectionRuns, grouped.values()):
        # Runs that their names leave single are still a pair if they swap their marks.
        singles = (each for each in merged if not (section.pair or each.pair))
        if other := next(
            (
                each
                for each in singles
                if pairs.are_opposite(each.last.setup.header, section.last.setup.header)
            ),
            None,
        ):
            merged.remove(other)
            section = SectionRuns(sorted(other.runs + section.runs, key=lambda run: run.id))
        merged.append(section)
    return sorted(merged, key=lambda section: section.runs[-1].id)


def verdict_lines(job: Job, run_id: int) -> list[Line]:
    """How a closed run and its section stand now."""
    ending = job.runs([run_id])[0].ending
    assert isinstance(ending, RunClosed)
    return closing_lines(ending, None)


def proposal(job: Job, section: SectionRuns | None, *, same_way: bool = False) -> RunRequest:
    """The next run: the opposite one, or once the section is done the next section.

    C is never carried over, nor the level's serial number, which ties a run to its peg test.
    """
    if section is None:
        return RunRequest()
    last = section.last
    before, parts = request_of(last.setup), names.parse(last.name)
    boxes = {key: text for key, text in before.details.items() if key != "level_serial"}
    kept = {key: text for key, text in boxes.items() if not key.startswith(("start_", "end_"))}
    same_crew = replace(before, collimation=None, section=None, details=kept)
    # Left unsaid, the usual length follows a change to another saved pair of staffs.
    same_crew = replace(same_crew, staff_length=None) if before.staff_length == 3 else same_crew
    # The profile's usual method is left unsaid, so that it follows a change of profile.
    if before.method == last.setup.profile.methods[0]:
        same_crew = replace(same_crew, method=None)
    if abs(job.clock().replace(tzinfo=None) - last.opened_at.replace(tzinfo=None)) > _SAME_WEATHER:
        kept = {key: text for key, text in kept.items() if key not in _WEATHER}
        same_crew = replace(same_crew, cloud=None, wind=None, details=kept)
    if same_way or section.standing == "voided":
        ends = {key: text for key, text in boxes.items() if key.startswith(("start_", "end_"))}
        return replace(same_crew, section=next_letter(job, last.name), details=kept | ends)
    if section.standing == "done":
        others = (names.parse(run.name) for run in job.runs())
        taken = {other.section for other in others if parts and other and other.line == parts.line}
        following = parts and parts._replace(year=job.clock().year, section=max(taken) + 1, letter="A")
        start = next(run for run in section.runs if run.counts).setup.header.end
        return replace(same_crew, section=str(following) if following else None, start=start, end=None)
    for one, opposite in (("start_", "end_"), ("end_", "start_")):
        kept |= {opposite + key.removeprefix(one): text for key, text in boxes.items() if key.startswith(one)}
    return replace(
        same_crew,
        section=next_letter(job, parts.stem + ("B" if parts.forward else "A")) if parts else None,
        start=before.end,
        end=before.start,
        staff_a=before.staff_b,
        staff_b=before.staff_a,
        details=kept,
    )

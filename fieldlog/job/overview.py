"""A job's line at a glance, and the run that should come next."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from fieldlog.core import names
from fieldlog.core.events import RunClosed
from fieldlog.job.job import Job, RunSummary
from fieldlog.job.opening import next_letter
from fieldlog.job.request import RunRequest, request_of

Standing = Literal["open", "waiting", "done", "failed"]


@dataclass(frozen=True, slots=True)
class SectionRuns:
    runs: list[RunSummary]

    @property
    def standing(self) -> Standing:
        ending = self.runs[-1].ending
        if not isinstance(ending, RunClosed):
            return "open"
        return "waiting" if ending.closure is None else "done" if ending.closure.ok else "failed"


def sections(job: Job) -> list[SectionRuns]:
    """The one that was worked on last comes last."""
    grouped: dict[object, list[RunSummary]] = defaultdict(list)
    for run in job.runs():
        if run.status != "abandoned":
            parts = names.parse(run.name)
            grouped[
                parts.stem if parts else frozenset((run.setup.header.start, run.setup.header.end))
            ].append(run)
    return sorted(map(SectionRuns, grouped.values()), key=lambda section: section.runs[-1].id)


def proposal(job: Job, section: SectionRuns | None) -> RunRequest:
    """The next run: the opposite one, or once the section is done the next section.

    C is never carried over, nor the level's serial number, which ties a run to its peg test.
    """
    if section is None:
        return RunRequest()
    last = section.runs[-1]
    before, parts = request_of(last.setup), names.parse(last.name)
    boxes = {key: text for key, text in before.details.items() if key != "level_serial"}
    kept = {key: text for key, text in boxes.items() if not key.startswith(("start_", "end_"))}
    same_crew = replace(before, collimation=None, section=None, details=kept)
    # The profile's usual method is left unsaid, so that it follows a change of profile.
    if before.method == last.setup.profile.methods[0]:
        same_crew = replace(same_crew, method=None)
    if section.standing == "done":
        others = (names.parse(run.name) for run in job.runs())
        taken = {other.section for other in others if parts and other and other.line == parts.line}
        following = parts and parts._replace(year=job.clock().year, section=max(taken) + 1, letter="A")
        start = section.runs[0].setup.header.end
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

"""A job's line at a glance, and the run that should come next."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from fieldlog.core import names
from fieldlog.core.events import RunClosed
from fieldlog.field.answers import answers_of
from fieldlog.field.job import Job, RunSummary
from fieldlog.field.opening import next_letter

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


def proposal(job: Job, section: SectionRuns | None) -> dict[str, str]:
    """Answers for the next run: the opposite one, or once the section is done the next section."""
    if section is None:
        return {}
    last = section.runs[-1]
    before, parts = answers_of(last.setup), names.parse(last.name)
    answers = {key: value for key, value in before.items() if not key.startswith(("start_", "end_"))}
    answers |= {"collimation": "", "section": "", "profile": last.setup.profile.name}
    if section.standing == "done":
        first = section.runs[0].setup.header
        taken = {
            other.section
            for run in job.runs()
            if parts and (other := names.parse(run.name)) and other.line == parts.line
        }
        following = parts and str(parts._replace(year=job.clock().year, section=max(taken) + 1, letter="A"))
        return answers | {"section": following or "", "start": first.end, "end": ""}
    if parts:
        answers["section"] = next_letter(job, parts.stem + ("B" if parts.forward else "A")) or ""
    for one, opposite in (("start", "end"), ("end", "start")):
        answers |= {
            opposite + key.removeprefix(one): value for key, value in before.items() if key.startswith(one)
        }
    return answers | {"staff_a": before["staff_b"], "staff_b": before["staff_a"]}

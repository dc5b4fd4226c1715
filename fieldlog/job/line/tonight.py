"""Tonight's steps, and which of them are done."""

from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from fieldlog.core import names
from fieldlog.core.peg.finished import PegTest
from fieldlog.core.profile import Profile
from fieldlog.core.values import fixed
from fieldlog.i18n import _
from fieldlog.job.job import Job
from fieldlog.job.line.next_run import Proposal
from fieldlog.job.line.progress import LineProgress
from fieldlog.job.narration import MessageLine, peg_verdict

StepKind = Literal["set-up", "checklist", "peg", "level", "hand-in"]
# Our choice: what was done longer ago than this belongs to an earlier night.
_TONIGHT = timedelta(hours=12)
# How long a peg test is taken to last under a profile that lets it last for ever.
_USUAL_PEG_TEST_HOURS = 24


class NightStep(NamedTuple):
    """One step of a night's work."""

    kind: StepKind
    label: str
    is_done: bool

    @property
    def short_label(self) -> str:
        """Its label without any figures or names."""
        return {"peg": _("Peg test"), "level": _("Level a run")}.get(self.kind, self.label)


def steps(line: LineProgress, proposal: Proposal | None) -> list[NightStep]:
    """Give tonight's steps in their order. `proposal` is the run to level, if one is due."""
    job = line.job
    is_checked = any(is_tonight(job, entry.at) for entry in job.checklists())
    test = tonights_peg_test(job)
    peg_label = _("Peg test")
    if test:
        peg_label += f", C {fixed(test.result.c_um_per_m, 3, signed=True)}"
    return [
        NightStep("checklist", _("Checklist"), is_checked),
        NightStep("peg", peg_label, test is not None),
        NightStep("level", level_label(proposal), proposal is None),
        NightStep("hand-in", _("Hand in"), _is_exported(job)),
    ]


def step_due(line: LineProgress, night: list[NightStep]) -> StepKind:
    """Give the step to do next.

    A crew that has begun levelling is not sent back to a step that it skipped.
    """
    is_done = {step.kind: step.is_done for step in night}
    if is_done["level"]:
        return "hand-in"
    last = line.last_run
    if last and last.imported is None and is_tonight(line.job, last.opened_at):
        return "level"
    return next(step.kind for step in night if not step.is_done)


def level_label(proposal: Proposal | None) -> str:
    """Name the step that levels a run, with the run's name and marks where they are known."""
    if proposal is None:
        return _("Levelled")
    marks = names.arrow(proposal.start, proposal.end or "…") if proposal.start else None
    run = " ".join(part for part in (proposal.name, marks) if part)
    if proposal.open_run:
        return _("Resume {name}").format(name=run)
    return _("Level {run}").format(run=run) if run else _("Level a run")


def is_tonight(job: Job, at: datetime) -> bool:
    """Say whether something that was done at this time belongs to the present night."""
    return abs(job.clock().replace(tzinfo=None) - at.replace(tzinfo=None)) < _TONIGHT


def tonights_peg_test(job: Job) -> PegTest | None:
    """Give the latest of tonight's peg tests, if it passed."""
    tests = [test for test in job.peg_tests() if is_tonight(job, test.at)]
    return tests[-1] if tests and tests[-1].result.passed else None


def _is_exported(job: Job) -> bool:
    """Say whether the job has been exported since its journal last changed."""
    index = job.folder / "forms" / "section-index.csv"
    try:
        return index.stat().st_mtime >= job.journal.path.stat().st_mtime
    except OSError:
        return False


def peg_lines(job: Job, profile: Profile) -> list[MessageLine]:
    """Give one line for each level, on how its latest peg test stands."""
    latest_by_serial = {test.serial: test for test in job.peg_tests()}
    return [_peg_line(test, profile, job.clock()) for test in latest_by_serial.values()]


def _peg_line(test: PegTest, profile: Profile, now: datetime) -> MessageLine:
    """Give a peg test's time, level and verdict. It is a warning if a passed test is old or has expired."""
    time = f"{test.at:%m-%d %H:%M}"
    level = f"{test.kind} {test.serial}".strip()
    if test.result.passed and test.expired(profile, now):
        text = _("{time} {level}: this peg test has expired. Do a new one.")
        return MessageLine("warning", text.format(time=time, level=level))
    verdict = peg_verdict(test.result)
    text = f"{time} {level} {verdict.text}"
    age_hours = test.age(now) // timedelta(hours=1)
    # Past half its time it may lapse before the work is done, so it must not look like today's.
    if test.result.passed and 2 * age_hours >= (profile.peg_test_hours or _USUAL_PEG_TEST_HOURS):
        return MessageLine("warning", text + " " + _("It is {hours} hours old.").format(hours=age_hours))
    return MessageLine(verdict.tone, text)

"""Giving a run its true time, where the computer's clock was wrong.

The peg test and the checklist before the run were timed by the same clock, so they move with it. Those
that another run has moved already stay where they are.
"""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from fieldlog.core.peg.finished import PegTest
from fieldlog.core.run import events as ev
from fieldlog.core.run.changes import time_change
from fieldlog.core.run.collimation import tests_at_stations
from fieldlog.core.run.state import RunState
from fieldlog.core.station import run_rules
from fieldlog.core.values import half_width
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.answers import BadAnswer
from fieldlog.job.job import Job, RunSummary, TimesCorrected

_DATE_AND_TIME = re.compile(r"((?:19|20)\d\d)[-/.](\d\d?)[-/.](\d\d?)[Tt ]+(\d\d?):(\d\d)(?::\d\d)?")
# A peg test or a checklist this long before a run may be that of its night.
_ONE_DAY = timedelta(hours=24)


class ClockCorrection(NamedTuple):
    """What giving a run its true time changes."""

    shift: timedelta
    changes: list[ev.Change]
    """For the run's amendment. There are none if the time was right."""
    streams: list[int]
    """The job's peg tests and checklists that move too."""
    runs_near: list[RunSummary]
    """The other runs that those tests may stand behind, before or after they move."""
    effects: list[str]
    """What that does to other runs, and any doubt about the new time, in words."""


def read_time(text: str) -> datetime:
    """Read a typed local date and time, to the minute. Raises BadAnswer for anything else."""
    refusal = BadAnswer("began", _("Give the date and the time, like 2026-12-21 21:00."))
    match = _DATE_AND_TIME.fullmatch(half_width(text))
    if match is None:
        raise refusal
    year, month, day, hour, minute = map(int, match.groups())
    try:
        return datetime(year, month, day, hour, minute)
    except ValueError:
        raise refusal from None


def first_station_time(state: RunState) -> datetime:
    """Give the local time of a run's first station, to the minute, as its 701 row has it."""
    if not state.stations:
        raise FieldlogError(_("The run has no station yet. Set the computer's clock before the first."))
    return state.circumstances[0].at.replace(second=0, microsecond=0, tzinfo=None)


def clock_correction(job: Job, run_id: int, typed_time: str, *, run_only: bool) -> ClockCorrection:
    """Work out what moves if a run's first station was read at this time. Nothing is written."""
    (run,), state = job.runs([run_id]), job.state(run_id)
    recorded = first_station_time(state)
    shift = read_time(typed_time) - recorded
    if not shift and state.header.date:
        return ClockCorrection(shift, [], [], [], [])
    changes = [time_change(ev.BEGAN, recorded, shift)]
    tests = [] if run_only else _tests_of_its_night(job, run, state)
    if tests:
        changes.append(time_change(ev.PEG_TEST_TIME, tests[-1].at, shift))
    own_tests = [test for test in tests if test.stream]
    streams = [test.stream for test in own_tests]
    if not (run_only or run.imported):
        streams += _checklists_of_its_night(job, run)

    others = [other for other in job.own_runs() if other.counts and other.id != run_id]
    losing = [other for other in others if any(_within_a_day_after(test.at, other) for test in own_tests)]
    gaining = [
        other for other in others if any(_within_a_day_after(test.at + shift, other) for test in own_tests)
    ]
    effects = []
    if wrong_year := run_rules.year_of_name(state.profile, run.name, (recorded + shift).date()):
        effects.append(str(wrong_year.message))
    if losing:
        text = _("The peg test moves with the run. If {names} had the same wrong clock, correct that too.")
        effects.append(text.format(names=", ".join(other.name for other in losing)))
    return ClockCorrection(shift, changes, streams, losing + gaining, effects)


def _moved_by_other_runs(job: Job, run: RunSummary) -> set[int]:
    """Give the streams whose times were corrected along with another run. Its own it may move again."""
    corrections = (entry.event for entry in job.journal.find("clock", TimesCorrected))
    moved_with_it = {stream for each in corrections if each.run == run.id for stream in each.streams}
    return job.corrected_times().keys() - moved_with_it


def _tests_of_its_night(job: Job, run: RunSummary, state: RunState) -> list[PegTest]:
    """Give the peg tests that stand behind a run by the wrong clock, unless another run has moved them."""
    moved = _moved_by_other_runs(job, run)
    behind = tests_at_stations(state, job.peg_tests(), run.opened_at)
    tests = {
        (test.stream, test.at): test
        for test in behind
        if test and test.stream not in moved and run.opened_at - test.at <= _ONE_DAY
    }
    # The job's own test is not timed by the clock of the computer that an imported run came from.
    return [test for test in tests.values() if not (run.imported and test.stream)]


def _checklists_of_its_night(job: Job, run: RunSummary) -> list[int]:
    """Give the streams of the checklists of the day before a run, unless another run has moved them."""
    moved = _moved_by_other_runs(job, run)
    return [
        entry.stream
        for entry in job.checklists()
        if entry.stream not in moved and _within_a_day_after(entry.at, run)
    ]


def _within_a_day_after(time: datetime, run: RunSummary) -> bool:
    """Say whether a run began in the 24 hours after this time."""
    return timedelta() <= run.opened_at - time <= _ONE_DAY

"""Filling the boxes of a finished peg test's record. Its readings and its result never change."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from msgspec import Struct

from fieldlog.core.peg import procedure as peg
from fieldlog.core.peg.result import PegFinished
from fieldlog.core.run import events as ev
from fieldlog.core.run.collimation import serial_of
from fieldlog.core.run.details import PEG_DETAILS
from fieldlog.core.values import half_width
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.answers import AnswerReader, BadAnswer, optional_words
from fieldlog.job.job import Job
from fieldlog.job.kit import same_serial
from fieldlog.job.narration import MessageLine

YES_OR_NO_BOXES = ("flat", "bubbles", "uncorrected")
"""The boxes that take yes or no."""
# A journal holds an answer as it was typed, and may be exported in the other language.
_YES_OR_NO = {"yes": True, "y": True, "是": True, "no": False, "n": False, "否": False}


class PegBoxesFilled(Struct, frozen=True):
    """The event that fills boxes of a finished peg test.

    It has a stream of its own, so that the test's stream ends with its result.
    """

    test: int
    """The peg test's stream."""
    changes: tuple[ev.Change, ...]
    reason: str = ""


@dataclass(frozen=True, slots=True)
class FinishedTest:
    """A finished peg test, with all that its record (table 4) shows."""

    number: int
    """From 1, in the order finished."""
    stream: int
    opened_at: datetime
    finished_at: datetime
    state: peg.PegState
    result: PegFinished
    filled: list[PegBoxesFilled]
    """What was put in its boxes afterwards, oldest first."""

    @property
    def name(self) -> str:
        """The name of its record's file, without the extension."""
        return f"peg-test-{self.number}"

    @property
    def boxes(self) -> dict[str, str]:
        """Its boxes as they were last typed, or as the level reported, by the keys of PEG_DETAILS."""
        boxes = self.state.opened.details | {"level_serial": self.state.serial}
        for event in self.filled:
            for change in event.changes:
                boxes[change.what] = change.new
        return boxes


def yes_or_no(text: str) -> bool | None:
    """Read yes or no in English or Chinese. Gives None for any other text."""
    return _YES_OR_NO.get(half_width(text).lower())


def describe_box_change(change: ev.Change) -> str:
    """Put a change to a box in words, like "Team: - → 1"."""
    return f"{_(PEG_DETAILS[change.what])}: {change.old or '-'} → {change.new or '-'}"


def finished_tests(job: Job) -> list[FinishedTest]:
    """Give the job's finished peg tests, oldest first, each with the boxes that were filled afterwards."""
    fillings = [entry.event for entry in job.journal.find("peg-boxes", PegBoxesFilled)]
    tests = []
    for number, finish in enumerate(job.peg_results(), 1):
        entries = job.at_true_times(job.journal.read(finish.stream, peg.PegEvent))
        test = FinishedTest(
            number=number,
            stream=finish.stream,
            opened_at=entries[0].at,
            finished_at=finish.at,
            state=peg.fold([entry.event for entry in entries]),
            result=finish.event,
            filled=[filling for filling in fillings if filling.test == finish.stream],
        )
        tests.append(test)
    return tests


def fill_peg_boxes(job: Job, number: int, answers: Mapping[str, str], reason: str = "") -> list[MessageLine]:
    """Journal new texts for boxes of peg test `number`, all or nothing, and give the lines to show.

    An empty box is filled without a reason; one that holds something needs one.
    """
    test = _test_by_number(job, number)
    changes = _box_changes(job, test, answers)
    if not changes:
        return [MessageLine("info", _("Nothing has changed."))]
    reason = optional_words(reason)
    if not reason and any(change.old for change in changes):
        raise BadAnswer("reason", _("Changing a box that is already filled needs a reason."))
    job.journal.start("peg-boxes", "", [PegBoxesFilled(test.stream, tuple(changes), reason)], job.clock())
    return [MessageLine("info", f"{test.name} {describe_box_change(change)}") for change in changes]


def _test_by_number(job: Job, number: int) -> FinishedTest:
    """Give the finished peg test with this number, counted from 1; or raise, listing those that there are."""
    tests = finished_tests(job)
    if not 1 <= number <= len(tests):
        known = ", ".join(f"{test.number} ({test.finished_at:%Y-%m-%d %H:%M})" for test in tests)
        text = _("The job has no finished peg test {number}. Its finished tests are: {known}.")
        raise FieldlogError(text.format(number=number, known=known or "-"))
    return tests[number - 1]


def _box_changes(job: Job, test: FinishedTest, answers: Mapping[str, str]) -> list[ev.Change]:
    """Give a change for each answer that differs from its box. Raises for one that the box cannot take."""
    reader = AnswerReader(answers, PEG_DETAILS)
    changes = []
    for key, answer in answers.items():
        if key not in PEG_DETAILS:
            text = _("This form has no box {key}. It has: {known}.")
            raise FieldlogError(text.format(key=key, known=", ".join(PEG_DETAILS)))
        old = test.boxes.get(key, "")
        new = optional_words(answer)
        if old in (new, answer):
            continue
        if key in YES_OR_NO_BOXES and new and yes_or_no(new) is None:
            raise reader.bad(key, _("it must be one of: {known}.").format(known=f"{_('yes')}, {_('no')}"))
        if key == "level_serial":
            new = half_width(new)
            if objection := _objection_to_serial(job, test, new):
                raise reader.bad(key, objection)
        changes.append(ev.Change(key, old, new))
    return changes


def _objection_to_serial(job: Job, test: FinishedTest, serial: str) -> str:
    """Say why the test's level cannot be given this serial number, or give "" if it can.

    Runs took their C, or were stopped, by the test's serial number. The form must not say otherwise.
    """
    if test.state.serial:
        return _("it ties the test to its level's runs, so it cannot be changed. Test the level again.")
    if not serial:
        return ""
    for entry in job.journal.find("run", ev.CollimationSet):
        if entry.event.tested_at != test.finished_at:
            continue
        run = job.state(entry.stream)
        run_serial = serial_of(run)
        if run_serial and not same_serial(run_serial, serial):
            text = _("{name} took its C from this test, and was levelled with {serial}.")
            return text.format(name=run.header.name, serial=run_serial)
    return ""

"""A job's plan: reading it as it was typed, keeping it in the journal, and what it still calls for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import get_args

from fieldlog.core import names, rulebook
from fieldlog.core.checks import Check
from fieldlog.core.model import Header
from fieldlog.core.net.marks import Known
from fieldlog.core.plan import LinePlanned, WorkOrder
from fieldlog.errors import FieldlogError
from fieldlog.formats.f701.write import check_field
from fieldlog.i18n import N_, _, msg
from fieldlog.job.answers import AnswerReader, Answers
from fieldlog.job.job import Job

PLAN_QUESTIONS = {
    "marks": N_("Marks, in the forward direction"),
    "line": N_("Line code"),
    "order": N_("Order of work"),
    "recheck": N_("Re-check by single runs?"),
    "first": N_("Number of the first section"),
    "year": N_("Year"),
}
"""The label of each question about a plan, by its key."""
ORDER_NAMES: dict[WorkOrder, str] = {
    "section-by-section": N_("section by section"),
    "out-and-back": N_("out and back"),
}
LAST_SECTION_NUMBER = 99
"""A run's name has two digits for it."""
_BETWEEN_MARKS = re.compile(r"[\s,、]+")


def current_plan(job: Job) -> LinePlanned | None:
    """Give the job's latest plan, or None if it has none."""
    streams = job.journal.streams("plan")
    return job.journal.read(streams[-1].id, LinePlanned)[0].event if streams else None


def save_plan(job: Job, plan: LinePlanned) -> None:
    """Make this the job's plan. The same plan again adds nothing to the journal."""
    if plan != current_plan(job):
        job.journal.start("plan", plan.line, [plan], job.clock())


def read_plan(answers: Answers, usual_year: int) -> LinePlanned:
    """Make a plan of typed answers, keyed as PLAN_QUESTIONS. Raises BadAnswer for one that is unfit."""
    reader = AnswerReader(answers, PLAN_QUESTIONS)
    reader.require(("marks", "line"))
    line = reader.plain("line").upper()
    if not re.fullmatch("[0-9A-Z]{2}", line):
        raise reader.bad("line", _("it must be two letters or digits, such as 16 or 1A."))
    orders: dict[str, WorkOrder] = {order: order for order in get_args(WorkOrder)}
    orders |= {_(name): order for order, name in ORDER_NAMES.items()}
    plan = LinePlanned(
        line=line,
        year=reader.whole("year", 1900, 2099) or usual_year,
        first=reader.whole("first", 1, LAST_SECTION_NUMBER) or 1,
        order=orders[reader.chosen("order", tuple(orders))],
        marks=tuple(filter(None, _BETWEEN_MARKS.split(reader.plain("marks")))),
        recheck=bool(reader.switch("recheck")),
    )
    if cause := _fault_in_marks(plan):
        raise reader.bad("marks", cause)
    return plan


def _fault_in_marks(plan: LinePlanned) -> str:
    """Say why a plan's marks make no line, or give "" if they do."""
    if len(plan.marks) < 2:
        return _("a line needs at least two marks.")
    if plan.first + len(plan.sections) - 1 > LAST_SECTION_NUMBER:
        return _("the sections' numbers would pass 99, which a run's name cannot hold.")
    for mark in plan.marks:
        try:
            check_field(_("Mark number"), mark, "utf-8")
        except FieldlogError as error:
            return str(error)
    seen = set()
    for start, end in plan.sections:
        if start == end:
            return _("{mark} is given twice in a row.").format(mark=start)
        if frozenset((start, end)) in seen:
            text = _("the section {marks} is given twice. Give the forward direction only.")
            return text.format(marks=names.arrow(start, end))
        seen.add(frozenset((start, end)))
    return ""


def plan_doubts(plan: LinePlanned, known: Mapping[str, Known]) -> list[str]:
    """Say what may be a slip in a plan: an unknown line, unlisted marks, or a re-check without heights."""
    doubts = []
    if plan.line not in names.LINES:
        doubts.append(_("Line code {value} is not in the standard's table 6.").format(value=plan.line))
    unlisted = [mark for mark in dict.fromkeys(plan.marks) if mark not in known]
    if known and unlisted:
        doubts.append(_("Not in the job's list of marks: {marks}.").format(marks=", ".join(unlisted)))
    heightless = [
        mark for mark in dict.fromkeys(plan.marks) if mark not in known or not _has_height(known[mark])
    ]
    if plan.recheck and heightless:
        text = _("A section is levelled both ways if a mark has no published height: {marks}.")
        doubts.append(text.format(marks=", ".join(heightless)))
    return doubts


def _has_height(row: Known) -> bool:
    return row.height_m is not None


def unlevelled_checks(plans: Iterable[LinePlanned], headers: Sequence[Header]) -> list[Check]:
    """Give an open check for each planned section that none of these runs joins. Half a line is no pass."""
    levelled = {frozenset((header.start, header.end)) for header in headers}
    missing = (marks for plan in plans for marks in plan.sections if frozenset(marks) not in levelled)
    text = msg("It is planned, and has no run yet.")
    return [Check(rulebook.PLAN.id, names.arrow(*marks), "open", text) for marks in dict.fromkeys(missing)]

"""The forms for a job's marks, and the fields that ask about a mark in other forms."""

from collections.abc import Callable, Mapping
from pathlib import Path

from fieldlog.core import names
from fieldlog.core.net.marks import CONDITIONS, Condition, nearest_marks
from fieldlog.core.values import half_width
from fieldlog.i18n import N_, _
from fieldlog.job import marks
from fieldlog.job.answers import AnswerReader, BadAnswer, typed_path
from fieldlog.job.job import Job
from fieldlog.tui.base import BaseScreen
from fieldlog.tui.widgets.form import FormField, FormScreen, fixed_hint

_MOST_OFFERED = 6
_TABLE_SUFFIXES = (".csv", ".xlsx", ".xls", ".ods")
_AS_FOUND = N_("As found (§502)")


def mark_field(book: marks.MarkBook, key: str, label: str, value: str = "", near: str = "") -> FormField:
    """Give a field that asks for a mark, and offers marks from the job's list.

    `near` is the key of another field of the form, whose mark this one is likely to lie near.
    """

    def offer(typed: str, answers: Mapping[str, str]) -> list[str]:
        """Give the marks whose number or name holds what was typed; otherwise the nearest marks."""
        typed = half_width(typed)
        if typed and typed not in book.known:
            return book.matching(typed)[:_MOST_OFFERED]
        neighbour = half_width(answers.get(near, ""))
        centre = neighbour if neighbour in book.known else typed
        return nearest_marks(book.known, centre, _MOST_OFFERED) or list(book.known)[:_MOST_OFFERED]

    def hint(typed: str) -> str:
        """Describe the typed mark if the job knows it; otherwise say how to name one."""
        mark = half_width(typed)
        if mark in book.known or mark in book.conditions:
            return book.describe(mark)
        if book.known:
            return _("Type a mark's number, or part of its name and then PgDn.")
        return str(names.mark_hint(typed) or "")

    return FormField(key, label, value, hint=hint, offer=offer)


def condition_field(label: str) -> FormField:
    """Give the field that asks in what condition a mark was found (§502). `read_condition` reads it."""
    return FormField("condition", label, choices=[_(text) for text in CONDITIONS.values()])


def read_condition(answers: Mapping[str, str]) -> Condition | None:
    """Give the mark's condition as typed, in English or in the language in use, or None if left empty."""
    if not answers["condition"]:
        return None
    by_word = {_(text): condition for condition, text in CONDITIONS.items()}
    by_word |= {condition: condition for condition in CONDITIONS}
    words = tuple(by_word)
    index = AnswerReader(answers, {"condition": _AS_FOUND}).choice("condition", words)
    return by_word[words[index]]


def import_marks_form(
    job: Job, say: Callable[[str], None], then: Callable[[], BaseScreen | None] | None = None
) -> FormScreen:
    """Give the form that imports a list of marks into the job. `say` gets each line of the report.

    `then` gives the screen that comes next. With it, the list may be left out.
    """

    # The readers of tables are loaded only when they are wanted, so that the app starts quickly.
    from fieldlog.tables.columns import MARKS
    from fieldlog.tables.schemas.marks import read_known
    from fieldlog.tui.widgets.table_form import DeclaredByBox, TableForm, TableKind, notes_for_app

    def import_file(answers: dict[str, str], declared: DeclaredByBox) -> BaseScreen | None:
        """Read the named file, and make it the job's list of marks."""
        file = typed_path(answers["file"])
        if not file and then:
            return then()
        if not file:
            raise BadAnswer("file", _("Nothing was typed."))
        known = read_known(file, declared=declared["file"])
        say(marks.import_list(job, file, known))
        for note in notes_for_app(known.notes):
            say(note)
        return then() if then else None

    hint = _("A CSV or xlsx file: the published list as it comes, or the columns point and height_m.")
    if then:
        hint += " " + _("Leave it empty if you have none.")
    fields = [FormField("file", _("File"), choices=tables_near(job.folder), hint=fixed_hint(hint))]
    tables = {"file": TableKind(MARKS, lambda file, declared: read_known(file, declared=declared))}
    return TableForm(_("Import the list of marks"), fields, tables, import_file)


def tables_near(job_folder: Path) -> list[str]:
    """List the tables that PgDn offers: those in the working folder, in the job's folder, and beside it."""
    folders = dict.fromkeys((Path(), job_folder, job_folder.parent))
    files = {file.resolve(): file for folder in reversed(folders) for file in sorted(folder.glob("*.*"))}
    return [str(file) for file in files.values() if file.suffix.lower() in _TABLE_SUFFIXES][:_MOST_OFFERED]


def condition_form(job: Job, say: Callable[[str], None]) -> FormScreen:
    """Give the form that records how a mark was found (§502). `say` gets the mark's new description."""

    def save(answers: dict[str, str]) -> None:
        """Write the mark's condition to the journal."""
        if not answers["mark"]:
            raise BadAnswer("mark", _("Nothing was typed."))
        condition = read_condition(answers)
        if condition is None:
            raise BadAnswer("condition", _("Nothing was typed."))
        marks.record_condition(job, answers["mark"], condition, answers["note"])
        say(marks.MarkBook(job).describe(half_width(answers["mark"])))

    fields = [
        mark_field(marks.MarkBook(job), "mark", _("Mark number")),
        condition_field(_(_AS_FOUND)),
        FormField("note", _("Remarks")),
    ]
    return FormScreen(_("Record how a mark was found (§502)"), fields, save)

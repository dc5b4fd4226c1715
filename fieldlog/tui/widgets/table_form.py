"""A form in which some boxes name tables. It opens the picker for a table whose columns are in doubt."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from rich.text import Text
from textual.binding import BindingType

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.answers import typed_path
from fieldlog.tables.declared import Declared
from fieldlog.tables.finding import find_table
from fieldlog.tables.questions import ColumnQuestion
from fieldlog.tables.schema import Schema
from fieldlog.tui.base import BaseScreen
from fieldlog.tui.widgets import board
from fieldlog.tui.widgets.column_choices import ColumnChoices
from fieldlog.tui.widgets.column_picker import ColumnPicker
from fieldlog.tui.widgets.form import FormField, FormScreen

DeclaredByBox = Mapping[str, Declared]
"""What the user said of each table's columns, by the key of the box that names the table."""


class TableKind(NamedTuple):
    """The kind of table that a box names."""

    schema: Schema
    read: Callable[[Path, Declared], object]
    """Reads such a table and stores nothing. It raises ColumnQuestion if a column is in doubt."""


def notes_for_app(notes: Iterable[str]) -> list[str]:
    """Give the notes on how a table was read, with the picker's choices not put down to a flag."""
    by_flag = _("By --column, these were read as: {columns}.").partition("{")[0]
    by_picker = _("As you chose, these were read as: {columns}.").partition("{")[0]
    return [note.replace(by_flag, by_picker) for note in notes]


class TableForm(FormScreen):
    """A form whose `submit` is called only once no table has a question, and is given the picks too.

    `tables` gives the kind of table by the key of its box. Ctrl-T opens the picker at any time.
    """

    BINDINGS: ClassVar[list[BindingType]] = [("ctrl+t", "pick_columns")]

    def __init__(
        self,
        title: str,
        fields: Sequence[FormField],
        tables: Mapping[str, TableKind],
        submit: Callable[[dict[str, str], DeclaredByBox], BaseScreen | None],
    ) -> None:
        super().__init__(title, fields, self._hand_in)
        self._submit_with_picks = submit
        self._tables = {key: kind for key, kind in tables.items() if key in self._fields}
        # Picks are kept with their file, so that they never apply to another that is typed in the same box.
        self._choices_made: dict[tuple[str, Path], ColumnChoices] = {}

    def keys_text(self) -> str:
        return f"{super().keys_text()}  {_('Ctrl-T columns')}"

    def _files(self) -> dict[str, Path]:
        """Give the file that each table's box names. An empty box is left out."""
        answers = self._answers()
        return {key: file for key in self._tables if (file := typed_path(answers[key]))}

    def _declared(self, key: str, file: Path) -> Declared:
        """Give what the user has said of this file's columns, as the table of this box."""
        choices = self._choices_made.get((key, file))
        return choices.declared() if choices else Declared()

    def _hand_in(self, answers: dict[str, str]) -> BaseScreen | None:
        """Give `submit` the answers and the picks."""
        declared = {key: self._declared(key, file) for key, file in self._files().items()}
        return self._submit_with_picks(answers, declared)

    def _question_of(self, key: str, file: Path) -> ColumnQuestion | None:
        """Try to read a table, and give the question that it raises. Any other fault is left to `submit`."""
        try:
            self._tables[key].read(file, self._declared(key, file))
        except ColumnQuestion as question:
            return question
        except (FieldlogError, OSError):
            return None
        return None

    def _open_picker(self, key: str, file: Path, question: ColumnQuestion, then: Callable[[], None]) -> None:
        """Ask about a table's columns. Once it can be read, keep the picks and call `then`."""
        kind = self._tables[key]

        def keep(choices: ColumnChoices) -> None:
            self._choices_made[key, file] = choices
            self._refusal = None
            self.call_after_refresh(then)

        earlier = self._choices_made.get((key, file))
        picker = ColumnPicker(
            title=self._fields[key].label,
            choices=ColumnChoices(question, kind.schema, earlier.picks if earlier else {}),
            read=lambda declared: kind.read(file, declared),
            done=keep,
        )
        self.app.push_screen(picker)

    def action_submit(self) -> None:
        """Open the picker for the first table that has a question. If none has, hand the answers in."""
        for key, file in self._files().items():
            if question := self._question_of(key, file):
                self._open_picker(key, file, question, then=self.action_submit)
                return
        super().action_submit()

    def action_pick_columns(self) -> None:
        """Open the picker for the table in the focused box, or else for the first that the form names."""
        files = self._files()
        if not files:
            self.put("hint", Text(_("Name the table's file first."), board.BAD))
            return
        focused_key = str(self.focused.id) if self.focused else ""
        key = focused_key if focused_key in files else next(iter(files))
        file = files[key]
        try:
            question = self._question_of(key, file) or self._as_understood(key, file)
        except (FieldlogError, OSError) as error:
            self.put("hint", Text(str(error), board.BAD))
            return
        chosen = Text(_("The columns are chosen. F2 goes on."), board.GOOD)
        self._open_picker(key, file, question, then=lambda: self.put("hint", chosen))

    def _as_understood(self, key: str, file: Path) -> ColumnQuestion:
        """Give a table's first rows and how its headings are understood, as a question that asks nothing."""
        table = find_table(file, self._tables[key].schema, self._declared(key, file))
        return table.question(cause="", answers=[])

"""A form that shows what is known, and asks only for what is not."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType

from fieldlog.i18n import _
from fieldlog.job.answers import BadAnswer
from fieldlog.tui.base import BaseScreen
from fieldlog.tui.widgets.form import FormField, FormScreen


class Card(FormScreen):
    """The short side of a long form: a summary, and the fields whose keys are `asked`.

    Every other field keeps the value that it is offered with. F3 turns to the whole form.
    """

    BINDINGS: ClassVar[list[BindingType]] = [("enter,space", "submit"), ("f3", "whole_form")]

    def __init__(
        self,
        title: str,
        summary: Text,
        fields: Sequence[FormField],
        asked: Collection[str],
        submit: Callable[[dict[str, str]], BaseScreen | None],
    ) -> None:
        super().__init__(title, [field for field in fields if field.key in asked], self._submit_all)
        self.intro = summary
        self._title_of_whole_form = title
        self._all_fields = fields
        self._submit_whole_form = submit

    def keys_text(self) -> str:
        if self._fields:
            return _("Enter next, then start  PgUp/PgDn pick  F3 change something  Esc back")
        return _("Enter start  F3 change something  Esc back")

    def _submit_all(self, answers: dict[str, str]) -> BaseScreen | None:
        """Hand in the card's answers with the offered ones. A refusal of one of those points to F3."""
        try:
            return self._submit_whole_form({field.key: field.value for field in self._all_fields} | answers)
        except BadAnswer as refusal:
            if refusal.key in self._fields:
                raise
            raise BadAnswer(refusal.key, f"{refusal} {_('F3 shows all the answers.')}") from None

    def action_whole_form(self) -> None:
        """Turn to the form with every field, keeping what was typed on the card."""
        typed = self._answers()
        fields = [replace(field, value=typed.get(field.key, field.value)) for field in self._all_fields]
        self.app.switch_screen(FormScreen(self._title_of_whole_form, fields, self._submit_whole_form))

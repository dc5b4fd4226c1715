"""A screen that shows what a change will do, and asks before it is made."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.widgets import OptionList, Static

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.tui.base import BaseScreen
from fieldlog.tui.widgets import board


class Confirmation(BaseScreen):
    """Lists `effects` under a heading, and offers `choices`: each a label, and what it does.

    The choice that changes nothing comes first, so that one Enter too many does no harm.
    """

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "leave")]

    def __init__(
        self, heading: str, effects: Sequence[str], choices: Mapping[str, Callable[[], None]]
    ) -> None:
        super().__init__()
        self._heading = heading
        self._effects = effects
        self._choices = {_("Change nothing"): lambda: None, **choices}

    def compose(self) -> ComposeResult:
        yield Static(Text(self._heading, "bold"), id="title")
        yield Static(Text("\n".join(self._effects), f"bold {board.CAUTION}"), id="intro")
        yield OptionList(*map(Text, self._choices), compact=True)
        yield Static(id="hint")
        yield Static(Text(_("Up/Down choose, Enter confirms, Esc goes back.")), id="keys")

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        """Do what was chosen and go back, or stay and say why it was refused."""
        try:
            list(self._choices.values())[event.option_index]()
        except FieldlogError as error:
            self.put("hint", Text(str(error), board.BAD))
        else:
            self.action_leave()

"""Small screens that open over a live screen."""

from collections.abc import Sequence
from typing import ClassVar

from rich.cells import set_cell_size
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical, VerticalScroll
from textual.events import Key
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from fieldlog.core.procedure import Command
from fieldlog.core.profile import Profile
from fieldlog.core.rulebook import RULES
from fieldlog.i18n import _


class Question(ModalScreen[str | None]):
    """Enter gives what was typed; Escape gives None."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss")]

    def __init__(self, question: str, *, typed: bool = True) -> None:
        super().__init__()
        self._question, self._typed = question, typed

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(Text(self._question, "bold"))
            if self._typed:
                yield Input(compact=True)
            yield Static(Text(_("Enter confirms, Esc goes back.")), classes="hint")

    def key_enter(self, event: Key) -> None:
        if not self._typed:
            # Otherwise the same Enter would reach the screen below, and measure.
            event.stop()
            self.dismiss("")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.dismiss(event.value)


class Page(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape,f1,enter,q", "dismiss")]

    def __init__(self, text: Text) -> None:
        super().__init__()
        self._text = text

    def compose(self) -> ComposeResult:
        with Vertical(id="page"):
            yield VerticalScroll(Static(self._text))
            yield Static(Text(_("Arrow keys scroll, Esc goes back.")), classes="hint")


def key_name(key: str) -> str:
    names = {
        "space": _("Space"),
        "left": "←",
        "right": "→",
        "up": "↑",
        "down": "↓",
        "pageup": "PgUp",
        "pagedown": "PgDn",
    }
    return names.get(key, key.title())


def help_text(commands: Sequence[Command], profile: Profile | None) -> Text:
    text = Text.assemble((_("Keys"), "bold"))
    for command in commands:
        text.append(f"\n  {set_cell_size(' '.join(map(key_name, command.keys)), 13)}{_(command.help)}")
    if profile:
        text.append("\n\n" + _("Rules of {profile}").format(profile=profile.name), "bold")
        for rule in RULES.values():
            if summary := rule.describe(profile):
                text.append(f"\n  {profile.clause(rule.id):<13}{summary}")
    return text

"""What the screens share."""

from rich.text import Text
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Input, Static

from fieldlog.i18n import _

_LEAST_COLUMNS, _LEAST_ROWS = 80, 20


class JournalGrew(Message, bubble=False):
    """From a live screen to the one that covers it."""


class NumberInput(Input):
    """Takes numbers only, so that letters still act as keys while it has the focus."""

    def check_consume_key(self, key: str, character: str | None) -> bool:
        # Space, pressed out of habit, must not wipe what is on offer.
        wipes = key == "space" and self.selected_text == self.value
        return not wipes and not (character or "").isalpha() and super().check_consume_key(key, character)


class BaseScreen(Screen[None]):
    def on_resize(self) -> None:
        self.query(".too-small").remove()
        if self.size.width < _LEAST_COLUMNS or self.size.height < _LEAST_ROWS:
            self.mount(Static(Text(_("Window too small: make it 80 x 24.")), classes="too-small"))

    def put(self, name: str, text: Text) -> None:
        """Drawing and laying out are most of the wait for a verdict, so neither is done without need."""
        widget = self.query_one(f"#{name}", Static)
        if (shown := widget.content) != text or getattr(shown, "style", "") != text.style:
            widget.update(text, layout=bool(widget.styles.is_auto_height or widget.styles.is_auto_width))

    def onward(self) -> str:
        """What Enter does once the work is done."""
        return _("Enter: back to the menu") if len(self.app.screen_stack) > 1 else _("Enter: quit")

    def action_leave(self, result: bool = False) -> None:
        """Back to the screen below, or out of the app with `result`."""
        if len(self.app.screen_stack) > 1:
            self.app.pop_screen()
        else:
            self.app.exit(result)

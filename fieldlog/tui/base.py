"""The base class of every screen, and the box that takes only numbers."""

from rich.text import Text
from textual.screen import Screen
from textual.widgets import Input, Static

from fieldlog.i18n import _

_LEAST_COLUMNS = 80
_LEAST_ROWS = 20


class NumberInput(Input):
    """A box that takes numbers only, so that letters and "?" still act as keys while it has the focus."""

    def check_consume_key(self, key: str, character: str | None) -> bool:
        """Tell whether the box takes this key as typing. If not, the key goes to the screen's bindings."""
        if character and (character.isalpha() or character == "?"):
            return False
        if key == "space" and self.selected_text == self.value:
            # Space, pressed out of habit, must not wipe what is on offer.
            return False
        return super().check_consume_key(key, character)


class BaseScreen(Screen[None]):
    """A screen that warns of too small a window, updates its texts cheaply, and knows how to leave."""

    def on_resize(self) -> None:
        """Show a warning for as long as the window is too small."""
        self.query(".too-small").remove()
        if self.size.width < _LEAST_COLUMNS or self.size.height < _LEAST_ROWS:
            self.mount(Static(Text(_("Window too small: make it 80 x 24.")), classes="too-small"))

    def put(self, name: str, text: Text) -> None:
        """Show `text` in the widget whose id is `name`.

        Drawing and laying out are most of the wait for a verdict, so neither is done without need.
        """
        widget = self.query_one(f"#{name}", Static)
        # Two Rich texts are equal even if their overall styles differ.
        if widget.content == text and getattr(widget.content, "style", "") == text.style:
            return
        size_follows_text = bool(widget.styles.is_auto_height or widget.styles.is_auto_width)
        widget.update(text, layout=size_follows_text)

    def onward(self) -> str:
        """Give the hint that says what Enter does once the work is done."""
        return _("Enter: go on") if len(self.app.screen_stack) > 1 else _("Enter: quit")

    def action_leave(self, result: bool = False) -> None:
        """Go back to the screen below. If there is none, leave the app with `result`."""
        if len(self.app.screen_stack) > 1:
            self.app.pop_screen()
        else:
            self.app.exit(result)


class TitledScreen(BaseScreen):
    """A menu or a form, whose title may be changed until it is first drawn."""

    heading = "fieldlog"

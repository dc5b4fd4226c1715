"""The Textual application, and `show`, which runs it on one screen."""

import gc
import os
import sys
import threading
import time
from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Any, get_args

from textual.events import DescendantFocus
from textual.filter import LineFilter
from textual.screen import Screen
from textual.widgets import Input

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.settings import Look, Settings, load_settings
from fieldlog.tui.keys import OrderedKeysApp
from fieldlog.tui.looks import LookFilter

if TYPE_CHECKING:
    from fieldlog.tui.sounds import Sound, Sounds

_TERMINAL_CHECK_S = 1
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class FieldApp(OrderedKeysApp):
    """The app, which opens on `screen` with the look and the sounds that the settings ask for."""

    CSS_PATH = "fieldlog.tcss"
    ENABLE_COMMAND_PALETTE = False
    TITLE = "fieldlog"

    def __init__(self, screen: Screen[None], settings: Settings | None = None) -> None:
        self._first_screen = screen
        self._settings = settings or load_settings()
        self._look_filters = {look: LookFilter(look) for look in get_args(Look) if look != "night"}
        self._sounds: Sounds | None = None
        """Made at the first sound, so that it does not hold up the start."""
        super().__init__()

    @property
    def look(self) -> Look:
        """The look in use: night, sunlight or ASCII."""
        return self._settings.look

    def get_line_filters(self) -> Sequence[LineFilter]:
        """Give Textual's filters, and that of the look in use. The night look needs none."""
        filters = list(super().get_line_filters())
        if self.look in self._look_filters:
            filters.append(self._look_filters[self.look])
        return filters

    def on_descendant_focus(self, event: DescendantFocus) -> None:
        """Stop a text box's cursor from blinking, which alone would take 1 % of a core from the battery."""
        if isinstance(event.widget, Input):
            event.widget.cursor_blink = False

    def sound(self, sound: "Sound") -> None:
        """Play a sound once the screen is drawn, unless sounds are turned off. It never waits."""
        if self._settings.sounds and not self.is_headless:
            self.call_after_refresh(self._play, sound)

    def _play(self, sound: "Sound") -> None:
        """Hand a sound to the thread that plays them."""
        if self._sounds is None:
            from fieldlog.tui.sounds import Sounds

            self._sounds = Sounds(ring_bell=partial(self.call_later, super().bell))
        self._sounds.play(sound)

    def bell(self) -> None:
        """Sound a warning wherever a screen or a widget would ring the terminal's bell."""
        self.sound("warn")

    def get_default_screen(self) -> Screen[None]:
        return self._first_screen

    def action_help_quit(self) -> None:
        """Leave at once on Ctrl-C, without asking: all that was accepted is on disk."""
        self.exit()


def _end_with_the_terminal() -> None:
    """Wait until the terminal has gone, then end the process.

    Without a hang-up signal Textual would spin for ever, holding the job. All is on disk already.
    """
    while os.isatty(0):
        time.sleep(_TERMINAL_CHECK_S)
    os._exit(2)


@cache
def _prepare_process() -> None:
    """Start watching the terminal, and tune the garbage collector. It acts only on the first call."""
    threading.Thread(target=_end_with_the_terminal, daemon=True).start()
    # A search of all the loaded code for garbage would hold up a verdict.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def show(screen: Screen[None], settings: Settings | None = None) -> Any:
    """Run the app on a screen until the user leaves, and give the result that the screen left with.

    Raises FieldlogError if there is no terminal, or if the screen crashes.
    """
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise FieldlogError(_("The full screen needs a terminal. Use record --plain, or demo --auto."))
    _prepare_process()
    app = FieldApp(screen, settings)
    result = app.run()
    if app.return_code:
        raise FieldlogError(_("The screen failed. All that was accepted is on disk; start again to resume."))
    return result

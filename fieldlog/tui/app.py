"""The Textual application."""

import gc
import os
import sys
import threading
import time
from collections.abc import Sequence
from functools import cache
from typing import Any, get_args

from textual.events import DescendantFocus
from textual.filter import LineFilter
from textual.screen import Screen
from textual.widgets import Input

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.settings import Look, Settings, load_settings
from fieldlog.tui.keys import OrderedKeysApp
from fieldlog.tui.looks import LookFilter


class FieldApp(OrderedKeysApp):
    CSS_PATH = "fieldlog.tcss"
    ENABLE_COMMAND_PALETTE = False
    TITLE = "fieldlog"

    def __init__(self, screen: Screen[None], settings: Settings | None = None) -> None:
        self._first, self._settings = screen, settings or load_settings()
        self._looks = {look: LookFilter(look) for look in get_args(Look) if look != "night"}
        super().__init__()

    @property
    def look(self) -> Look:
        return self._settings.look

    def get_line_filters(self) -> Sequence[LineFilter]:
        look = self._looks.get(self.look)
        return [*super().get_line_filters(), *([look] if look else [])]

    def on_descendant_focus(self, event: DescendantFocus) -> None:
        """A blinking cursor alone would take 1 % of a core from the battery."""
        if isinstance(event.widget, Input):
            event.widget.cursor_blink = False

    def bell(self) -> None:
        if self._settings.sounds:
            super().bell()

    def get_default_screen(self) -> Screen[None]:
        return self._first

    def action_help_quit(self) -> None:
        """Ctrl-C leaves at once: all that was accepted is on disk."""
        self.exit()


def _end_with_the_terminal() -> None:
    """Without a hang-up signal Textual would spin for ever, holding the job. All is on disk already."""
    while os.isatty(0):
        time.sleep(1)
    os._exit(2)


@cache
def _prepare_process() -> None:
    threading.Thread(target=_end_with_the_terminal, daemon=True).start()
    # A search of all the loaded code for garbage would hold up a verdict.
    gc.freeze()
    gc.set_threshold(20_000)


def show(screen: Screen[None], settings: Settings | None = None) -> Any:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise FieldlogError(_("The full screen needs a terminal. Use record --plain, or demo --auto."))
    _prepare_process()
    result = (app := FieldApp(screen, settings)).run()
    if app.return_code:
        raise FieldlogError(_("The screen failed. All that was accepted is on disk; start again to resume."))
    return result

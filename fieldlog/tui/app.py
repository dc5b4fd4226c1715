"""The Textual application that holds one screen."""

import sys
from typing import Any

from textual.app import App
from textual.screen import Screen

from fieldlog.errors import FieldlogError
from fieldlog.field.session import Session
from fieldlog.i18n import _
from fieldlog.tui.observing import ObservingScreen


class FieldApp(App[Any]):
    CSS_PATH = "fieldlog.tcss"
    ENABLE_COMMAND_PALETTE = False
    TITLE = "fieldlog"

    def __init__(self, screen: Screen[None]) -> None:
        super().__init__()
        self._first = screen

    def get_default_screen(self) -> Screen[None]:
        return self._first

    def action_help_quit(self) -> None:
        """Ctrl-C leaves at once: all that was accepted is on disk."""
        self.exit()


def show(screen: Screen[None]) -> Any:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise FieldlogError(_("The full screen needs a terminal. Use record --plain, or demo --auto."))
    return FieldApp(screen).run()


def observe(session: Session, *, offer_return: bool = False) -> bool:
    """True if the observer takes up the offer of the return run."""
    try:
        return bool(show(ObservingScreen(session, offer_return=offer_return)))
    finally:
        session.stop()

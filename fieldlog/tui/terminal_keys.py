"""Gives the keys that a terminal sends the names that the tables of commands use.

Three things stand between a key and its binding:

- The kitty keyboard protocol breaks Chinese input methods, so the terminal is never asked for it. Textual's
  Windows driver asks whatever TEXTUAL_DISABLE_KITTY_KEY says, and that variable stops only the decoding.
  So the request is dropped on its way out, and the decoding is left on.
- Where the user has set that variable, Textual calls Shift-F1 to Shift-F12 "f13" to "f24".
- F3 with Shift or Ctrl sends the same bytes as a report of the cursor's position.
"""

import re

from textual.driver import Driver
from textual.events import CursorPosition, Event, Key

_KITTY_ON_OR_OFF = re.compile(r"\x1b\[[<>][0-9]*u")
_SHIFTED_FUNCTION_KEYS = {f"f{number + 12}": f"shift+f{number}" for number in range(1, 13)}
# Ctrl-F3 is ESC [ 1 ; 5 R, which reads as row 1 and column 5. Textual counts both from 0.
_CTRL_F3_POSITION = (4, 0)


def without_kitty_protocol(driver_class: type[Driver]) -> type[Driver]:
    """Give a driver like this one, which never turns the terminal's kitty keyboard protocol on or off."""

    class PlainKeysDriver(driver_class):  # type: ignore[valid-type, misc]
        """The platform's driver, less its requests about the keyboard."""

        def write(self, data: str) -> None:
            if not _KITTY_ON_OR_OFF.fullmatch(data):
                super().write(data)

    return PlainKeysDriver


def as_pressed(event: Event) -> Event:
    """Give the key that was pressed, if Textual has taken it for something else. Other events are unchanged.

    The app never asks where the cursor is, so a report of that can only be a key.
    """
    if isinstance(event, Key) and event.key in _SHIFTED_FUNCTION_KEYS:
        return Key(_SHIFTED_FUNCTION_KEYS[event.key], None)
    if isinstance(event, CursorPosition) and (event.x, event.y) == _CTRL_F3_POSITION:
        return Key("ctrl+f3", None)
    return event

"""What can go wrong with a level, as sentences that the caller translates."""

import re


def N_(message: str) -> str:
    """Mark a message for the catalogue."""
    return message


CANNOT_READ = N_("The level cannot read the staff ({code}). Aim, focus, light the staff, and measure again.")
TILTED = N_("The level is tilted too far ({code}). Centre its bubble and measure again.")
BUSY = N_("The level is busy ({code}). Wait a moment, close any menu on it, and measure again.")
FEET = N_("The level measures in feet or inches. Set it to metres.")
A_THERMOMETER = N_("The level's port brings a thermometer's frames. Quit, and choose the level's own port.")
BLOCKED = N_(
    "Port {port} takes no commands, but the level's own measure key may still work. Check the flow control;"
    " with Bluetooth, use the outgoing port."
)
OTHER_CODE = N_("The level reports {code}. Look at its display, then measure again.")

_THERMOMETER_FRAME = re.compile(r"\W?4[1-4][0-9]{12}")
_QUOTED_CHARACTERS = 24


class LevelError(Exception):
    """The level, the link or a record is at fault. The sentence says what to do."""

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format_map(values))
        self.template = template
        self.values = values


def garbled(line: str) -> LevelError:
    """Make the error for a line that cannot be read. A thermometer's frame is named as such."""
    if _THERMOMETER_FRAME.fullmatch(line.strip()):
        return LevelError(A_THERMOMETER)
    text = N_(
        "The level sent something garbled: {line}. Measure again; if it recurs, check cable and baud rate."
    )
    return LevelError(text, line=ascii(line[:_QUOTED_CHARACTERS]))

"""The sunlight and ASCII looks. The screens are drawn for the night, and these filter what is drawn."""

import re
from collections.abc import Iterator
from functools import lru_cache

from rich.color import Color as RichColor
from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter

from fieldlog.job.settings import Look

# The old Chinese Windows console draws these double width, which would shear the layout.
_ASCII = str.maketrans(
    "▁▂▃▄▅▆▇▀■▏▎▍▌▋▊▉▔→←↑↓·…§°σΔΣ√“”─│╭╮╰╯−–━╌┃╋╱╲◀▶✓✗»▲●",
    '__.oooo"#|||||||-><^v..S sdSv""-|++++--=-|+/\\<>vx>^o',
)
_BLACK = Color(0, 0, 0)
_WHITE = Color(255, 255, 255)
# These two are on a colour's scale of 0 to 255. A background that is brighter was coloured on purpose.
_BRIGHTEST_NIGHT_BACKGROUND = 90
# Text whose red, green and blue differ by no more than this is grey.
_WIDEST_GREY_SPREAD = 60


def _sunlight_ink(night_ink: Color) -> Color:
    """Give the colour for text on white: grey turns black, and a light colour is darkened."""
    if night_ink.brightness < 0.5:
        # The ground and the profile are dark enough as they are.
        return night_ink
    if max(night_ink.rgb) - min(night_ink.rgb) > _WIDEST_GREY_SPREAD:
        return night_ink.darken(0.55)
    return _BLACK


@lru_cache(maxsize=512)
def _in_sunlight(style: Style) -> Style:
    """Turn a night style into dark on white. The instruction's band and the selection stay as they are."""
    background = Color.from_rich_color(style.bgcolor) if style.bgcolor else _BLACK
    if max(background.rgb) > _BRIGHTEST_NIGHT_BACKGROUND:
        return style
    ink = _sunlight_ink(Color.from_rich_color(style.color) if style.color else _WHITE)
    # The darkest background turns white, and the lighter ones of bars and boxes turn pale grey.
    grey = min(255, 290 - 2 * background.r)
    return style + Style.from_color(ink.rich_color, RichColor.from_rgb(grey, grey, grey))


def _in_ascii(segment: Segment) -> Iterator[Segment]:
    """Replace the drawing characters in a piece of a line with ASCII ones.

    A full block becomes a blank in reverse, so that the large letters stay solid.
    """
    for part in re.split("(█+)", segment.text):
        if part.startswith("█"):
            yield Segment(" " * len(part), (segment.style or Style()) + Style(reverse=True))
        elif part:
            yield Segment(part.translate(_ASCII), segment.style)


class LookFilter(LineFilter):
    """Changes each line that Textual draws into the sunlight look or the ASCII look."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        """Give one line's segments as they are to appear in this look."""
        if self.look == "ascii":
            return [piece for segment in segments for piece in _in_ascii(segment)]
        return [Segment(segment.text, _in_sunlight(segment.style or Style())) for segment in segments]

"""The screens are drawn for the night. The other looks are filters over what is drawn."""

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
    "▁▂▃▄▅▆▇▀■▏▎▍▌▋▊▉▔→←↑↓·…§°σΔΣ√“”─│╭╮╰╯−–━╌┃╋╱╲◀▶✓✗»",
    '__.oooo"#|||||||-><^v..S sdSv""-|++++--=-|+/\\<>vx>',
)


@lru_cache(maxsize=512)
def _in_sunlight(style: Style) -> Style:
    """Black on white, with the banner and the selection left as they are."""
    back = Color.from_rich_color(style.bgcolor) if style.bgcolor else Color(0, 0, 0)
    if max(back.rgb) > 90:
        return style
    fore = Color.from_rich_color(style.color) if style.color else Color(255, 255, 255)
    ink = fore.darken(0.55) if max(fore.rgb) - min(fore.rgb) > 60 else Color(0, 0, 0)
    # The ground and the profile are dark enough as they are.
    ink = fore if fore.brightness < 0.5 else ink
    paper = min(255, 290 - 2 * back.r)
    return style + Style.from_color(ink.rich_color, RichColor.from_rgb(paper, paper, paper))


def _in_ascii(segment: Segment) -> Iterator[Segment]:
    """A full block becomes a blank in reverse, so that the large order stays solid."""
    text, style, _control = segment
    for part in filter(None, re.split("(█+)", text)):
        if part[0] == "█":
            yield Segment(" " * len(part), (style or Style()) + Style(reverse=True))
        else:
            yield Segment(part.translate(_ASCII), style)


class LookFilter(LineFilter):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        if self.look == "ascii":
            return [each for segment in segments for each in _in_ascii(segment)]
        return [Segment(text, _in_sunlight(style or Style())) for text, style, _control in segments]

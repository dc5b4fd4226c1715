"""Leica's GSI-8 and GSI-16 words."""

import re
from decimal import Decimal

from msgspec import Struct

from drivers.errors import FEET, LevelError, garbled

_HEAD = r"([0-9]{2}[0-9.]{4})([+-])"
_WORDS = {width: re.compile(rf"{_HEAD}([ -~\xa0-\xff]{{{width}}})(?: |$)") for width in (8, 16)}
# From 1,000 m a GSI-8 length or height outgrows its eight digits. A staff reading or a sight never does.
_GROWN = re.compile(r"(?=57[1-4]|5[01][0-9]|83\.)" + _HEAD + r"([1-9][0-9]{8,9})(?: |$)")
# Nor does a name or a remark keep to its width. On a live link that would hide a doubled byte.
_LONG_TEXT = re.compile(
    r"(?=11|41|4[2-9]\.|7[1-9]\.|271)"
    + _HEAD
    + r"((?!\S*[0-9.]{4}[+-][0-9]{8})[!-~\x80-\uffff]{9,64})(?: |$)"
)
_STEPS_M = {"0": "0.001", "6": "0.0001", "8": "0.00001", "1": "0.0003048", "7": "0.00003048"}
_FEET = "17"


class Word(Struct, frozen=True):
    head: str
    sign: str
    data: str

    @property
    def index(self) -> int:
        """In words 11 and 41 a block number follows the first two digits."""
        return int(self.head[:2] if self.head[:2] in ("11", "41") else self.head[:3].rstrip("."))

    @property
    def text(self) -> str:
        return self.data.lstrip("0").strip()

    @property
    def curvature_applied(self) -> bool:
        return self.head[4] in "25"

    @property
    def typed(self) -> bool:
        return self.head[4] in "15"

    @property
    def whole(self) -> int:
        if not re.fullmatch("[0-9]+", self.data):
            raise garbled(self.head + self.sign + self.data)
        return int(self.sign + self.data)

    @property
    def step_m(self) -> Decimal:
        """Each word has its own unit. A foot is the international one; the US foot is 2 ppm longer."""
        if self.head[5] not in _STEPS_M:
            raise garbled(self.head + self.sign + self.data)
        return Decimal(_STEPS_M[self.head[5]])

    @property
    def metres(self) -> Decimal:
        """For live work, where a level in feet can still be put right."""
        if self.head[5] in _FEET:
            raise LevelError(FEET)
        return self.whole * self.step_m


def parse_line(line: str, *, stored: bool = False) -> dict[int, Word]:
    """Words by index. They are cut by width, since a word can hold blanks.

    A `stored` record is one of a file. It may have long names, and more than one blank between words.
    """
    body = line.removeprefix("*").rstrip(" ")
    for width in (16,) if line.startswith("*") else (8, 16):
        words, at = [], 0
        while match := (
            _WORDS[width].match(body, at)
            or (width == 8 and _GROWN.match(body, at))
            or (stored and _LONG_TEXT.match(body, at))
        ):
            words.append(Word(*match.groups()))
            at = len(body) - len(body[match.end() :].lstrip(" ")) if stored else match.end()
        by_index = {word.index: word for word in words}
        if words and at == len(body) and len(by_index) == len(words):
            return by_index
    raise garbled(line)

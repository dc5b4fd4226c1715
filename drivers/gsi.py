"""Leica's GSI-8 and GSI-16 words."""

import re
from dataclasses import dataclass
from decimal import Decimal

from drivers.errors import N_, LevelError, garbled

_WORDS = {
    width: re.compile(rf"([0-9]{{2}}[0-9.]{{4}})([+-])([ -~\xa0-\xff]{{{width}}})(?: |$)")
    for width in (8, 16)
}
_DECIMALS = {"0": 3, "6": 4, "8": 5}
_FEET = "17"


@dataclass(frozen=True, slots=True)
class Word:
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
    def whole(self) -> int:
        if not re.fullmatch("[0-9]+", self.data):
            raise garbled(self.head + self.sign + self.data)
        return int(self.sign + self.data)

    @property
    def metres(self) -> Decimal:
        """Each word has its own unit. Feet are refused, since the word does not say which foot."""
        if self.head[5] in _FEET:
            raise LevelError(N_("The level measures in feet or inches. Set it to metres."))
        if self.head[5] not in _DECIMALS:
            raise garbled(self.head + self.sign + self.data)
        return Decimal(self.whole).scaleb(-_DECIMALS[self.head[5]])


def parse_line(line: str) -> dict[int, Word]:
    """Words by index. They are cut by width, since a word can hold blanks."""
    body = line.removeprefix("*").rstrip(" ")
    for width in (16,) if line.startswith("*") else (8, 16):
        matches = [_WORDS[width].match(body, at) for at in range(0, len(body), width + 8)]
        words = [Word(*match.groups()) for match in matches if match]
        by_index = {word.index: word for word in words}
        if words and len(by_index) == len(matches):
            return by_index
    raise garbled(line)

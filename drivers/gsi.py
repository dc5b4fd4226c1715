"""Leica's GSI-8 and GSI-16 words, as a level sends them and as its files hold them.

A line is a row of words, with a * before it in GSI-16. Each word is a head of six characters, a sign, and
8 or 16 characters of data:

    331.08+00125972     index 331 (B1), origin 0 (measured), unit 8 (0.01 mm): 1.25972 m
"""

import re
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from drivers.errors import FEET, LevelError, garbled
from drivers.events import Role

# The indexes of the words.
POINT = 11
SERIAL_NUMBER = 12
INSTRUMENT_NAME = 13
DISTANCE = 32
CODE = 41
"""A code block; or the method word that opens a line, if it holds a ?."""
COUNT_AND_SIGMA = 52
HEIGHT = 83
SINGLE_READING = 330
SIGHTS: dict[int, Role] = {331: "B1", 332: "F1", 336: "F2", 335: "B2"}
"""The index names the sight, whatever the sequence of observing."""
INTERMEDIATE = 333
SETTING_OUT = 334
SHOT_COUNT = 390
SIGMA = 391
SPREAD = 392
MISCLOSURE = 505
STARTING_HEIGHT = 510
MEASURED_HEIGHT = 513
CLOSING_HEIGHT = 514
RUNNING_LENGTH = 574
STATION_RESULTS = {571, 572, 573, RUNNING_LENGTH}
FIRMWARE = 599

# The codes of a method word.
METHODS = {"1": "BF", "2": "BFFB", "3": "aBF", "4": "aBFFB"}
FOUR_READING_METHODS = ("2", "4")
CHECK_AND_ADJUST = "10"

_HEAD_AND_SIGN = r"([0-9]{2}[0-9.]{4})([+-])"
_WORD_BY_WIDTH = {
    width: re.compile(rf"{_HEAD_AND_SIGN}([ -~\xa0-\xff]{{{width}}})(?: |$)") for width in (8, 16)
}
# From 1,000 m a GSI-8 length or height outgrows its eight digits. A staff reading or a sight never does.
_GROWN_NUMBER = re.compile(r"(?=57[1-4]|5[01][0-9]|83\.)" + _HEAD_AND_SIGN + r"([1-9][0-9]{8,9})(?: |$)")
# In a file, a name or a remark may be too long as well. On a live link that would hide a doubled byte.
_LONG_TEXT = re.compile(
    r"(?=11|41|4[2-9]\.|7[1-9]\.|271)"
    + _HEAD_AND_SIGN
    + r"((?!\S*[0-9.]{4}[+-][0-9]{8})[!-~\x80-\uffff]{9,64})(?: |$)"
)
_CLOSING_RECORD = re.compile(r"\*?50[5-9][0-9.]{3}[+-]|\*?51[0-4][0-9.]{3}[+-]")
_CLOSING_NUMBER = re.compile(r"(?<![^ *])(5[01][0-9][0-9.]{3})([+-])([0-9]{8,10}|[0-9]{16})(?![^ ])")
# By unit digit. A foot is the international one; the US foot is 2 ppm longer.
_STEPS_M = {
    "0": Decimal("0.001"),
    "6": Decimal("0.0001"),
    "8": Decimal("0.00001"),
    "1": Decimal("0.0003048"),
    "7": Decimal("0.00003048"),
}
_FEET_UNITS = "17"
_CORRECTED_ORIGINS = "25"
_TYPED_ORIGINS = "15"


def word_index(head: str) -> int:
    """Give the index in a word's head. In words 11 and 41 a block number follows the first two digits."""
    if head.startswith(("11", "41")):
        return int(head[:2])
    return int(head[:3].rstrip("."))


class Word(Struct, frozen=True):
    """One GSI word, cut into its three parts."""

    head: str
    sign: str
    data: str

    @property
    def index(self) -> int:
        """The number that says what the word holds, such as 32 for a distance."""
        return word_index(self.head)

    @property
    def origin_digit(self) -> str:
        """The digit that says whether the value was measured or typed, and corrected for curvature."""
        return self.head[4]

    @property
    def unit_digit(self) -> str:
        """The digit that gives the value's unit, or a dot if it has none."""
        return self.head[5]

    @property
    def text(self) -> str:
        """The data as a name, without the zeros that pad it."""
        return self.data.lstrip("0").strip()

    @property
    def curvature_applied(self) -> bool:
        """Whether the level corrected the value for the earth's curvature."""
        return self.origin_digit in _CORRECTED_ORIGINS

    @property
    def typed(self) -> bool:
        """Whether the value was typed in on the level, and not measured."""
        return self.origin_digit in _TYPED_ORIGINS

    @property
    def integer(self) -> int:
        """The signed data as a whole number. Raises LevelError if it is not all digits."""
        if not (self.data.isascii() and self.data.isdigit()):
            raise garbled(self.head + self.sign + self.data)
        return int(self.sign + self.data)

    @property
    def step_m(self) -> Decimal:
        """The value of the last digit, by the word's own unit. Raises LevelError if that is no length."""
        if self.unit_digit not in _STEPS_M:
            raise garbled(self.head + self.sign + self.data)
        return _STEPS_M[self.unit_digit]

    @property
    def metres(self) -> Decimal:
        """The value in metres. Feet raise LevelError, since in live work the level can still be put right."""
        if self.unit_digit in _FEET_UNITS:
            raise LevelError(FEET)
        return self.integer * self.step_m


Words = dict[int, Word]
"""The words of one line, by index."""


def parse_line(line: str, *, stored: bool = False) -> Words:
    """Cut a line into its words. Raises LevelError if it is not all words, or has an index twice.

    A `stored` line is one of a file. It may have long names, and more than one blank between words.
    """
    body = line.removeprefix("*").rstrip(" ")
    # Some GSI-16 files lack the *.
    widths = (16,) if line.startswith("*") else (8, 16)
    for width in widths:
        if words := _cut_into_words(body, width, stored=stored):
            return words
    raise garbled(line)


def _cut_into_words(body: str, width: int, *, stored: bool) -> Words | None:
    """Cut a line into words with data of this width, or give None if it does not consist of such.

    It is cut by width and not at blanks, since a word can hold blanks.
    """
    words: Words = {}
    position = 0
    while position < len(body):
        match = _WORD_BY_WIDTH[width].match(body, position)
        if match is None and width == 8:
            match = _GROWN_NUMBER.match(body, position)
        if match is None and stored:
            match = _LONG_TEXT.match(body, position)
        if match is None:
            return None
        word = Word(*match.groups())
        index = word_index(word.head)
        if index in words:
            return None
        words[index] = word
        position = match.end()
        while stored and body.startswith(" ", position):
            position += 1
    return words


def method_code(words: Words) -> str | None:
    """Give the code of the method, such as 4 for aBFFB, if these words open a line. Otherwise None."""
    if CODE in words and "?" in words[CODE].data:
        return words[CODE].data.rpartition(".")[2]
    return None


class ClosingWords(NamedTuple):
    """The figures of the record with which a Leica closes a line.

    No manual was available for these words. Their meanings are inferred from the numbers in real files.
    """

    misclosure: Word
    """The measured height less the closing height."""
    starting_height: Word
    measured_height: Word
    """Of the line's last point."""
    closing_height: Word
    """The height that the level was given for the last point."""

    @property
    def has_claim(self) -> bool:
        """Whether the level was given a closing height. If not, it writes the measured one in its place."""
        repeats_measured_height = self.closing_height.integer == self.measured_height.integer
        return self.misclosure.integer != 0 or not repeats_measured_height


def is_closing_record(line: str) -> bool:
    """Tell whether a line is a closing record, which begins with a word from 505 to 514."""
    return _CLOSING_RECORD.match(line) is not None


def closing_words(line: str) -> ClosingWords:
    """Pick the figures out of a closing record. Raises LevelError if one is missing or cut short.

    The record cannot be cut by width, since word 508 holds a name of any length, with blanks.
    """
    words = {}
    for match in _CLOSING_NUMBER.finditer(line):
        word = Word(*match.groups())
        words[word.index] = word
    if not words.keys() >= {MISCLOSURE, STARTING_HEIGHT, MEASURED_HEIGHT, CLOSING_HEIGHT}:
        raise garbled(line)
    return ClosingWords(
        misclosure=words[MISCLOSURE],
        starting_height=words[STARTING_HEIGHT],
        measured_height=words[MEASURED_HEIGHT],
        closing_height=words[CLOSING_HEIGHT],
    )

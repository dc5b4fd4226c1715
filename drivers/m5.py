"""A DiNi's rows, in the M5 and Rec 500 formats. Fields touch, so they are cut by column."""

import re
from decimal import Decimal

from msgspec import Struct

from drivers.errors import FEET, LevelError, garbled

_M5 = re.compile(r"For M5\|Adr ([ 0-9]{5})\|(...) (.{27})\|(.{22})\|(.{22})\|(.{22})\|(.?)")
_REC500 = re.compile(r"   ([ 0-9]{4}) (.{27}) (.{14}) (.{15}) (.{11}) ?")
_NUMBER = re.compile(r" *-?[0-9]+\.[0-9]+")
# A file's addresses and heights can outgrow their columns, and its texts change width with their encoding.
_STORED_M5 = re.compile(
    r"For M5\|Adr *([0-9]*)\|(?:(TO )([^|]*)|(...) (.{27}))\|(.{22})\|(.{22})\|(.{22})\|([^|]?)[^|]*$"
)
_STORED_REC500 = re.compile(r"  ([ 0-9]{5}) (.{27}) (.{14}) (.{15}) (.{11}[0-9]{0,3}) *")
# English, German, Czech and Dutch letters for back and fore.
_METHOD = re.compile(r"\S.* (a?)([BF]{2,4}|[RV]{2,4}|[ZV]{2,4}|[AV]{2,4}) *")
# In any other language: two letters, each once or twice, that end in column 21 before a line id.
_OTHER_METHOD = re.compile(r"(?=.{21}  .{3}\S)\S.* (a?)([A-Z\xc0-\xde]{2}|[A-Z\xc0-\xde]{4})  .{4}")
_FOOT_M = Decimal("0.3048")
_GERMAN = {"Lr": "Rb", "Lv": "Rf", "Lz": "Rz", "L": "R", "E": "HD", "sL": "sR", "Sr": "Db", "Sv": "Df"}
_TYPES = {"R", "Rb", "Rf", "Rz", "HD", "Z", "sR", "Sh", "dz", "Db", "Df", "c_", *_GERMAN}
# As real files have them. A line's start is known by its method, which ends in column 21, and its id.
_TEXTS = re.compile(
    r"(Measurement|Station) repeated|(Cont|End)-Line|Intermediate sight\.|End of interm\. sight\."
    r"|(Inverted|Normal) rod|Reading E[0-9]{3}|Adjustment |Curva O(N|FF)/|Konec poradu|Vlozene zamery"
    r"|Konec vlozenych|[0-9]{2}\.[0-9]{2}\.[0-9]{4} +[0-9]{2}:[0-9]{2}:[0-9]{2}"
    r"|(?=.{19}[BFRVZ]{2}  .{3}\S)\S.* a?[BFRVZ]{2,4}  "
)


class Row(Struct, frozen=True):
    address: str
    info: str
    values: dict[str, tuple[str, str]]
    """By type, such as Rb or HD: the number and its unit. Rec 500 has no units and is taken as metres."""
    is_text: bool
    error: bool

    @property
    def struck(self) -> bool:
        return self.info[8:13] == "#####"

    @property
    def method(self) -> str:
        """Of a row that starts a line, in English letters. Its text differs by language, so this shows it."""
        if not self.is_text or self.values:
            return ""
        if match := _METHOD.fullmatch(self.info[:23]):
            return match[1] + match[2].translate(str.maketrans("RZAV", "BBBF"))
        match = _OTHER_METHOD.fullmatch(self.info)
        if match and all(2 * match[2].count(letter) == len(match[2]) for letter in match[2]):
            return match[1] + "".join("BF"[letter != match[2][0]] for letter in match[2])
        return ""

    @property
    def count(self) -> int | None:
        """How many measurements were averaged. That this column means so is inferred from real files."""
        return int(self.info[22]) if self.info[22] in "123456789" else None

    def step_m(self, kind: str) -> Decimal:
        number, unit = self.values[kind]
        return Decimal(1).scaleb(-len(number.strip().partition(".")[2])) * (_FOOT_M if unit == "ft" else 1)

    def metres(self, kind: str, *, convert_feet: bool = False) -> Decimal:
        number, unit = self.values[kind]
        if convert_feet and unit == "ft" and _NUMBER.fullmatch(number):
            return Decimal(number) * _FOOT_M
        if unit in ("ft", "in"):
            raise LevelError(FEET)
        if unit != "m" or not _NUMBER.fullmatch(number):
            raise garbled(f"{kind} {number.strip()} {unit}")
        return Decimal(number)


def _is_unmistakable(info: str, blocks: list[str]) -> bool:
    """A live Rec 500 row may have no address. Any indented text has that shape, so its content must tell."""
    if used := [block for block in blocks if block.strip()]:
        return all(block[:2].rstrip() in _TYPES and _NUMBER.fullmatch(block[2:]) for block in used)
    return bool(_TEXTS.match(info))


def parse_row(line: str) -> Row:
    if match := _M5.search(line):
        address, kind, info, *blocks, mark = match.groups()
        return _m5_row(line, address, kind, info, blocks, mark)
    return _rec500_row(line, _REC500, "m")


def parse_stored_row(line: str, unit: str = "m") -> Row:
    """A row of a file. `unit` is that of a Rec 500 row, which names none."""
    if line.count("M5|") > 1 or "|" in line.partition("M5|")[0]:
        raise garbled(line)
    if match := _STORED_M5.search(line):
        address, text_kind, text, kind, info, *blocks, mark = match.groups()
        if text_kind:
            info = text[1:] if len(text) == 28 else f"{text[1:-4]:23.23}{text[-4:]:>4}"
        return _m5_row(line, address, text_kind or kind, info, blocks, mark)
    # A bar in a text may be half of a Chinese character, so that only the columns tell.
    return parse_row(line) if _M5.search(line) else _rec500_row(line, _STORED_REC500, unit)


def _m5_row(line: str, address: str, kind: str, info: str, blocks: list[str], mark: str) -> Row:
    values = {block[:2].strip(): (block[3:17], block[18:].strip()) for block in blocks}
    return Row(address.strip(), info, _named(line, values), kind.startswith("TO"), mark == "e")


def _rec500_row(line: str, columns: re.Pattern[str], unit: str) -> Row:
    if not (match := columns.fullmatch(line.ljust(78))):
        raise garbled(line)
    address, info, *blocks = match.groups()
    if not address.strip() and not _is_unmistakable(info, blocks):
        raise garbled(line)
    # A row that has slipped sideways has numbers where no type stands before them.
    if any(block.strip() and not block[:2].strip() for block in blocks):
        raise garbled(line)
    values = {block[:2].strip(): (block[2:], unit) for block in blocks}
    return Row(
        address.strip(), info, _named(line, values), info.startswith("Adjustment") or not any(values), False
    )


def _named(line: str, values: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]]:
    if not all(re.fullmatch(r"[A-Za-z_]*|Z0", kind) for kind in values):
        raise garbled(line)
    return {_GERMAN.get(kind, kind): value for kind, value in values.items() if kind}

"""A DiNi's rows, in the M5 and Rec 500 formats. Fields touch, so they are cut by column."""

import re
from decimal import Decimal

from msgspec import Struct

from drivers.errors import FEET, LevelError, garbled

_M5 = re.compile(r"For M5\|Adr ([ 0-9]{5})\|(...) (.{27})\|(.{22})\|(.{22})\|(.{22})\|(.?)")
_REC500 = re.compile(r"   ([ 0-9]{4}) (.{27}) (.{14}) (.{15}) (.{11}) ?")
_NUMBER = re.compile(r" *-?[0-9]+\.[0-9]+")
# English, German and Czech letters for back and fore.
_METHOD = re.compile(r"\S.* (a?(?:[BF]{2,4}|[RV]{2,4}|[ZV]{2,4})) *")
_FOOT_M = Decimal("0.3048")
_GERMAN = {"Lr": "Rb", "Lv": "Rf", "Lz": "Rz", "L": "R", "E": "HD", "sL": "sR"}
_TYPES = {"R", "Rb", "Rf", "Rz", "HD", "Z", "sR", "Sh", "dz", "Db", "Df", "Sr", "Sv", "c_", *_GERMAN}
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
        match = _METHOD.fullmatch(self.info[:23]) if self.is_text else None
        return match[1].translate(str.maketrans("RZV", "BBF")) if match else ""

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
        values = {block[:2].strip(): (block[3:17], block[18:].strip()) for block in blocks}
        is_text, error = kind.startswith("TO"), mark == "e"
    elif match := _REC500.fullmatch(line.ljust(78)):
        address, info, *blocks = match.groups()
        if not address.strip() and not _is_unmistakable(info, blocks):
            raise garbled(line)
        values = {block[:2].strip(): (block[2:], "m") for block in blocks}
        is_text, error = info.startswith("Adjustment") or not any(values), False
    else:
        raise garbled(line)
    if not all(re.fullmatch(r"[A-Za-z_]*", kind) for kind in values):
        raise garbled(line)
    named = {_GERMAN.get(kind, kind): value for kind, value in values.items() if kind}
    return Row(address.strip(), info, named, is_text, error)

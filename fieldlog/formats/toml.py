"""Users' TOML files as typed values. A slip is named with its line."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from fieldlog.formats.text import fault_at, read_text
from fieldlog.i18n import N_, _

T = TypeVar("T")
_QUOTED = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|#.*""")
# The first that is found in a line, once its quoted texts and its comment are emptied, is the cause.
_SLIPS = (
    (r"[“”‘’「」＂]", N_('Use straight quotes, like "this". A word processor curls them.')),
    (
        r"[\xa0\u3000-\u303f\uff00-\uffef]",
        N_("Outside quotes, retype any full-width sign, digit or special blank."),
    ),
    (r"[\"']", N_("A quote is not closed on this line.")),
    (r"^[^=\[]*$", N_("Write a key, then =, then its value.")),
    (r"=\s*$", N_("The value after = is missing.")),
    (r"=\s*[+-]?\d+,\d+\s*$", N_("Write a number with a point and no comma, like 4.5 or 1200.")),
    (r"=\s*[+-]?[\d.]+\s*[^\W\d]\S*\s*$|%", N_("Write the number alone, without its unit.")),
    (r"=\s*(?i:true|false|yes|no)\s*$", N_("Write true or false, in small letters.")),
    (r"=.*\[[^\]]*$|\{[^}]*$", N_("A bracket is not closed.")),
    (r"=\s*[^\W\d]|\[\s*[^\W\d].*\]|\[.*,\s*[^\W\d]", N_('Put text in quotes, like "this".')),
    (r"=\s*§\s*,|§\s+§", N_('Write a list in brackets, with commas: ["one", "two"].')),
)


def _slip(line: str, error: str) -> str:
    if re.match("Cannot (overwrite|declare)|Duplicate", error):
        return _("This key or table is given twice. Keep one.")
    if re.match(r"Unescaped '\\'|Invalid hex", error):
        return _("In double quotes, write / or two backslashes for each backslash.")
    bare = _QUOTED.sub(lambda found: "§" * (found[0][0] != "#"), line)
    found = (_(text) for pattern, text in _SLIPS if re.search(pattern, bare))
    return next(found, _('Write it like name = 1.5 or name = "text".'))


def parse_toml(path: Path, text: str, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=parse_float)
    except tomllib.TOMLDecodeError as error:
        lines, named = text.rstrip().split("\n"), re.search(r"at line (\d+)", str(error))
        number = min(int(named[1]), len(lines)) if named else len(lines)
        if "Unclosed array" in str(error) or not named:
            # The parser runs on past a list that is left open.
            opened = (
                at for at in range(number, 0, -1) if lines[at - 1].count("[") > lines[at - 1].count("]")
            )
            number = next(opened, number) if text.count("[") > text.count("]") else number
        cause = f"{_('This line cannot be read.')} {_slip(lines[number - 1], str(error))}"
        raise fault_at(path, number, cause) from None


def line_of_key(text: str, key: str) -> int:
    pattern = re.compile(rf"""[\s\[]*["']?{re.escape(key)}["']?\s*[=\].]""")
    return next((number for number, line in enumerate(text.splitlines(), 1) if pattern.match(line)), 1)


def read_toml(path: Path, kind: type[T]) -> T:
    text = read_text(path)
    try:
        return msgspec.convert(parse_toml(path, text), kind, str_keys=True)
    except msgspec.ValidationError as error:
        key = re.search(r"unknown field `([^`]+)`|\.([\w-]+)(?:\[\w+\])?`$", str(error))
        raise fault_at(path, line_of_key(text, key[1] or key[2]) if key else 1, str(error)) from None

"""Users' TOML files as typed values. A slip is named with its line."""

import re
from pathlib import Path
from typing import TypeVar

import msgspec

from fieldlog.formats.text import fault_at, fault_in, read_text

T = TypeVar("T")


def line_of_key(text: str, key: str) -> int:
    pattern = re.compile(rf"""[\s\[]*["']?{re.escape(key)}["']?\s*[=\].]""")
    return next((number for number, line in enumerate(text.splitlines(), 1) if pattern.match(line)), 1)


def read_toml(path: Path, kind: type[T]) -> T:
    text = read_text(path)
    try:
        return msgspec.toml.decode(text, type=kind)
    except msgspec.ValidationError as error:
        key = re.search(r"unknown field `([^`]+)`|\.([\w-]+)(?:\[\w+\])?`$", str(error))
        raise fault_at(path, line_of_key(text, key[1] or key[2]) if key else 1, str(error)) from None
    except msgspec.DecodeError as error:
        raise fault_in(path, str(error)) from None

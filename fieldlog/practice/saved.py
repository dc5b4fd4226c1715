"""A journal's entries as the rows of a .replay file."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import msgspec

from fieldlog.journal.store import Entry

SAVED_SUFFIX = ".replay"
Rows = list[tuple[datetime, str, Any]]
"""Each entry's time, the name of its event's class, and the event."""


def rows_of(entries: Iterable[Entry[Any]]) -> Rows:
    return [(entry.at, type(entry.event).__name__, entry.event) for entry in entries]


def entries_of(rows: Rows, classes: Iterable[type]) -> list[Entry[Any]]:
    by_name = {cls.__name__: cls for cls in classes}
    return [Entry(0, at, msgspec.convert(data, by_name[kind])) for at, kind, data in rows]

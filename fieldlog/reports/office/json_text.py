"""Results as one line of JSON. It is ASCII, so it reads the same under any code page.

The standard library writes numbers slowly: for a large net, that took longer than solving it. So whole tables
are written by msgspec, and all the rest by the standard library.
"""

import json
import re
from collections.abc import Iterator, Mapping
from math import isfinite
from operator import itemgetter
from typing import Any

import msgspec

from fieldlog.reports.office.layout import ResultTable

_NOT_ASCII = "[^\x00-\x7f]+"


def json_text(results: Mapping[str, object]) -> str:
    """Give results as a JSON object. A value that is a table becomes the list of its `records`.

    Raises ValueError for a number that is not finite, since JSON cannot hold one.
    """
    members = []
    for key, value in results.items():
        text = _table_json(value) if isinstance(value, ResultTable) else json.dumps(value, allow_nan=False)
        members.append(f"{json.dumps(key)}: {text}")
    return "{" + ", ".join(members) + "}"


def _table_json(table: ResultTable) -> str:
    """Give a table's rows as a JSON list of objects, by the keys of its columns."""
    _require_finite(table)
    # A Struct is built and written several times faster than a dict.
    record = msgspec.defstruct("Record", [column.key for column in table.columns])
    try:
        compact = msgspec.json.encode([record(*row) for row in table.rows])
    except UnicodeEncodeError:
        # A name holds half a surrogate pair, which UTF-8 cannot carry but an escape can.
        return json.dumps(table.records())
    text = msgspec.json.format(compact, indent=0).decode()
    if text.isascii():
        return text
    return re.sub(_NOT_ASCII, lambda signs: json.dumps(signs.group()).strip('"'), text)


def _require_finite(table: ResultTable) -> None:
    """Raise ValueError if a table holds NaN or infinity, which msgspec would write as null in silence."""
    for place, column in enumerate(table.columns):
        cells: Iterator[Any] = map(itemgetter(place), table.rows)
        if column.places is not None and not all(map(isfinite, filter(None, cells))):
            raise ValueError(f"{column.key} in the table {table.key} is not a finite number")

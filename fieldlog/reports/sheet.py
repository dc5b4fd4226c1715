"""A page of plain tables, for `sheet.html.j2`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Part:
    heading: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    """A Decimal is set as a number."""
    total: Sequence[object] = ()
    bad: Collection[int] = ()
    """The rows that must catch the eye."""
    notes: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Sheet:
    title: str
    parts: Sequence[Part]
    notes: Sequence[str] = ()
    landscape: bool = False

"""The printable sheet of a class's scores."""

from collections.abc import Sequence
from pathlib import Path

from fieldlog.formats.atomic import write_atomic
from fieldlog.i18n import _
from fieldlog.job.job import local_now
from fieldlog.reports.html import render
from fieldlog.reports.sheet import Part, Sheet


def write_class_sheet(
    path: Path, tables: Sequence[tuple[str, Sequence[str], Sequence[Sequence[object]]]]
) -> Path:
    """Each table is its heading, its columns and its rows."""
    notes = (
        _("A lesson is passed with 80 of 100 points. An exam is set again by its seed: --exam --seed N."),
        _("Instructor: ______________________    Date: ______________"),
    )
    sheet = Sheet(f"{_('Class sheet')}  {local_now():%Y-%m-%d}", [Part(*each) for each in tables], notes)
    write_atomic(path, render("sheet.html.j2", sheets=[sheet], simulated=False).encode())
    return path

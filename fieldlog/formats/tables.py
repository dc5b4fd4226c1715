"""Tables in and out, as CSV or xlsx. Text stays text and numbers stay exact.

rows = read_table(path, [POINT, Column("height_m", ("高程",), number=True)])
heights = {row.text("point"): row.number("height_m") for row in rows}
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path

from fieldlog.core.values import half_width
from fieldlog.errors import FieldlogError
from fieldlog.formats import cells
from fieldlog.formats.atomic import write_atomic
from fieldlog.formats.grids import BLANKS, Grid, read_grids
from fieldlog.formats.text import fault_at, fault_in
from fieldlog.i18n import _

Cell = str | int | float | Decimal | None
_MOST_TITLE_ROWS = 30
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF10, 0xFF5B) if chr(code - 0xFEE0).isalnum()}
_UNITS = {"m": ("公尺", "米"), "km": ("公里",), "mm": ("公釐", "毫米"), "mgal": ("毫伽",), "c": ("度",)}
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_GUARDED = re.compile(r"""="(.*)"|'([=+@-].*)""")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]", "", half_width(heading).casefold())


@dataclass(frozen=True, slots=True)
class Column:
    """Headings match whatever their case, blanks and punctuation. An alias may carry the name's unit."""

    name: str
    aliases: tuple[str, ...] = ()
    number: bool = False
    required: bool = True
    """A required column must be there, and filled in every row."""

    def keys(self) -> set[str]:
        unit = self.name.rpartition("_")[2]
        units = ("", unit, *_UNITS[unit]) if unit in _UNITS else ("",)
        names = (self.name.removesuffix(f"_{unit}") + spelling for spelling in units[1:])
        return set(
            map(heading_key, (self.name, *names, *(alias + end for alias in self.aliases for end in units)))
        )


POINT = Column("point", ("mark", "benchmark", "id", "點號", "點名", "水準點"))
FROM = Column("from", ("start", "起點", "起點點號", "起"))
TO = Column("to", ("end", "終點", "終點點號", "迄點", "迄"))


@dataclass(frozen=True, slots=True)
class Row:
    file: Path
    line: int
    values: dict[str, str | Decimal]
    """By column name. An empty cell is absent."""

    def text(self, name: str) -> str:
        """Empty where an optional cell is."""
        return str(self.values.get(name, ""))

    def number(self, name: str) -> Decimal:
        return Decimal(self.values[name])

    def optional_number(self, name: str) -> Decimal | None:
        return self.number(name) if name in self.values else None

    def error(self, cause: str) -> FieldlogError:
        """To raise about this row: it names the file and the line."""
        return fault_at(self.file, self.line, cause)


def _find_headings(path: Path, columns: Sequence[Column]) -> tuple[Grid, int, list[str]]:
    """The grid that has the required columns, read as far as its headings; their line; and the headings."""
    wanted = [(column, column.keys()) for column in columns]
    found = []
    missing = [column.name for column in columns if column.required]
    for grid in read_grids(path):
        for line, row in islice((entry for entry in grid.rows if any(entry[1])), _MOST_TITLE_ROWS):
            keys = set(map(heading_key, row))
            lacks = [column.name for column, names in wanted if column.required and not names & keys]
            missing = min(missing, lacks, key=len)
            if not lacks and any(names & keys for _column, names in wanted):
                found.append((grid, line, [heading.strip() for heading in row]))
                break
        if found and not grid.sheet:
            break
    if not found:
        cause = _("No row of headings has these columns: {names}.")
        raise fault_in(path, cause.format(names=", ".join(missing or (column.name for column in columns))))
    if len(found) > 1:
        cause = _("Several sheets hold such a table: {names}. Keep one, or save each as a file.")
        raise fault_in(path, cause.format(names=", ".join(grid.sheet for grid, _line, _row in found)))
    return found[0]


def table_headings(path: Path, columns: Sequence[Column]) -> list[str]:
    """Every heading of the table that has `columns`, for a table whose other columns are not fixed."""
    return [heading for heading in _find_headings(path, columns)[2] if heading]


def _clean(cell: str) -> str:
    cell = cell.strip().strip("\u200b")
    guarded = _GUARDED.fullmatch(cell)
    return (guarded[1] or guarded[2] or "" if guarded else cell).translate(_FULL_WIDTH)


def _body(grid: Grid, headings: list[str], path: Path) -> list[tuple[int, list[str]]]:
    """Without empty rows, remarks and repeated headings, and each as wide as the headings."""
    body, width = [], len(headings)
    for line, raw in grid.rows:
        row = list(map(_clean, raw))
        filled = [cell for cell in row if cell]
        if not filled or row == headings or (filled[0][0] == "#" and (len(filled) == 1 or filled[0] == "#")):
            continue
        if grid.separator and (any(row[width:]) or (grid.separator == BLANKS and len(row) < width)):
            cause = _("The row has {count} cells under {width} headings.")
            raise fault_at(path, line, cause.format(count=len(row), width=width))
        body.append((line, row + [""] * (width - len(row))))
    if not body:
        raise fault_in(path, _("The table has headings but no rows."))
    return body


def _table_mark(numbers: Iterable[str], separator: str) -> str:
    """A table has one decimal mark, which its plain cases show."""
    texts = [text for text in numbers if "," in text or "." in text]
    if not any("," in text for text in texts):
        return "."
    proved = set(map(cells.decimal_mark, texts))
    if "." in proved or "," in proved:
        return "." if "." in proved else ","
    return "," if separator == ";" else "."


def read_table(path: Path, columns: Sequence[Column]) -> list[Row]:
    """At least one row. Columns that are not asked for are passed over."""
    grid, heading_line, headings = _find_headings(path, columns)
    places: dict[Column, int] = {}
    for column in columns:
        found = [place for place, heading in enumerate(headings) if heading_key(heading) in column.keys()]  # noqa: SIM118
        found = [
            place for place in found if heading_key(headings[place]) == heading_key(column.name)
        ] or found
        if len(found) > 1:
            cause = _("More than one column could be {name}.").format(name=column.name)
            raise fault_at(path, heading_line, cause)
        if found:
            places[column] = found[0]
    body = _body(grid, headings, path)
    numeric = [place for column, place in places.items() if column.number]
    mark = _table_mark((row[place] for _line, row in body for place in numeric), grid.separator)
    rows = []
    for line, row in body:
        values: dict[str, str | Decimal] = {}
        for column, place in places.items():
            try:
                if row[place]:
                    values[column.name] = cells.number(row[place], mark) if column.number else row[place]
                elif column.required:
                    raise FieldlogError(_("The cell is empty."))
            except FieldlogError as error:
                cause = _("Column {name}: {cause}").format(name=headings[place], cause=error)
                raise fault_at(path, line, cause) from None
        rows.append(Row(path, line, values))
    return rows


def _csv_cell(value: Cell) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_START) else value
    return (
        ""
        if value is None
        else format(Decimal(str(value)) if isinstance(value, float) else Decimal(value), "f")
    )


def encode_csv(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that Excel would run as a formula gets a leading `'`."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in (headings, *rows))
    return text.getvalue().encode("utf-8-sig", "replace")


def write_csv(path: Path, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    write_atomic(path, encode_csv(headings, rows))


def write_xlsx(path: Path, sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[Cell]]]]) -> None:
    """`sheets` maps each title to its headings and rows. A Decimal is shown with its own decimals."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, (headings, rows) in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\[\]:*?/\\]", "_", title)[:31])
        sheet.freeze_panes = "A2"
        widths: dict[int, int] = {}
        for line, row in enumerate((headings, *rows), 1):
            for place, value in enumerate(row, 1):
                if isinstance(value, str):
                    cell = sheet.cell(line, place, _NOT_IN_XML.sub("\ufffd", value))
                    cell.data_type, cell.number_format = "s", "@"
                else:
                    cell = sheet.cell(line, place, value)
                if isinstance(value, Decimal) and (decimals := format(value, "f").partition(".")[2]):
                    cell.number_format = "0." + "0" * len(decimals)
                if line == 1:
                    cell.font = Font(bold=True)
                widths[place] = max(widths.get(place, 8), len(str(value).encode("cp950", "replace")))
        for place, width in widths.items():
            sheet.column_dimensions[get_column_letter(place)].width = min(width + 2, 60)
    data = io.BytesIO()
    book.save(data)
    write_atomic(path, data.getvalue())

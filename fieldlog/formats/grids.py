"""A CSV or xlsx file as numbered rows of text, before any column has a meaning."""

import csv
import datetime
import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fieldlog.errors import FieldlogError
from fieldlog.formats.text import ZIP, decode, fault_at, fault_in, read_bytes
from fieldlog.i18n import _

LARGEST_UNPACKED_MB = 100
MOST_ROWS, MOST_COLUMNS = 500_000, 256
BLANKS = " "
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SEPARATORS = (",", "\t", ";", "|", "，", BLANKS)


class Grid(NamedTuple):
    rows: Iterator[tuple[int, list[str]]]
    separator: str = ""
    sheet: str = ""


def _text_rows(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    if separator == BLANKS:
        text = re.sub(r"[^\S\n]+", " ", text).replace(" \n", "\n")
    lines, line = list(io.StringIO(text)), 1
    read = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    reader = read(lines)
    try:
        for row in reader:
            # An unclosed quote would swallow the rows below it without a word.
            if reader.line_num > line and any(separator in cell.partition("\n")[2] for cell in row):
                next(read(lines[line - 1 : reader.line_num], strict=True))
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise fault_at(path, line, _("A quotation mark is not closed.")) from None


def _cell_text(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, int) and set(number_format or "") == {"0"}:
        # The point 0210, which the sheet holds as 210 and shows with its zero.
        return str(value).zfill(len(number_format or ""))
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _sheets(data: bytes, path: Path) -> list[Grid]:
    import warnings
    import zipfile

    import openpyxl

    grids = []
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > (
            LARGEST_UNPACKED_MB * 2**20
        ):
            cause = _("The workbook unpacks to more than the limit of {limit} MB.")
            raise fault_in(path, cause.format(limit=LARGEST_UNPACKED_MB))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                # Some programs state a sheet's size wrongly.
                sheet.reset_dimensions()
                rows = []
                for number, row in enumerate(sheet.iter_rows(), 1):
                    texts = [_cell_text(cell.value, cell.number_format) for cell in row[:MOST_COLUMNS]]
                    if number > 2**20 or (number > MOST_ROWS and any(texts)):
                        cause = _("The sheet is over the limit of {limit} rows.")
                        raise fault_in(path, cause.format(limit=MOST_ROWS))
                    if any(texts):
                        rows.append((number, texts))
                grids.append(Grid(iter(rows), sheet=sheet.title))
    except FieldlogError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise fault_in(path, _("This is not an xlsx workbook, or it is damaged.")) from error
    return grids


def read_grids(path: Path) -> list[Grid]:
    """Each visible sheet of a workbook; or a text file, once for each separator that it might use."""
    data = read_bytes(path)
    if data.startswith(ZIP):
        return _sheets(data, path)
    if data.startswith(_OLD_EXCEL):
        raise fault_in(path, _("This workbook is an old xls or has a password. Save it as xlsx or CSV."))
    text = decode(data, path)
    if not text.strip():
        raise fault_in(path, _("The file is empty."))
    separators = [sign for sign in _SEPARATORS if sign in text] or [","]
    return [Grid(_text_rows(text, separator, path), separator) for separator in separators]

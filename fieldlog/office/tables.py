"""The tables that users bring: runs or sections, staff pairs, and heights by epoch."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from fieldlog.core.values import half_width
from fieldlog.errors import FieldlogError
from fieldlog.formats import cells
from fieldlog.formats.marks import HEIGHT, SIGMA, rows_by_mark
from fieldlog.formats.quantities import number_in, optional_in
from fieldlog.formats.tables import FROM, POINT, TO, Column, read_table, table_headings
from fieldlog.formats.text import fault_in
from fieldlog.i18n import _
from fieldlog.office.survey import Epoch, ReducedRun, arrow

_DH = Column("dh_m", ("dh", "Δh", "height difference", "高程差", "高差", "原始高程差"), number=True)
_LENGTH = Column("length_km", ("length", "distance", "距離", "測段距離", "長度"), number=True)
_RUN_EXTRAS = (
    Column("corrected_dh_m", ("改正後高程差",), number=True, required=False),
    Column("name", ("run", "測段檔名", "測段名稱"), required=False),
    Column("date", ("日期", "測量日期"), required=False),
    Column("model", required=False),
    Column("breaks", required=False),
)
_EXPANSION = Column("expansion_ppm", ("膨脹係數",), number=True, required=False)
_SCALE = Column("scale_mm_per_m", ("變形比例",), number=True, required=False)
_YEAR = re.compile(r"(?<![0-9])((?:19|20)[0-9]{2})(?![0-9])")


class StaffPair(NamedTuple):
    expansion_ppm: float | None = None
    scale_mm_per_m: float | None = None


def _by_year(headings: Sequence[str], column: Column) -> dict[int, str]:
    """Headings that are the column's own with a year in them, like dh_2011_m. Oldest first."""
    keys, found = column.keys(), {}
    for heading in headings:
        plain = half_width(heading)
        if (year := _YEAR.search(plain)) and re.sub(r"[\W_年]", "", _YEAR.sub("", plain).casefold()) in keys:
            if int(year[1]) in found:
                raise FieldlogError(_("Two columns are for the year {year}.").format(year=year[1]))
            found[int(year[1])] = heading
    return dict(sorted(found.items()))


def read_run_table(path: Path) -> list[ReducedRun]:
    """Of height differences headed by years, the latest is the run and the one before is its older value."""
    try:
        return list(_runs(path, [_DH]))
    except FieldlogError:
        dated = list(_by_year(table_headings(path, [FROM, TO, _LENGTH]), _DH).values())
        if not dated:
            raise
    return list(
        _runs(
            path, [Column(heading, number=True, required=heading == dated[-1]) for heading in dated[:-3:-1]]
        )
    )


def _runs(path: Path, differences: Sequence[Column]) -> Iterator[ReducedRun]:
    file = path.name
    for row in read_table(path, [FROM, TO, _LENGTH, *differences, *_RUN_EXTRAS]):
        start, end = row.text("from"), row.text("to")
        if not row.values["length_km"]:
            raise row.error(_("{run} has zero length.").format(run=arrow(start, end)))
        if start == end:
            raise row.error(_("The run starts and ends on {mark}.").format(mark=start))
        dh_m, corrected_m = (
            number_in(row, differences[0].name, "dh_m"),
            optional_in(row, "corrected_dh_m", "dh_m"),
        )
        try:
            date = cells.date(row.text("date")) if "date" in row.values else None
        except FieldlogError as error:
            raise row.error(str(error)) from None
        yield ReducedRun(
            row.text("name"),
            start,
            end,
            dh_m,
            number_in(row, "length_km"),
            dh_m if corrected_m is None else corrected_m,
            source=f"{file}:{row.line}",
            date=date,
            model=row.text("model"),
            older_dh_m=optional_in(row, differences[1].name, "dh_m") if differences[1:] else None,
            breaks=tuple(row.text("breaks").split()),
            already_corrected=corrected_m is not None,
        )


def read_staffs(path: str | PathLike[str]) -> dict[frozenset[str], StaffPair]:
    """By the serials of the two staffs."""
    columns = [Column("staff_a", ("甲尺",)), Column("staff_b", ("乙尺",)), _EXPANSION, _SCALE]
    pairs: dict[frozenset[str], StaffPair] = {}
    for row in read_table(Path(path), columns):
        pair = StaffPair(optional_in(row, "expansion_ppm"), optional_in(row, "scale_mm_per_m"))
        if pair == StaffPair():
            raise row.error(_("The row has neither expansion_ppm nor scale_mm_per_m."))
        if pairs.setdefault(frozenset((row.text("staff_a"), row.text("staff_b"))), pair) != pair:
            raise row.error(_("This staff pair is given twice, with different values."))
    return pairs


def holds_heights(path: Path) -> bool:
    """Whether this is a table of marks rather than of runs."""
    for columns, answer in (([FROM, TO], False), ([POINT], True)):
        try:
            table_headings(path, columns)
        except FieldlogError:
            continue
        return answer
    return False


def read_epochs(path: str | PathLike[str]) -> list[Epoch]:
    """`point,height_m,sigma_mm` is one epoch; `point,height_2008_m,sigma_2008_mm,…` has one a year."""
    path = Path(path)
    headings = table_headings(path, [POINT])
    sigmas = _by_year(headings, SIGMA)
    optional = partial(Column, number=True, required=False)
    wanted: list[tuple[str, float | None, Column, Column]] = [
        (str(year), year + 0.5, optional(heading), optional(sigmas.get(year, f"sigma_{year}_mm")))
        for year, heading in _by_year(headings, HEIGHT).items()
    ] or [(str(path), None, HEIGHT, SIGMA)]
    rows = rows_by_mark(path, [column for _label, _year, *columns in wanted for column in columns])
    epochs = []
    for label, year, height, sigma in wanted:
        filled = {mark: row for mark, row in rows.items() if height.name in row.values}
        if not filled:
            raise fault_in(path, _("The column {name} is missing or empty.").format(name=height.name))
        heights_m = {mark: number_in(row, height.name, "height_m") for mark, row in filled.items()}
        sigmas_mm = {
            mark: number_in(row, sigma.name, "sigma_mm")
            for mark, row in filled.items()
            if sigma.name in row.values
        }
        epochs.append(Epoch(label, year, heights_m, sigmas_mm))
    return epochs

"""Lists of marks: a table of known heights, or the Ministry's published list as it comes."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from fieldlog.core.marks import Known
from fieldlog.errors import FieldlogError
from fieldlog.formats import cells
from fieldlog.formats.quantities import optional_in
from fieldlog.formats.tables import POINT, Column, Row, heading_key, read_table, table_headings
from fieldlog.i18n import _

HEIGHT = Column("height_m", ("height", "高程", "高程值", "正高"), number=True, required=False)
SIGMA = Column("sigma_mm", ("sigma", "σ", "中誤差"), number=True, required=False)
_NUMBER = Column("point", tuple(alias for alias in POINT.aliases if alias != "點名"))
_NAME = Column("name", ("點名",), required=False)
_GRAVITY = Column("gravity_mgal", ("gravity", "重力", "重力值"), number=True, required=False)
# No height rests on these, so they are read as text, and a list is never refused for them.
_DESCRIPTIONS = (
    Column("order", ("等級",), required=False),
    Column("place", ("所在地",), required=False),
    Column("northing_m", ("northing", "縱坐標", "縱座標"), required=False),
    Column("easting_m", ("easting", "橫坐標", "橫座標"), required=False),
    Column("remark", ("remarks", "備註"), required=False),
)
_DESCRIBING = {column.name for column in _DESCRIPTIONS}


def rows_by_mark(path: Path, columns: Sequence[Column]) -> dict[str, Row]:
    """點名 is the mark's name where the table also has a number for it, and else stands for the number."""
    keys = _NUMBER.keys()
    numbered = any(heading_key(h) in keys for h in table_headings(path, [POINT]))
    rows: dict[str, Row] = {}
    for row in read_table(path, [*([_NUMBER, _NAME] if numbered else [POINT]), *columns]):
        first = rows.setdefault(row.text("point"), row)
        if _figures(first) != _figures(row):
            text = _("{mark} is also on line {line}, with other values.")
            raise row.error(text.format(mark=row.text("point"), line=first.line))
    return rows


def _figures(row: Row) -> dict[str, object]:
    """A junction is listed once for each of its lines, with a remark of its own."""
    return {key: value for key, value in row.values.items() if key not in _DESCRIBING}


def _coordinate_m(text: str) -> float | None:
    """Importing a list says how many of its marks have coordinates."""
    try:
        return float(cells.number(text, cells.decimal_mark(text) or "."))
    except FieldlogError:
        return None


def read_known(path: str | PathLike[str]) -> dict[str, Known]:
    """A table of `point,height_m`, and optionally the other fields of Known."""
    known = {}
    headings = table_headings(Path(path), [POINT, Column(HEIGHT.name, HEIGHT.aliases)])
    keys = list(map(heading_key, headings))
    described = [column for column in _DESCRIPTIONS if sum(map(keys.count, column.keys())) == 1]
    for mark, row in rows_by_mark(Path(path), [HEIGHT, SIGMA, _GRAVITY, *described]).items():
        known[mark] = Known(
            optional_in(row, "height_m"),
            optional_in(row, "sigma_mm") or 0.0,
            optional_in(row, "gravity_mgal"),
            row.text("name"),
            row.text("order"),
            row.text("place"),
            _coordinate_m(row.text("northing_m")),
            _coordinate_m(row.text("easting_m")),
            row.text("remark"),
        )
        if known[mark]._replace(sigma_mm=0.0) == Known(None):
            raise row.error(_("{mark} has no height.").format(mark=mark))
    return known

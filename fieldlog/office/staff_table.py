"""A table of staff pairs, with what their calibration found."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

from fieldlog.formats.quantities import optional_in
from fieldlog.formats.tables import Column, Table, read_table
from fieldlog.i18n import _

_COLUMNS = (
    Column("staff_a", ("甲尺",), weaker=("甲尺編號", "甲尺序號", "標尺A", "A尺", "staff 1")),
    Column("staff_b", ("乙尺",), weaker=("乙尺編號", "乙尺序號", "標尺B", "B尺", "staff 2")),
    Column(
        "expansion_ppm",
        ("膨脹係數",),
        number=True,
        required=False,
        weaker=("熱膨脹係數", "標尺膨脹係數", "線膨脹係數", "expansion coefficient", "thermal expansion"),
        usual=(0.02, 30),
    ),
    Column(
        "scale_mm_per_m",
        ("變形比例",),
        number=True,
        required=False,
        weaker=("標尺變形比例", "尺長改正", "尺長改正數", "尺度誤差", "scale error", "scale correction"),
        usual=(0.0001, 0.4),
    ),
)


class StaffPair(NamedTuple):
    expansion_ppm: float | None = None
    scale_mm_per_m: float | None = None


def read_staffs(path: str | PathLike[str]) -> tuple[dict[frozenset[str], StaffPair], Table]:
    """By the serials of the two staffs."""
    table = read_table(Path(path), _COLUMNS, [("expansion_ppm", "scale_mm_per_m")])
    pairs: dict[frozenset[str], StaffPair] = {}
    for row in table:
        pair = StaffPair(optional_in(row, "expansion_ppm"), optional_in(row, "scale_mm_per_m"))
        if pair == StaffPair():
            if row.placeholders:
                continue
            raise row.error(_("The row has neither expansion_ppm nor scale_mm_per_m."))
        if pairs.setdefault(frozenset((row.text("staff_a"), row.text("staff_b"))), pair) != pair:
            raise row.error(_("This staff pair is given twice, with different values."))
    return pairs, table

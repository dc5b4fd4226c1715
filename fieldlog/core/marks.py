"""Benchmarks: what is published of them, and how they were found (§502)."""

from typing import Literal, NamedTuple

from fieldlog.i18n import N_

Condition = Literal["intact", "damaged", "lost"]
CONDITIONS: dict[Condition, str] = {"intact": N_("intact"), "damaged": N_("damaged"), "lost": N_("lost")}


class Known(NamedTuple):
    """A row of a list of marks. A journal stores it by position, so a new field goes last."""

    height_m: float | None
    sigma_mm: float = 0.0
    """Zero holds the height fixed."""
    gravity_mgal: float | None = None
    name: str = ""
    order: str = ""
    place: str = ""
    northing_m: float | None = None
    easting_m: float | None = None
    remark: str = ""

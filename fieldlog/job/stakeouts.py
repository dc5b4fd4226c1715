"""A job's stake-outs: the design that comes in, each one's course, and the table that goes out."""

from collections.abc import Iterator
from pathlib import Path

from fieldlog.core.stakeout import Height, Stakeout, StakeoutEvent, StakeoutProcedure
from fieldlog.formats.tables import POINT, Column, read_table, write_csv
from fieldlog.i18n import _
from fieldlog.job.job import Job

_HEIGHT = Column("height_m", ("design", "elevation", "高程", "設計高程"), number=True)


def read_design(path: Path) -> list[Height]:
    design: dict[str, Height] = {}
    for row in read_table(path, [POINT, _HEIGHT]):
        if (name := row.text("point")) in design:
            raise row.error(_("Point {name} is listed twice.").format(name=name))
        design[name] = Height(name, row.number("height_m"))
    return list(design.values())


def history(job: Job, stream: int) -> Iterator[Stakeout]:
    """The state after each step."""
    first, *events = (entry.event for entry in job.journal.read(stream, StakeoutEvent))
    yield (state := StakeoutProcedure.fold([first]))
    for event in events:
        yield (state := StakeoutProcedure.apply(state, event))


def as_staked_file(folder: Path, stream: int) -> Path:
    return folder / "forms" / f"stakeout-{stream}-as-staked.csv"


def write_as_staked(path: Path, state: Stakeout, *, simulated: bool) -> None:
    source = "simulated" if simulated else "measured"
    points = [
        (each, state.staked_m.get(n), state.fill_mm(n), source) for n, each in enumerate(state.plan.design)
    ]
    if (off_mm := state.misclosure_mm) is not None:
        points.append((state.plan.check, state.plan.check.height_m + off_mm / 1000, -off_mm, "check"))
    write_csv(
        path,
        ("point", "design_m", "staked_m", "fill_mm", "within_tolerance", "source"),
        (
            (design.name, design.height_m, staked_m, fill_mm, str(state.within(fill_mm)), kind)
            for design, staked_m, fill_mm, kind in points
        ),
    )

"""A stake-out in its job."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from fieldlog.core.stakeout import Sighted, Stakeout, StakeoutEvent, StakeoutOpened, StakeoutProcedure
from fieldlog.errors import FieldlogError
from fieldlog.formats.profiles import load_profile
from fieldlog.i18n import _
from fieldlog.job.job import Job
from fieldlog.job.narration import Line
from fieldlog.job.stakeouts import as_staked_file, write_as_staked
from fieldlog.live.work import Work

_STAFF_M = Decimal(3)


def order(state: Stakeout) -> str:
    role, upside_down = state.aim.role, " " + _("(staff inverted)") if state.aim.inverted else ""
    if state.misclosure_mm is not None:
        text = _("Check on {name}: {value} mm")
        return text.format(name=state.plan.check.name, value=f"{state.misclosure_mm:+.1f}")
    if role == "back":
        return _("Backsight, on the point at {height} m").format(height=f"{state.back_m:.4f}") + upside_down
    if role == "turn":
        return _("Foresight on the turning point, then move the level") + upside_down
    sought_m = (state.eye_m - state.target.height_m) * (-1 if state.aim.inverted else 1)
    if not 0 < sought_m < _STAFF_M:
        return _("{name} is off the staff: turn (T), or invert the staff (I)").format(name=state.target.name)
    text = _("{name}: look for {reading} m")
    return text.format(name=state.target.name, reading=f"{sought_m:.4f}") + upside_down


def point_line(state: Stakeout, point: int) -> Line:
    design, fill_mm = state.plan.design[point], state.fill_mm(point)
    text = f"{design.name}  {design.height_m} m"
    if fill_mm is None:
        return Line("info", text)
    move = (_("FILL {value} mm") if fill_mm > 0 else _("CUT {value} mm")).format(value=f"{abs(fill_mm):.1f}")
    return Line("ok" if state.within(fill_mm) else "warning", f"{text}  {move}")


class StakeoutWork(Work[Stakeout]):
    """An unfinished stake-out of the same plan is resumed, from a new backsight on the known mark."""

    kind = "stakeout"
    order = staticmethod(order)

    def __init__(self, job: Job, plan: StakeoutOpened) -> None:
        procedure, self.name = StakeoutProcedure(load_profile()), plan.known.name
        same = [entry.stream for entry in job.journal.find(self.kind, StakeoutOpened) if entry.event == plan]
        entries = job.journal.read(same[-1], StakeoutEvent) if same else []
        resumed = entries and procedure.fold([entry.event for entry in entries]).misclosure_mm is None
        super().__init__(job, procedure, *((entries, []) if resumed else ([], [plan])))

    @property
    def file(self) -> Path:
        return as_staked_file(self.job.folder, self.stream or 0)

    def begin(self, state: Stakeout) -> list[Any]:
        return [state.plan] if self.entries else []

    @contextmanager
    def committing(self, state: Stakeout, events: Sequence[Any]) -> Iterator[list[Line]]:
        """The table comes second: it may be open in a spreadsheet, which must not hide the cut or fill."""
        lines: list[Line] = []
        yield lines
        role = state.sighted and state.sighted.role
        if role in ("point", "check") and any(isinstance(event, Sighted) for event in events):
            try:
                write_as_staked(self.file, state, simulated=bool(self.job.simulated))
            except FieldlogError as error:
                lines.append(
                    Line("warning", f"{error} {_('The reading is saved; export writes the table again.')}")
                )

    def lines(self, state: Stakeout, event: object) -> list[Line]:
        if not isinstance(event, Sighted):
            return super().lines(state, event)
        role = state.sighted and state.sighted.role
        if role == "point":
            return [point_line(state, state.aim.point)]
        if role == "check":
            return [Line("ok" if state.within(state.misclosure_mm) else "refused", order(state))]
        return [Line("ok", f"{event.reading.reading_cmm / 100_000:.5f} m")]

    def parting(self, state: Stakeout) -> list[Line]:
        return [Line("info", _("File: {file}").format(file=self.file))] * self.file.is_file()

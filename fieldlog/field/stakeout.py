"""A stake-out, live: the level, the heights and the journal, joined."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from pathlib import Path

from drivers.events import LevelEvent
from fieldlog.core.reading import Shot, reading_of
from fieldlog.core.stakeout import Aimed, Height, Sighted, Stakeout, StakeoutEvent, StakeoutOpened
from fieldlog.core.typed import digital_shot
from fieldlog.errors import FieldlogError
from fieldlog.field.job import Job
from fieldlog.field.meter import Connection, Meter, Shots
from fieldlog.field.narration import Line, lines_of
from fieldlog.formats.tables import POINT, Column, read_table, write_csv
from fieldlog.i18n import _

_STAFF_M = Decimal(3)
_HEIGHT = Column("height_m", ("design", "elevation", "高程", "設計高程"), number=True)


def read_design(path: Path) -> list[Height]:
    design: dict[str, Height] = {}
    for row in read_table(path, [POINT, _HEIGHT]):
        if (name := row.text("point")) in design:
            raise row.error(_("Point {name} is listed twice.").format(name=name))
        design[name] = Height(name, row.number("height_m"))
    return list(design.values())


def order(state: Stakeout) -> str:
    """What to do next."""
    role, upside_down = state.aim.role, " " + _("(staff inverted)") if state.aim.inverted else ""
    if state.misclosure_mm is not None:
        return _("Check on {name}: {value} mm").format(
            name=state.plan.check.name, value=f"{state.misclosure_mm:+.1f}"
        )
    if role == "back":
        return _("Backsight, on the point at {height} m").format(height=f"{state.back_m:.4f}") + upside_down
    if role == "turn":
        return _("Foresight on the turning point, then move the level") + upside_down
    sought_m = (state.eye_m - state.target.height_m) * (-1 if state.aim.inverted else 1)
    if not 0 < sought_m < _STAFF_M:
        return _("{name} is off the staff: turn (T), or invert the staff (I)").format(name=state.target.name)
    return (
        _("{name}: look for {reading} m").format(name=state.target.name, reading=f"{sought_m:.4f}")
        + upside_down
    )


def point_line(state: Stakeout, point: int) -> Line:
    design, fill_mm = state.plan.design[point], state.fill_mm(point)
    text = f"{design.name}  {design.height_m} m"
    if fill_mm is None:
        return Line("info", text)
    move = _("FILL {value} mm") if fill_mm > 0 else _("CUT {value} mm")
    return Line(
        "ok" if state.within(fill_mm) else "warning", f"{text}  {move.format(value=f'{abs(fill_mm):.1f}')}"
    )


def history(job: Job, stream: int) -> Iterator[Stakeout]:
    """The state after each step."""
    plan, *events = (entry.event for entry in job.journal.read(stream, StakeoutEvent))
    yield (state := Stakeout(plan, plan.known.height_m))
    for event in events:
        yield (state := state.after(event))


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


class StakeoutSession:
    """An unfinished stake-out of the same plan is resumed, from a new backsight on the known mark."""

    def __init__(
        self,
        job: Job,
        plan: StakeoutOpened,
        connection: Connection | None,
        follow: Callable[[Stakeout], None] | None = None,
    ) -> None:
        self.job, self.meter, self._follow = job, Meter(connection), follow
        before = [
            entry.stream for entry in job.journal.find("stakeout", StakeoutOpened) if entry.event == plan
        ]
        states = list(history(job, before[-1])) if before else []
        if states and states[-1].misclosure_mm is None:
            self._stream, self.state = before[-1], states[-1]
            if failure := self._commit([plan]):
                raise FieldlogError(failure[0].text)
        else:
            self._stream = job.journal.start("stakeout", plan.known.name, [plan], job.clock())
            self.state = Stakeout(plan, plan.known.height_m)

    @property
    def file(self) -> Path:
        return as_staked_file(self.job.folder, self._stream)

    def enter(self, text: str) -> list[Line]:
        """Nothing measures; n, p, t, c and i choose the sight; anything else is a typed reading."""
        state, aim, word = self.state, self.state.aim, text.strip().lower()
        if self.meter.busy or state.misclosure_mm is not None:
            return []
        count = len(state.plan.design)
        aims = {
            "n": Aimed("point", (aim.point + 1) % count, False),
            "p": Aimed("point", (aim.point - 1) % count, False),
        }
        aims |= {"t": Aimed("turn", aim.point, False), "c": Aimed("check", aim.point, False)}
        if word in aims:
            return [Line("refused", order(state))] if aim.role == "back" else self._commit([aims[word]])
        if word == "i":
            return self._commit([replace(aim, inverted=not aim.inverted)])
        if not word and self.meter.connection:
            if self._follow:
                self._follow(state)
            self.meter.ask(1)
            return []
        try:
            return self._take([digital_shot(text)])
        except FieldlogError as error:
            return [Line("refused", str(error))]

    def handle(self, event: LevelEvent) -> list[Line]:
        results = self.meter.handle(event)
        return [
            line
            for each in results
            for line in (self._take(each.shots) if isinstance(each, Shots) else lines_of(each))
        ]

    def _take(self, shots: Sequence[Shot]) -> list[Line]:
        reading, aim = reading_of(shots), self.state.aim
        if self.state.misclosure_mm is not None:
            return []
        if reading.reading_cmm < 0 and not aim.inverted:
            return [
                Line(
                    "refused",
                    _("The reading is negative. If the staff is inverted, press I and measure again."),
                )
            ]
        if failure := self._commit([Sighted(reading)]):
            return failure
        if aim.role in ("back", "turn"):
            return [Line("ok", f"{reading.reading_cmm / 100_000:.5f} m")]
        if aim.role == "point":
            return [point_line(self.state, aim.point), *self._write()]
        verdict = Line("ok" if self.state.within(self.state.misclosure_mm) else "refused", order(self.state))
        return [verdict, *(self._write() or [Line("info", _("File: {file}").format(file=self.file))])]

    def _commit(self, events: Sequence[StakeoutEvent]) -> list[Line]:
        try:
            if isinstance(events[0], Sighted):
                self.job.admit(self.meter.simulated)
            self.job.journal.append(self._stream, events, self.job.clock())
        except FieldlogError as error:
            return lines_of(self.job.not_recorded(error))
        self.state = reduce(Stakeout.after, events, self.state)
        return []

    def _write(self) -> list[Line]:
        """The table may be open in a spreadsheet, which must not hide the cut or fill."""
        try:
            write_as_staked(self.file, self.state, simulated=bool(self.job.simulated))
        except FieldlogError as error:
            return [Line("warning", f"{error} {_('The reading is saved; export writes the table again.')}")]
        return []

"""Where a run stands: its events, folded. Folding never judges."""

import dataclasses
from collections.abc import Iterable
from functools import reduce
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from fieldlog.core import events as ev
from fieldlog.core.model import Header, Run, Station
from fieldlog.core.profile import Profile
from fieldlog.core.reading import Reading, Shot
from fieldlog.core.rules import Sight, sight_order

Status = Literal["open", "closed", "failed", "abandoned"]


class RunState(Struct, frozen=True):
    setup: ev.RunSetup
    header: Header
    """The setup's, with the date and the level's model once they are known."""
    level: ev.LevelSeen | None = None
    stations: tuple[Station, ...] = ()
    accepted: tuple[dict[Sight, Reading], ...] = ()
    """The readings of each of `stations`."""
    readings: dict[Sight, Reading] = {}
    """Of the station in progress, in the order read."""
    held: tuple[Shot, ...] = ()
    cumulative_cm: int = 0
    length_cm: int = 0
    twice_dh_cmm: int = 0
    set_ups: int = 0
    """Goes up whenever the level has to be set up anew."""
    struck_here: Literal["reading", "station"] | None = None
    """What was last struck out here, and may still stand in the level's own line program."""
    warned: frozenset[str] = frozenset()
    marks: dict[int, str] = {}
    expected_length_cm: int | None = None
    ending: ev.RunClosed | ev.RunAbandoned | None = None

    @property
    def profile(self) -> Profile:
        return self.setup.profile

    @property
    def number(self) -> int:
        """Of the station in progress."""
        return len(self.stations) + 1

    @property
    def order(self) -> tuple[Sight, ...]:
        return sight_order(self.setup.method, self.number)

    @property
    def due(self) -> Sight | None:
        """None once only the temperatures are missing."""
        order, taken = self.order, len(self.readings)
        return order[taken] if taken < len(order) else None

    @property
    def started(self) -> bool:
        return bool(self.readings or self.held)

    @property
    def status(self) -> Status:
        return status_of(self.ending)

    def staff(self, sight: Sight) -> str:
        """A or B. They leapfrog, so staff A is behind at odd stations."""
        return "A" if (sight[0] == "B") == (self.number % 2 == 1) else "B"

    def run(self) -> Run:
        shots = [reading.shots[0] for readings in self.accepted for reading in readings.values()]
        by_level = self.level is not None and self.level.curvature_applied
        curvature = by_level or (bool(shots) and all(shot.curvature_applied for shot in shots))
        return Run(self.header, self.stations, self.setup.optical, curvature_applied=curvature)


def status_of(ending: ev.RunClosed | ev.RunAbandoned | None) -> Status:
    if isinstance(ending, ev.RunClosed):
        return "failed" if ending.closure and not ending.closure.ok else "closed"
    return "abandoned" if ending else "open"


def opened(setup: ev.RunSetup) -> RunState:
    return RunState(setup, setup.header)


def fold(events: Iterable[ev.RunEvent]) -> RunState:
    """The state after a run's events, the first of which is RunOpened."""
    first, *rest = events
    assert isinstance(first, ev.RunOpened)
    return reduce(apply, rest, opened(first.setup))


def apply(state: RunState, event: ev.RunEvent) -> RunState:
    match event:
        case ev.ReadingAccepted(_, sight, reading):
            return replace(state, readings={**state.readings, sight: reading}, held=(), struck_here=None)
        case ev.StationAccepted(number, row, date):
            return replace(
                state,
                header=dataclasses.replace(state.header, date=date) if number == 1 else state.header,
                stations=(*state.stations, row),
                accepted=(*state.accepted, state.readings),
                readings={},
                cumulative_cm=state.cumulative_cm + row.imbalance_cm,
                length_cm=state.length_cm + row.length_cm,
                twice_dh_cmm=state.twice_dh_cmm + row.twice_dh_cmm,
                set_ups=state.set_ups + 1,
            )
        case ev.ShotsHeld(shots=shots):
            return replace(state, held=state.held + shots, struck_here=None)
        case ev.ReadingRefused(repeat="station"):
            return _back_to(state, state.number)
        case ev.ReadingRefused(repeat=repeat):
            held = () if repeat == "reading" else state.held
            return replace(state, held=held, struck_here=state.struck_here or "reading")
        case ev.Struck(number, "station", cause):
            return replace(_back_to(state, number), struck_here=None if cause == "level" else "station")
        case ev.Struck(number, "reading"):
            readings = state.readings if number == state.number else state.accepted[number - 1]
            kept = dict(list(readings.items())[:-1])
            return replace(
                _back_to(state, number), readings=kept, set_ups=state.set_ups, struck_here="reading"
            )
        case ev.Struck():
            return replace(state, held=(), struck_here="reading")
        case ev.Warned(finding):
            return replace(state, warned=state.warned | {finding.rule})
        case ev.LevelSeen(model):
            # The header names the level that the run began with.
            begun = state.stations or state.started
            header = state.header if begun else dataclasses.replace(state.header, model=model)
            return replace(state, level=event, header=header)
        case ev.MarkNamed(number, name):
            return replace(state, marks={**state.marks, number: name})
        case ev.LengthExpected(length_cm):
            return replace(state, expected_length_cm=length_cm)
        case ev.RunClosed() | ev.RunAbandoned():
            return replace(state, ending=event)
    return state


def _back_to(state: RunState, number: int) -> RunState:
    """To the start of station `number`."""
    rows = state.stations[: number - 1]
    return replace(
        state,
        stations=rows,
        accepted=state.accepted[: number - 1],
        readings={},
        held=(),
        cumulative_cm=sum(row.imbalance_cm for row in rows),
        length_cm=sum(row.length_cm for row in rows),
        twice_dh_cmm=sum(row.twice_dh_cmm for row in rows),
        set_ups=state.set_ups + 1,
        struck_here="station",
        marks={station: name for station, name in state.marks.items() if station < number},
    )

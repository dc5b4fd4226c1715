"""Completing a run from its 701 file, where the journal has a hole.

The file gives the stations. What survives after the hole gives the warnings, marks and notes that go with
them, and is a witness against a file that was edited.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, time
from typing import NamedTuple

from fieldlog.core.model import Run, Station
from fieldlog.core.run import carrying
from fieldlog.core.run import events as ev
from fieldlog.core.run.carrying import CarriedStation, TimedEvent
from fieldlog.core.run.folding import apply
from fieldlog.core.run.state import Circumstances, RunState
from fieldlog.errors import FieldlogError
from fieldlog.formats.f701.row import file_row
from fieldlog.formats.f701.write import encode_701
from fieldlog.i18n import _
from fieldlog.office.recovery.streams import Hole, Piece, Survivor

_EVENTS_OF_A_STATION = (ev.Warned, ev.MarkNamed, ev.Noted)
_EVENTS_THAT_HOLD_ON = (ev.CollimationSet, ev.WeatherNoted, ev.LevelSeen, ev.ThermometerSeen)
_CHANGES_THAT_THE_FILE_SHOWS = (ev.REOPENED, ev.LAST_STATION, ev.BEGAN)


class Filling(NamedTuple):
    """The events that complete a run, but for its closing."""

    events: list[TimedEvent]
    first_station: int
    """The first that comes from the file. It is beyond the last if the journal had them all."""


def contradicts(rest: Sequence[Piece], run: Run) -> bool:
    """Say whether the events after a run's last hole show other readings or totals than its 701 file has."""
    rows: dict[int, Station] = {}
    totals = None
    for piece in rest:
        if isinstance(piece, Hole):
            # What was lost may have struck out stations, or split the run.
            if piece.kind is not None or totals is None:
                rows, totals = {}, None
        elif isinstance(piece.event, ev.StationAccepted):
            rows[piece.event.station] = piece.event.row
        elif isinstance(piece.event, ev.Struck):
            rows = {number: row for number, row in rows.items() if number < piece.event.station}
        elif isinstance(piece.event, ev.Amended):
            totals = None
        elif isinstance(piece.event, ev.RunClosed):
            totals = piece.event.totals
    if totals and totals != run.totals():
        return True
    return any(
        number in rows and rows[number].readings_cmm != row.readings_cmm
        for number, row in enumerate(run.stations, 1)
    )


def stations_that_differ(rows: Sequence[Station], run: Run) -> list[int]:
    """Give the numbers of the stations whose readings in the journal are not those in the file."""
    pairs = enumerate(zip(rows, run.stations, strict=False), 1)
    return [number for number, (row, files_row) in pairs if row.readings_cmm != files_row.readings_cmm]


def contradicts_earlier_rows(rows: Sequence[Station], run: Run) -> bool:
    """Say whether a file differs from the stations before the hole in a way that no strike-out explains.

    Striking out a station takes all the later ones with it, so those would differ too.
    """
    differing = stations_that_differ(rows, run)
    last_of_both = min(len(rows), len(run.stations))
    return bool(differing) and differing != list(range(differing[0], last_of_both + 1))


def faults_at_closing(rest: Sequence[Piece]) -> list[ev.Warned]:
    """Give the `stop` rules that a run broke by its last surviving closing. A file cannot show them all."""
    events = [piece.event for piece in rest if isinstance(piece, Survivor)]
    closings = [event for event in events if isinstance(event, ev.RunClosed)]
    if not closings or closings[-1].figures is None:
        return []
    return [ev.Warned(fault) for fault in closings[-1].figures.faults]


def fill(state: RunState, at: datetime, rest: Sequence[Piece], run: Run, file_name: str) -> Filling | None:
    """Give the events that make an open run just what its 701 file holds. None if its header is another.

    `at` is the time of its last event, and `rest` is what comes from its hole on.
    """
    shared = _count_shared_rows(state.stations, run.stations)
    events: list[TimedEvent] = []

    def add(event_at: datetime, event: ev.RunEvent) -> None:
        nonlocal state
        events.append((event_at, event))
        state = apply(state, event)

    if shared < len(state.stations) or state.started:
        add(at, ev.Struck(shared + 1, scope="station", cause="redo"))
    by_station = _survivors_by_station(rest, len(state.stations))
    for number, station in enumerate(_stations_of_file(run, at), 1):
        if number > shared:
            for survivor in by_station.pop(number - 1, []):
                add(survivor.at, survivor.event)
            for station_at, event in list(carrying.events_for(state, [station])):
                add(station_at, event)
    at = events[-1][0] if events else at
    survivors = by_station.get(len(run.stations), []) + _of_the_whole_run(rest, len(run.stations))
    for event in [survivor.event for survivor in survivors] + faults_at_closing(rest):
        add(at, event)
    if shared < len(run.stations):
        reason = _("The journal was damaged.")
        add(at, ev.StationsBrought(file_name, shared + 1, len(run.stations), from_file=True, reason=reason))
    return Filling(events, shared + 1) if _gives_file(state, run) else None


def _count_shared_rows(rows: Sequence[Station], files_rows: Sequence[Station]) -> int:
    """Count the stations, from the first on, that the journal has just as the file does."""
    shared = 0
    for row, files_row in zip(rows, files_rows, strict=False):
        if file_row(row) != file_row(files_row):
            break
        shared += 1
    return shared


def _gives_file(state: RunState, run: Run) -> bool:
    """Say whether a run in this state would write the 701 file that was read as `run`."""
    try:
        return encode_701(state.run(), state.setup.style) == encode_701(run, state.setup.style)
    except FieldlogError:
        return False


def _stations_of_file(run: Run, near: datetime) -> list[CarriedStation]:
    """Give a file's stations. `near` gives their time zone, and their date if the file has none."""
    hour, minute = divmod(carrying.minute_of_day(run.stations[0]), 60)
    first_at = datetime.combine(run.header.date or near.date(), time(hour % 24, minute), near.tzinfo)
    return [
        CarriedStation(
            readings=carrying.readings_of_row(row, run),
            row=row,
            circumstances=Circumstances(at, None, None, None, "typed" if row.has_temperatures else "waived"),
            is_dated=run.header.date is not None,
        )
        for row, at in zip(run.stations, carrying.times_of_rows(run.stations, first_at), strict=True)
    ]


def _survivors_by_station(rest: Sequence[Piece], finished: int) -> dict[int, list[Survivor]]:
    """Give the warnings, marks, notes and circumstances that stand, by how many stations came before each.

    `finished` stations came before the hole.
    """
    by_station: dict[int, list[Survivor]] = defaultdict(list)
    for survivor in (piece for piece in rest if isinstance(piece, Survivor)):
        event = survivor.event
        if isinstance(event, ev.StationAccepted):
            finished = event.station
        elif isinstance(event, ev.ReadingAccepted):
            finished = event.station - 1
        elif isinstance(event, ev.Struck) and event.scope == "station":
            finished = event.station - 1
            for struck in [count for count in by_station if count > finished]:
                holding = [
                    each for each in by_station.pop(struck) if isinstance(each.event, _EVENTS_THAT_HOLD_ON)
                ]
                by_station[finished] += holding
        elif isinstance(event, ev.MarkNamed):
            by_station[event.station].append(survivor)
        elif isinstance(event, _EVENTS_OF_A_STATION + _EVENTS_THAT_HOLD_ON):
            by_station[finished].append(survivor)
    return by_station


def _of_the_whole_run(rest: Sequence[Piece], station_count: int) -> list[Survivor]:
    """Give the surviving records of imports, and the amendments of what was typed."""
    survivors = []
    for survivor in (piece for piece in rest if isinstance(piece, Survivor)):
        event = survivor.event
        if isinstance(event, ev.Amended):
            is_of_typing = not any(event.has(what) for what in _CHANGES_THAT_THE_FILE_SHOWS)
            if is_of_typing and all((change.station or 0) <= station_count for change in event.changes):
                survivors.append(survivor)
        elif isinstance(event, ev.RunImported) or (
            isinstance(event, ev.StationsBrought) and event.last <= station_count
        ):
            survivors.append(survivor)
    return survivors

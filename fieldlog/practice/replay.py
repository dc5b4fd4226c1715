"""A recorded run as frames to step through. Nothing here writes to its source."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, get_args

import msgspec

from fieldlog.core import events as ev
from fieldlog.core import sequence
from fieldlog.core.findings import Finding
from fieldlog.core.model import Run
from fieldlog.core.profile import Profile
from fieldlog.core.reading import Reading, Shot
from fieldlog.core.rules import SIGHTS, order, sight_order
from fieldlog.core.run_rules import measured_air, parity, temperature_range
from fieldlog.core.state import RunState, apply, opened
from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.formats.downloads import read_runs
from fieldlog.formats.profiles import load_profile
from fieldlog.formats.text import fault_in, read_bytes
from fieldlog.formats.toml import read_toml
from fieldlog.i18n import _, msg
from fieldlog.job.job import Job
from fieldlog.job.narration import Line, closing_lines, lines_of
from fieldlog.journal.store import Entry
from fieldlog.practice.demo import Demo, level_by_itself
from fieldlog.practice.lessons import Lesson

Entries = list[Entry[ev.RunEvent]]
SAVED_SUFFIX = ".replay"


class _Saved(msgspec.Struct):
    format: Literal[1, 2, 3]
    entries: list[tuple[datetime, str, Any]]


@dataclass(frozen=True, slots=True)
class Frame:
    at: datetime
    state: RunState
    lines: list[Line]

    @property
    def refused(self) -> bool:
        return any(line.tone == "refused" for line in self.lines)


def save(entries: Entries, path: Path) -> Path:
    path = path.with_suffix(SAVED_SUFFIX)
    rows = [(entry.at, type(entry.event).__name__, entry.event) for entry in entries]
    write_atomic(path, msgspec.json.encode(_Saved(3, rows)))
    return path


def load(source: Path, name: str | None = None) -> Entries:
    """A job's run (its last by default), a saved session, a scenario, a 701 file or a download."""
    if source.is_dir():
        with Job.open(source, readonly=True) as job:
            ids = {run.name: run.id for run in job.runs()}
            return job.entries(ids[_chosen(source, list(ids), name)])
    if source.suffix.lower() == SAVED_SUFFIX:
        return _load_saved(source)
    if source.suffix.lower() == ".toml":
        scenario = read_toml(source, Lesson).scenario()
        with (
            tempfile.TemporaryDirectory() as folder,
            Job.open(Path(folder)) as job,
            Demo(job, "dna03", scenario, load_profile()) as demo,
        ):
            level_by_itself(demo.run(returning=False))
            return job.entries(job.runs()[0].id)
    found = {run.header.name: run for run, _line in read_runs(source)}
    return list(_entries_of(found[_chosen(source, list(found), name)], source.name))


def _chosen(source: Path, names: Sequence[str], name: str | None) -> str:
    if not (alike := [each for each in names if name is None or each.casefold() == name.casefold()]):
        raise fault_in(
            source, _("There is no such run. It has: {known}.").format(known=", ".join(names) or "-")
        )
    return alike[-1]


def _load_saved(path: Path) -> Entries:
    classes = {cls.__name__: cls for cls in get_args(ev.RunEvent)}
    try:
        rows = msgspec.json.decode(read_bytes(path), type=_Saved).entries
        entries = [Entry(0, at, msgspec.convert(data, classes[kind])) for at, kind, data in rows]
        frames(entries)
    except (msgspec.MsgspecError, LookupError, AssertionError) as error:
        raise FieldlogError(_("{file} cannot be read: {cause}").format(file=path, cause=error)) from None
    return entries


def _entries_of(run: Run, file: str) -> Iterator[Entry[ev.RunEvent]]:
    """A file has no shot counts, so each reading is taken to have had enough."""
    day, single = run.header.date or date(2000, 1, 1), not all(row.doubled for row in run.stations)
    setup = ev.RunSetup(
        run.header, load_profile(), "optical" if run.optical else "manual", "BF" if single else "aBFFB"
    )
    at = datetime.combine(day, time())
    yield Entry(0, at, ev.RunOpened(setup))
    for number, row in enumerate(run.stations, 1):
        at = datetime.combine(day, time()) + timedelta(hours=row.hhmm // 100, minutes=row.hhmm % 100)
        for sight in sight_order(setup.method, number):
            place = SIGHTS.index(sight)
            reading_cmm = (row.b1_cmm, row.f1_cmm, row.f2_cmm, row.b2_cmm)[place]
            distance_cm = 0 if run.optical and place > 1 else row.back_cm if sight[0] == "B" else row.fore_cm
            hairs_m = [Decimal(each) / 1000 for each in (row.hairs_mm or ())[2 * place : 2 * place + 2]]
            sigma_cmm = None if run.optical else row.sigmas_cmm[place]
            shot = Shot(
                Decimal(reading_cmm) / 100_000,
                Decimal(distance_cm) / 100,
                count=99,
                sigma_mm=Decimal(sigma_cmm or 0) / 100,
                hairs_m=(hairs_m[0], hairs_m[1]) if hairs_m else None,
            )
            yield Entry(
                0,
                at,
                ev.ReadingAccepted(number, sight, Reading(reading_cmm, distance_cm, sigma_cmm, (shot,))),
            )
        yield Entry(0, at, ev.StationAccepted(number, row, day))
    yield Entry(0, at, ev.RunClosed(run.totals(), file))


def _findings_now(state: RunState, event: ev.RunEvent) -> Sequence[Finding] | None:
    """What the rules say of this step today, or None for a step that is not judged."""
    if isinstance(event, ev.ReadingAccepted | ev.ReadingRefused) and event.sight:
        if (
            isinstance(event, ev.ReadingRefused)
            and event.reading.shots[-1].label
            and event.findings[0].rule == "order"
        ):
            # The level's label was not the one due, which no other limits would change.
            return event.findings
        verdicts = sequence.take_shots(msgspec.structs.replace(state, held=()), event.reading.shots)
        return [
            found
            for each in verdicts
            if isinstance(each, ev.ReadingRefused | ev.Refused)
            for found in each.findings
        ]
    if isinstance(event, ev.StationAccepted):
        # As `check` does, this says once that the profile wants a second pair.
        single = None if state.stations or event.row.doubled else order(state.profile, event.station, "BF")
        air = temperature_range(state.profile, measured_air((*state.stations, event.row)))
        return list(filter(None, (single, air)))
    if isinstance(event, ev.RunClosed):
        return list(filter(None, [parity(state.profile, len(state.stations))]))
    return None


def frames(entries: Entries, profile: Profile | None = None) -> list[Frame]:
    """One frame an entry. The run keeps its recorded course, but each step is judged afresh."""
    first = entries[0].event
    assert isinstance(first, ev.RunOpened)
    state = opened(replace(first.setup, profile=profile or first.setup.profile))
    made = [Frame(entries[0].at, state, [])]
    for entry in entries[1:]:
        event, findings = entry.event, _findings_now(state, entry.event)
        lines = closing_lines(event, None) if isinstance(event, ev.RunClosed) else lines_of(event)
        if findings:
            lines = lines_of(ev.Refused(tuple(findings)))
        elif findings is not None and isinstance(event, ev.ReadingRefused):
            text = msg(
                "This was refused at the time, but passes under {profile}.", profile=state.profile.name
            )
            lines = [Line("info", str(text))]
        state = apply(state, event)
        made.append(Frame(entry.at, state, lines))
    return made

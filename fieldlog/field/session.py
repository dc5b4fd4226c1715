"""One run, live: the level, the rules and the journal, joined.

A view calls a method and shows the outcomes that it gives. An event among them is already on disk.
No method raises for anything that a user, a level or a disk can cause. Use it from one thread.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from functools import reduce, wraps
from pathlib import Path
from typing import Concatenate, ParamSpec, Protocol

from msgspec import Struct

from drivers.events import Identity, LevelEvent, Linked, Repeated
from fieldlog.core import events as ev
from fieldlog.core import sequence, typed
from fieldlog.core.findings import Finding, stops
from fieldlog.core.model import SIMULATED_PREFIX
from fieldlog.core.reading import Shot, shot_count
from fieldlog.core.state import RunState, apply, fold
from fieldlog.core.values import to_units, typed_number
from fieldlog.errors import FieldlogError
from fieldlog.field.job import Job
from fieldlog.field.meter import Connection, Meter, Post, Shots
from fieldlog.field.outcomes import Fault, Notice, Rejected
from fieldlog.formats.write701 import encode_701, file_name, write_701
from fieldlog.i18n import _, msg
from fieldlog.journal.store import JournalError

_CLOCK_SLACK = timedelta(minutes=1)
_LONGEST_RUN_M = 50_000


class Ranged(Struct, frozen=True):
    """A trial measurement for placing a staff. It is no reading."""

    reading_m: Decimal
    distance_m: Decimal
    previous_m: Decimal | None
    """The distance of the trial before it, at this set-up."""


Outcome = ev.RunEvent | Fault | Rejected | Notice | Ranged


class Escort(Protocol):
    """A simulated crew's side channel. Readings never pass through it."""

    takes_advice: bool
    """It mends by itself what was refused."""

    def follow(self, state: RunState) -> None:
        """Walk and aim as the screen says."""

    def temperatures(self) -> str:
        """As they would be typed."""

    def distance_to_mark_m(self, state: RunState) -> float:
        """From the last accepted station. Zero once its fore staff stood on the closing mark."""


P = ParamSpec("P")
Action = Callable[Concatenate["Session", P], list[Outcome]]


def _command(method: Action[P]) -> Action[P]:
    """The observer's commands wait for no measurement and never raise."""

    @wraps(method)
    def guarded(session: "Session", /, *arguments: P.args, **keywords: P.kwargs) -> list[Outcome]:
        if session.meter.busy:
            return [Rejected(_("The level is still measuring."))]
        if session.state.ending:
            return [Rejected(_("This run has ended."))]
        try:
            return method(session, *arguments, **keywords)
        except FieldlogError as error:
            return [Rejected(str(error))]

    return guarded


class Session:
    def __init__(
        self, job: Job, run_id: int, connection: Connection | None = None, escort: Escort | None = None
    ) -> None:
        entries = job.entries(run_id)
        self.job, self.run_id, self.escort = job, run_id, escort
        self.state = fold(entry.event for entry in entries)
        self.partner = job.partner(self.state.header)
        self.meter = Meter(connection)
        self.stranger: ev.LevelSeen | None = None
        """A level that is not the one this run began with, until the observer accepts it."""
        self._last_at = entries[-1].at
        fresh = not any(isinstance(entry.event, ev.ReadingAccepted) for entry in entries)
        self._opening = (
            [entry.event for entry in entries if isinstance(entry.event, ev.Warned)] if fresh else None
        )
        self._ranging = False
        self._ranged: tuple[int, Decimal] | None = None

    @property
    def file(self) -> Path:
        """Where the 701 file is, or will be."""
        return self.job.sections_folder / file_name(self.state.header, self.state.setup.style)

    @property
    def failed(self) -> bool:
        """The run is closed, and the pair breaks a `stop` rule."""
        return isinstance(self.state.ending, ev.RunClosed) and stops(self.state.ending.findings)

    def start(self, post: Post) -> list[Outcome]:
        """Open the link. The view passes whatever is posted to `handle`."""
        if self._file_is_written():
            return self._close()
        self.meter.open(post, self.job.transcript(), line_program=self.state.setup.line_program)
        resumed = Notice(_("Resumed at station {station}.").format(station=self.state.number))
        self._follow()
        return [resumed] if self._opening is None else list(self._opening)

    def stop(self) -> None:
        """Close the link. An open run stays open."""
        self.meter.close()

    def _commit(self, events: Sequence[ev.RunEvent]) -> list[Outcome]:
        if not events:
            return []
        now = self.job.clock()
        if now < self._last_at - _CLOCK_SLACK:
            text = msg("The computer's clock went back to {time}.", time=f"{now:%Y-%m-%d %H:%M}")
            advice = msg("Check it: the stations' times come from it.")
            events = [*events, ev.Warned(Finding("clock", "warn", text, self.state.number, advice=advice))]
        try:
            self.job.journal.append(self.run_id, events, now)
        except JournalError as error:
            return [self.job.not_recorded(error)]
        self._last_at, self.state = now, reduce(apply, events, self.state)
        self._follow()
        return list(events)

    def _follow(self) -> None:
        if self.escort and not self.state.ending:
            self.escort.follow(self.state)

    def handle(self, event: LevelEvent) -> list[Outcome]:
        if self.state.ending:
            return []
        outcomes: list[Outcome] = []
        ranging = self._ranging
        for result in self.meter.handle(event):
            if not isinstance(result, Shots):
                outcomes.append(result)
                continue
            shots = [shot for shot in result.shots if not (ranging and shot.origin == "command")]
            outcomes += [self._trial(shot) for shot in result.shots if shot not in shots]
            outcomes += self._take(shots) if shots else []
        self._ranging = ranging and self.meter.busy
        if isinstance(event, Linked):
            outcomes += self._identified(event.identity)
        elif isinstance(event, Repeated):
            outcomes += self._commit(sequence.level_repeated(self.state, event.scope))
        return outcomes

    def _simulated(self) -> bool:
        state, identity = self.state, self.meter.identity
        if state.setup.scenario is not None:
            return True
        return (
            identity.simulated
            if identity and (identity.serial or identity.simulated)
            else state.header.simulated
        )

    def _identified(self, identity: Identity) -> list[Outcome]:
        try:
            self.job.check_source(self._simulated())
        except FieldlogError as error:
            return [Fault(str(error))]
        model = (SIMULATED_PREFIX if self._simulated() else "") + identity.model
        curvature = bool(identity.curvature_applied)
        seen = ev.LevelSeen(model, identity.serial, identity.firmware, curvature, identity.settings)
        known = self.state.level
        if known and not seen.serial:
            return []
        in_use = self.state.stations or self.state.started
        self.stranger = seen if known and in_use and known.serial not in ("", seen.serial) else None
        if self.stranger:
            return [Fault(self._stranger().advised())]
        return self._commit([] if seen == known else [seen])

    def _stranger(self) -> Finding:
        assert self.stranger and self.state.level
        text = msg(
            "This is level {value}, but the run began with level {limit}.",
            value=self.stranger.serial,
            limit=self.state.level.serial,
        )
        advice = msg("Connect the first one again, or accept this one; its C may differ.")
        return Finding("level-changed", "stop", text, self.state.number, advice=advice)

    @_command
    def accept_level(self) -> list[Outcome]:
        """Carry on with the level that was questioned. The station in progress starts again."""
        if self.stranger is None:
            raise FieldlogError(_("No other level is waiting to be accepted."))
        note = Finding("level-changed", "warn", self._stranger().message, self.state.number)
        outcomes = self._commit(
            [*(sequence.redo(self.state) if self.state.started else []), self.stranger, ev.Warned(note)]
        )
        if self.state.level == self.stranger:
            self.stranger = None
        return outcomes

    def _take(self, shots: Sequence[Shot]) -> list[Outcome]:
        try:
            self.job.admit(self._simulated())
        except FieldlogError as error:
            return [self.job.not_recorded(error)]
        if self.stranger and shots[0].origin != "typed":
            return self._commit(sequence.set_aside(self.state, shots, self._stranger()))
        return self._commit(sequence.take_shots(self.state, shots))

    def _trial(self, shot: Shot) -> Ranged:
        set_up, previous_m = self._ranged or (None, None)
        self._ranged = (self.state.set_ups, shot.distance_m)
        return Ranged(shot.reading_m, shot.distance_m, previous_m if set_up == self.state.set_ups else None)

    def remaining_m(self) -> float | None:
        """From the last accepted station to the closing mark, where that is known."""
        state = self.state
        if self.escort:
            return self.escort.distance_to_mark_m(state)
        expected_cm = state.expected_length_cm or (self.partner and self.partner.totals().length_cm)
        return (expected_cm - state.length_cm) / 100 if expected_cm else None

    def _need_reading_due(self) -> None:
        if self.state.due is None:
            raise FieldlogError(_("This station has all its readings. Enter the temperatures."))
        if self.state.stations and self.escort and self.remaining_m() == 0:
            raise FieldlogError(_("The crew is on the closing mark. End the run."))

    def _need_link(self) -> None:
        if self.meter.connection is None:
            raise FieldlogError(_("This level has no link. Type the reading."))

    @_command
    def measure(self) -> list[Outcome]:
        """Start on the reading that is due. Its verdict comes from `handle`."""
        self._need_reading_due()
        self._need_link()
        if self.stranger:
            return [ev.Refused((self._stranger(),))]
        self.meter.ask(max(1, self.state.setup.shots - shot_count(self.state.held) % self.state.setup.shots))
        return []

    @_command
    def range(self) -> list[Outcome]:
        """One trial shot."""
        self._need_link()
        self._ranging = True
        self.meter.ask(1)
        return []

    @_command
    def type_reading(self, text: str) -> list[Outcome]:
        self._need_reading_due()
        state = self.state
        if not state.setup.optical:
            shot = typed.digital_shot(text)
        elif state.due in ("B1", "F1"):
            shot = typed.low_scale_shot(text)
        else:
            shot = typed.high_scale_shot(
                text, state.readings["B1" if state.due == "B2" else "F1"].reading_cmm
            )
        return self._take([shot])

    @_command
    def temperatures(self, text: str) -> list[Outcome]:
        both = typed.temperatures_dc(text)
        return self._commit(sequence.enter_temperatures(self.state, both, self.job.clock(), self.partner))

    @_command
    def redo(self) -> list[Outcome]:
        return self._commit(sequence.redo(self.state))

    @_command
    def undo(self) -> list[Outcome]:
        return self._commit(sequence.undo(self.state))

    @_command
    def note(self, text: str) -> list[Outcome]:
        """On the station in progress, or on the last one if none has been started."""
        state = self.state
        number = state.number if state.started or not state.stations else state.number - 1
        return self._commit([ev.Noted(number, _words(text))])

    @_command
    def mark(self, name: str) -> list[Outcome]:
        """Name the last accepted station's fore point as a temporary mark."""
        if not self.state.stations:
            raise FieldlogError(_("A temporary mark is named after the station that reaches it."))
        return self._commit(sequence.name_mark(self.state, _words(name)))

    @_command
    def plan(self, text: str) -> list[Outcome]:
        """`text` is the distance in metres from the back staff to the closing mark."""
        remaining_m = typed_number(text)
        if not 1 <= remaining_m <= _LONGEST_RUN_M:
            raise FieldlogError(_("Give the distance to the closing mark in metres, like 250."))
        return self._commit([ev.LengthExpected(self.state.length_cm + to_units(remaining_m, 100))])

    @_command
    def abandon(self, reason: str) -> list[Outcome]:
        return self._commit([ev.RunAbandoned(_words(reason))])

    @_command
    def end(self) -> list[Outcome]:
        if finding := sequence.why_not_close(self.state):
            return self._commit([ev.Refused((finding,))])
        if self.escort and (remaining_m := self.remaining_m()):
            text = _("The closing mark is still {metres} m ahead. Level on.")
            raise FieldlogError(text.format(metres=round(remaining_m)))
        return self._close()

    def _close(self) -> list[Outcome]:
        """The file comes first. If the program dies before journalling this, `start` completes it."""
        try:
            self.job.sections_folder.mkdir(exist_ok=True)
            write_701(self.state.run(), self.job.sections_folder, self.state.setup.style)
        except (FieldlogError, OSError) as error:
            text = _("The run is still open, and its readings are safe. {cause}")
            return [Fault(text.format(cause=f"{error} {self.job.rescue()}".strip()))]
        outcomes = self._commit([sequence.close(self.state, self.file.name, self.partner)])
        if not self.state.ending:
            with suppress(OSError):
                self.file.unlink()
        return outcomes

    def _file_is_written(self) -> bool:
        if self.state.ending or sequence.why_not_close(self.state):
            return False
        try:
            return self.file.read_bytes() == encode_701(self.state.run(), self.state.setup.style)
        except OSError:
            return False


def _words(text: str) -> str:
    """One line of printable text."""
    words = "".join(letter if letter.isprintable() else " " for letter in text).split()
    if not words:
        raise FieldlogError(_("Nothing was typed."))
    return " ".join(words)

"""A peg test, live or typed. Like a run's session, it journals before it tells."""

from collections.abc import Sequence
from functools import cached_property

from drivers.events import LevelEvent
from fieldlog.core import peg
from fieldlog.core.profile import Profile
from fieldlog.core.reading import Reading, Shot, reading_of, shot_count
from fieldlog.core.typed import digital_shot
from fieldlog.errors import FieldlogError
from fieldlog.field.job import Job
from fieldlog.field.meter import Connection, Meter, Shots
from fieldlog.field.narration import Line, describe_reading, finding_line, lines_of
from fieldlog.i18n import N_, _

PEG_DETAILS = {
    "team": N_("Team"),
    "observer": N_("Observer"),
    "staff_holders": N_("Staff holders"),
    "level_serial": N_("Level's serial number"),
    "staff_1": N_("Staff 1"),
    "staff_2": N_("Staff 2"),
    "temperature": N_("Temperature at the start"),
    "wind": N_("Wind"),
    "period": N_("Time of day"),
    "sunshine": N_("Sunshine"),
    "flat": N_("Slope under 2 %?"),
    "bubbles": N_("Bubbles checked?"),
    "uncorrected": N_("Level's own correction off?"),
}
_PLACES = (
    N_("Set the staffs 40 m apart, and the level in the middle."),
    N_("Set the level 5 m behind staff 1."),
    N_("Turn the compensator over. The level stays 5 m behind staff 1."),
)
_SHOTS = 3


def verdict_lines(result: peg.PegFinished) -> list[Line]:
    value = f"C = {result.c_mm_per_m:+.5f} mm/m"
    if result.gap_mm_per_m is not None:
        value += f", Q = {result.gap_mm_per_m:+.5f} mm/m"
    if result.passed:
        return [Line("ok", _("{value}: the level passes (§602).").format(value=value))]
    text = _(
        "{value}: too large (§602). The staff at 45 m reads {error} mm off. Adjust that out and test again."
    )
    return [Line("refused", text.format(value=value, error=f"{peg.FAR_M * result.c_mm_per_m:+.2f}"))]


class PegSession:
    def __init__(
        self, job: Job, profile: Profile, opened: peg.PegOpened, connection: Connection | None
    ) -> None:
        self.job, self.meter, self._profile, self._opened = job, Meter(connection), profile, opened
        self.readings: list[Reading] = []
        self.result: peg.PegFinished | None = None
        self.count = 12 if opened.reversible else 8
        self._held: list[Shot] = []

    @cached_property
    def _stream(self) -> int:
        """Begun at the first reading, when the level has said who it is."""
        details = dict(self._opened.details)
        if (identity := self.meter.identity) and identity.serial:
            details["level_serial"] = identity.serial
        return self.job.journal.start(
            "peg", "", [peg.PegOpened(details, self._opened.reversible)], self.job.clock()
        )

    def place(self) -> str:
        return _(_PLACES[len(self.readings) // 4])

    def aim(self) -> str:
        taken = len(self.readings)
        order = _("AIM AT STAFF {staff}").format(staff=peg.STAFF_ORDER[taken % 4])
        return f"{order} · " + _("reading {number} of {count}").format(number=taken + 1, count=self.count)

    def enter(self, text: str) -> list[Line]:
        """A typed reading; or, with no text, measure."""
        if self.meter.busy or self.result:
            return []
        if self.meter.connection and not text.strip():
            self.meter.ask(_SHOTS)
            return []
        try:
            return self._take([digital_shot(text)])
        except FieldlogError as error:
            return [Line("refused", str(error))]

    def handle(self, event: LevelEvent) -> list[Line]:
        lines = []
        for result in self.meter.handle(event):
            if not isinstance(result, Shots):
                lines += lines_of(result)
            elif not self.result:
                self._held += result.shots
                if shot_count(self._held) >= _SHOTS:
                    lines += self._take(self._held)
                else:
                    lines.append(Line("info", _("Keep measuring the same staff.")))
        return lines

    def redo(self) -> list[Line]:
        """The set-up in progress, or the last one if none has been started."""
        if self.meter.busy or self.result or not self.readings:
            return []
        return self._commit([peg.PegStruck((len(self.readings) - 1) // 4 * 4)])

    def _take(self, shots: Sequence[Shot]) -> list[Line]:
        reading = reading_of(shots)
        events: list[object] = [*peg.judge(self._profile, self.readings, reading)]
        if events == [peg.PegRead(reading)] and len(self.readings) + 1 == self.count:
            events.append(peg.finish(self._profile, [*self.readings, reading]))
        return self._commit(events)

    def _commit(self, events: Sequence[object]) -> list[Line]:
        self._held, lines = [], []
        try:
            self.job.admit(self.meter.simulated)
            self.job.journal.append(self._stream, events, self.job.clock())
        except FieldlogError as error:
            return lines_of(self.job.not_recorded(error))
        for event in events:
            match event:
                case peg.PegRead(reading, ()):
                    self.readings.append(reading)
                    lines.append(Line("ok", describe_reading(reading)))
                case peg.PegRead(_reading, findings):
                    lines += map(finding_line, findings)
                case peg.PegStruck(kept):
                    del self.readings[kept:]
                case peg.PegFinished():
                    self.result, lines = event, verdict_lines(event)
        return lines

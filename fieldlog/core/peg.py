"""The peg test (§602): staffs 40 m apart, read 1-2-2-1 from the middle, then from 5 m behind staff 1.

A reversible compensator is then turned over, and the second set-up is read once more.
The event classes are stored in the journal, like those of a run.
"""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from functools import reduce

from msgspec import Struct
from msgspec.structs import replace

from fieldlog.core import events as ev
from fieldlog.core import rulebook, rules, typed
from fieldlog.core.findings import Finding
from fieldlog.core.procedure import (
    QUIT,
    TRIAL,
    Aim,
    Command,
    Done,
    Order,
    Procedure,
    Prompt,
    is_another,
    measure,
)
from fieldlog.core.profile import Profile
from fieldlog.core.reading import Reading, Shot, reading_of, shot_count
from fieldlog.core.sequence import row_of
from fieldlog.core.values import fixed, to_units
from fieldlog.errors import FieldlogError
from fieldlog.i18n import N_, _, msg

STAFF_ORDER = (1, 2, 2, 1)
FAR_M = 45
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
"""The boxes of the standard's table 4."""
_SHOTS = 3
_MIDDLE_IMBALANCE_CM = 40
# Our choice: with less than half the intended 40 m, the level is not behind staff 1.
_LEAST_LEVER_CM = 2000
# Curvature and refraction grow by 0.1 mm past each of these distances.
_STEPS_M = (28, 48, 61, 73, 82, 91)
_REVERSIBLE_MEAN_UM, _REVERSIBLE_GAP_UM = 20, 200


class PegOpened(Struct, frozen=True):
    details: dict[str, str]
    reversible: bool = False
    level: str = ""
    """A driver's name, or manual or optical."""


class PegHeld(Struct, frozen=True):
    """Too few shots for a reading so far."""

    shots: tuple[Shot, ...]


class PegRead(Struct, frozen=True):
    reading: Reading
    findings: tuple[Finding, ...] = ()
    """Why it was refused, if it was."""


class PegStruck(Struct, frozen=True):
    """Only the first `kept` readings stand."""

    kept: int


class PegFinished(Struct, frozen=True):
    c_mm_per_m: Decimal
    passed: bool
    readings: tuple[Reading, ...]
    gap_mm_per_m: Decimal | None = None
    """Q, between the two positions of a reversible compensator."""

    @property
    def c_um_per_m(self) -> int:
        """As the 701 header holds it."""
        return to_units(self.c_mm_per_m, 1000)


PegEvent = (
    PegOpened | PegHeld | PegRead | PegStruck | PegFinished | ev.LevelSeen | ev.Warned | ev.ReadingRefused
)


class PegState(Struct, frozen=True):
    opened: PegOpened
    readings: tuple[Reading, ...] = ()
    held: tuple[Shot, ...] = ()
    refusals: int = 0
    level: ev.LevelSeen | None = None
    result: PegFinished | None = None

    @property
    def count(self) -> int:
        return 12 if self.opened.reversible else 8

    @property
    def serial(self) -> str:
        """As the level told it, or else as it was typed."""
        return (self.level.serial if self.level else "") or self.opened.details.get("level_serial", "")


class SetUp(Struct, frozen=True):
    """The means of four readings, to staff 1 and to staff 2."""

    readings_m: tuple[Decimal, Decimal]
    distances_m: tuple[Decimal, Decimal]

    @property
    def dh_m(self) -> Decimal:
        return self.readings_m[0] - self.readings_m[1]

    @property
    def ds_m(self) -> Decimal:
        return self.distances_m[0] - self.distances_m[1]


def set_ups(readings: Sequence[Reading]) -> list[SetUp]:
    return [
        SetUp(
            (
                Decimal(a.reading_cmm + d.reading_cmm) / 200_000,
                Decimal(b.reading_cmm + c.reading_cmm) / 200_000,
            ),
            (Decimal(a.distance_cm + d.distance_cm) / 200, Decimal(b.distance_cm + c.distance_cm) / 200),
        )
        for a, b, c, d in zip(*[iter(readings)] * 4, strict=False)
    ]


def judge(profile: Profile, before: Sequence[Reading], reading: Reading) -> list[PegEvent]:
    """A scattered reading is repeated by itself; any other fault repeats its set-up."""
    start = len(before) // 4 * 4
    here = dict(zip(rules.SIGHTS, (*before[start:], reading), strict=False))
    if scattered := rules.sigma(profile, 0, rules.SIGHTS[len(here) - 1], reading.sigma_cmm or 0):
        return [PegRead(reading, (scattered,))]
    if len(here) in (1, 3):
        return [PegRead(reading)]
    row, misplaced = row_of(here), None
    value = fixed(row.imbalance_cm, 2, signed=True)
    if start == 0 and abs(row.imbalance_cm) > _MIDDLE_IMBALANCE_CM:
        misplaced = msg(
            "The level is not in the middle: the sights differ by {value} m, the limit is 0.40 m.",
            value=value,
        )
    elif start > 0 and row.imbalance_cm > -_LEAST_LEVER_CM:
        misplaced = msg(
            "Staff 1 minus staff 2 is {value} m in distance; it should be about -40 m.", value=value
        )
    fault = rules.double_difference(profile, 0, row)
    if misplaced:
        advice = msg("Move the level and read this set-up again.")
        fault = rulebook.COLLIMATION.broken(profile, misplaced, advice=advice)
    return [PegRead(reading, (fault,)), PegStruck(start)] if fault else [PegRead(reading)]


def finish(profile: Profile, readings: Sequence[Reading]) -> PegFinished:
    """From 8 readings, or 12 with a reversible compensator."""
    middle, *behind = set_ups(readings)
    values = []
    for each in behind:
        near_mm, far_mm = (Decimal(bisect_left(_STEPS_M, distance_m)) / 10 for distance_m in each.distances_m)
        values.append((1000 * (each.dh_m - middle.dh_m) + far_mm - near_mm) / each.ds_m)
    c = sum(values, Decimal()) / len(values)
    if len(values) == 1:
        limit = profile.collimation_um_per_m
        return PegFinished(c, limit is None or abs(to_units(c, 1000)) <= limit, tuple(readings))
    gap = values[0] - values[1]
    passed = abs(to_units(c, 1000)) <= _REVERSIBLE_MEAN_UM and abs(to_units(gap, 1000)) <= _REVERSIBLE_GAP_UM
    return PegFinished(c, passed, tuple(readings), gap)


def fold(events: Sequence[PegEvent]) -> PegState:
    assert isinstance(events[0], PegOpened)
    return reduce(apply, events[1:], PegState(events[0]))


def apply(state: PegState, event: PegEvent) -> PegState:
    match event:
        case PegHeld(shots):
            return replace(state, held=state.held + shots)
        case PegRead(reading, ()):
            return replace(state, readings=(*state.readings, reading), held=())
        case PegRead():
            return replace(state, refusals=state.refusals + 1, held=())
        case PegStruck(kept):
            return replace(state, readings=state.readings[:kept], held=())
        case PegFinished():
            return replace(state, result=event)
        case ev.LevelSeen():
            return replace(state, level=event)
    return state


class PegProcedure(Procedure[PegState]):
    fold = staticmethod(fold)
    apply = staticmethod(apply)

    def __init__(self, profile: Profile) -> None:
        self.profile = profile

    def prompt(self, state: PegState) -> Prompt:
        if state.result:
            return Done(state.result.passed)
        set_up, place = divmod(len(state.readings), 4)
        return Aim(
            set_up + 1, str(STAFF_ORDER[place]), place + 1, 4, _SHOTS - shot_count(state.held), state.refusals
        )

    def identify(self, state: PegState, level: ev.LevelSeen | None, at: datetime) -> list[PegEvent]:
        if level is None or level == state.level or not level.serial:
            return []
        if not (is_another(state.level, level) and (state.readings or state.held)):
            return [level]
        text = msg("This is another level, {value}, so the peg test starts again.", value=level.serial)
        return [level, PegStruck(0), ev.Warned(rulebook.LEVEL_CHANGED.warning(self.profile, text))]

    def take(self, state: PegState, shots: Sequence[Shot], at: datetime) -> list[PegEvent]:
        if shot_count(every := (*state.held, *shots)) < _SHOTS:
            return [PegHeld(tuple(shots))]
        return self._judge(state, reading_of(every))

    def _judge(self, state: PegState, reading: Reading) -> list[PegEvent]:
        events = judge(self.profile, state.readings, reading)
        if events == [PegRead(reading)] and len(state.readings) + 1 == state.count:
            events.append(finish(self.profile, [*state.readings, reading]))
        return events

    def read(self, state: PegState, order: Order) -> list[PegEvent]:
        """A typed value is a whole reading."""
        return self._judge(state, reading_of([typed.digital_shot(order.text)])) if order.text else []

    def redo(self, state: PegState, order: Order) -> list[PegEvent]:
        if not (len(state.readings) % 4 or state.held):
            raise FieldlogError(_("This set-up has no reading yet. Undo strikes out the one before it."))
        return [PegStruck(len(state.readings) // 4 * 4)]

    def undo(self, state: PegState, order: Order) -> list[PegEvent]:
        if len(state.readings) < 4:
            raise FieldlogError(_("There is no finished set-up to undo."))
        return [PegStruck(len(state.readings) // 4 * 4 - 4)]

    @staticmethod
    def _ask_undo(state: PegState) -> str | None:
        done = len(state.readings) // 4
        return _("Strike out set-up {number}?").format(number=done) if done else None

    commands = (
        measure(read),
        TRIAL,
        Command("redo", ("r", "f4"), N_("Repeat the set-up in progress"), redo, N_("repeat")),
        Command("undo", ("u", "f5"), N_("Undo the last finished set-up"), undo, N_("undo"), asks=_ask_undo),
        QUIT,
    )

"""The peg test (§602): staffs 40 m apart, read 1-2-2-1 from the middle, then from 5 m behind staff 1.

A reversible compensator is then turned over, and the second set-up is read once more.
The event classes are stored in the journal, like those of a run.
"""

import dataclasses
from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import reduce

from msgspec import Struct
from msgspec.structs import replace

from fieldlog.core import events as ev
from fieldlog.core import rulebook, rules, slips, typed
from fieldlog.core.findings import Finding, stops
from fieldlog.core.procedure import (
    QUIT,
    TRIAL,
    Aim,
    Command,
    Done,
    Order,
    Procedure,
    Prompt,
    confirm,
    is_another,
    measure,
    questioned,
)
from fieldlog.core.profile import Profile
from fieldlog.core.reading import Reading, Shot, reading_of, shot_count
from fieldlog.core.sequence import row_of
from fieldlog.core.values import fixed, to_units
from fieldlog.errors import FieldlogError
from fieldlog.i18n import N_, Message, _, msg

STAFF_ORDER = (1, 2, 2, 1)
FAR_M = 45
_SHOTS = 3
_FAR_TOO_LARGE_MM_PER_M = Decimal("0.25")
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
    questioned: Reading | None = None
    refused: tuple[Reading, ...] = ()
    """The readings of the set-up up to the one that was just refused."""
    read_backwards: bool = False
    """It was started again for that. A bad level on level pegs reads the same, so now the result counts."""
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
    # The level never changes its height within a set-up of this test, whatever the profile's method.
    strict = dataclasses.replace(profile, same_staff_stops=True)
    fault = (
        rules.double_difference(profile, 0, row)
        or slips.same_staff(strict, 0, row)
        or slips.same_distance(strict, 0, here)
    )
    if misplaced:
        advice = msg("Move the level and read this set-up again.")
        if start > 0 and row.imbalance_cm >= _LEAST_LEVER_CM:
            advice = msg("The far staff was read first. Read this set-up again, the near staff first.")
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


def _read_backwards(profile: Profile, readings: Sequence[Reading]) -> Finding | None:
    """From the middle the staffs look alike. Mistaking them there gives a C that is huge, and false."""
    as_read = finish(profile, readings).c_mm_per_m
    turned = finish(profile, [readings[1], readings[0], readings[3], readings[2], *readings[4:]]).c_mm_per_m
    if abs(as_read) < _FAR_TOO_LARGE_MM_PER_M or abs(turned) > abs(as_read) / 5:
        return None
    text = msg(
        "C would be {value} mm/m, but {limit} with the staffs of the first set-up exchanged.",
        value=f"{as_read:+.3f}",
        limit=f"{turned:+.3f}",
    )
    return rulebook.ORDER.broken(
        profile,
        text,
        advice=msg("Do not adjust the level yet. Read the test again, staff 1 first: that result counts."),
    )


def fold(events: Sequence[PegEvent]) -> PegState:
    assert isinstance(events[0], PegOpened)
    return reduce(apply, events[1:], PegState(events[0]))


def apply(state: PegState, event: PegEvent) -> PegState:
    here = state.readings[len(state.readings) // 4 * 4 :]
    # A refusal is followed by the striking out of its set-up, and stays in view.
    state = replace(state, questioned=None, refused=state.refused if isinstance(event, PegStruck) else ())
    match event:
        case ev.ReadingRefused(reading=reading, questioned=True):
            return replace(state, questioned=reading, refused=(*here, reading))
        case PegHeld(shots):
            return replace(state, held=state.held + shots)
        case PegRead(reading, ()):
            return replace(state, readings=(*state.readings, reading), held=())
        case PegRead(reading, findings):
            backwards = state.read_backwards or (
                len(state.readings) == 7 and findings[0].rule == rulebook.ORDER.id
            )
            return replace(
                state,
                read_backwards=backwards,
                refusals=state.refusals + 1,
                held=(),
                refused=(*here, reading),
            )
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

    def after_break(self, state: PegState, pause: timedelta) -> list[PegEvent]:
        """Both set-ups must find the staffs where they stood."""
        why = slips.gap(self.profile, pause, None, msg("The peg test starts again."))
        return [ev.Warned(why), PegStruck(0)] if why and (state.readings or state.held) else []

    def take(self, state: PegState, shots: Sequence[Shot], at: datetime) -> list[PegEvent]:
        reading = reading_of(shots)
        if text := self._wrong_staff(state, reading):
            why = slips.question(self.profile, text, None)
            return [ev.ReadingRefused(len(state.readings) // 4 + 1, None, reading, (why,), "nothing", True)]
        return self._gather(state, shots)

    def _wrong_staff(self, state: PegState, reading: Reading) -> Message | None:
        profile, readings = self.profile, state.readings
        set_up, place = divmod(len(readings), 4)
        if place > 1:
            own, other = readings[4 * set_up : 4 * set_up + 2][:: -1 if place == 2 else 1]
            wrong = slips.surely_other_staff(reading.reading_cmm, own.reading_cmm, other.reading_cmm)
            # Behind staff 1 the two distances differ by 40 m, which settles it.
            wrong &= (
                abs(reading.distance_cm - own.distance_cm)
                >= abs(reading.distance_cm - other.distance_cm) - 100
            )
            if wrong or slips.likely_other_staff(profile, reading, own, other):
                return slips.other_staff(f"#{len(readings) + 1}", reading.reading_cmm, own.reading_cmm)
            return None
        # Turning the compensator over moves nothing, so the third set-up may well begin as the second ended.
        compared = bool(place or (set_up == 1 and not reading.typed)) and not state.held
        return slips.not_turned(reading) if compared and slips.alike(profile, reading, readings[-1]) else None

    def _gather(self, state: PegState, shots: Sequence[Shot]) -> list[PegEvent]:
        """A typed value is a whole reading."""
        every = shots if shots[-1].origin == "typed" else (*state.held, *shots)
        if shots[-1].origin != "typed" and shot_count(every) < _SHOTS:
            return [PegHeld(tuple(shots))]
        reading, coarse = reading_of(every), slips.resolution(self.profile, None, every)
        if coarse and stops([coarse]):
            return [PegRead(reading, (coarse,))]
        events = judge(self.profile, state.readings, reading)
        if events != [PegRead(reading)]:
            return events
        readings = [*state.readings, reading]
        if (
            len(readings) == 8
            and not state.read_backwards
            and (backwards := _read_backwards(self.profile, readings))
        ):
            return [PegRead(reading, (backwards,)), PegStruck(0)]
        events += [ev.Warned(coarse)] if coarse and len(readings) == 1 else []
        return [*events, finish(self.profile, readings)] if len(readings) == state.count else events

    def read(self, state: PegState, order: Order) -> list[PegEvent]:
        return self.take(state, [typed.digital_shot(order.text)], order.at) if order.text else []

    def take_questioned(self, state: PegState, order: Order) -> list[PegEvent]:
        return self._gather(state, questioned(state.questioned).shots)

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
        confirm(take_questioned),
        TRIAL,
        Command("redo", ("r", "f4"), N_("Repeat the set-up in progress"), redo, N_("repeat")),
        Command("undo", ("u", "f5"), N_("Undo the last finished set-up"), undo, N_("undo"), asks=_ask_undo),
        QUIT,
    )

"""The procedure of a stake-out. The event classes are stored in the journal, like those of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from decimal import Decimal
from functools import reduce
from typing import Literal

from fieldlog.core import events as ev
from fieldlog.core import rulebook, slips, typed
from fieldlog.core.procedure import (
    QUIT,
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
from fieldlog.core.reading import Reading, Shot, reading_of
from fieldlog.errors import FieldlogError
from fieldlog.i18n import N_, _, msg

Role = Literal["back", "point", "turn", "check"]


@dataclass(frozen=True, slots=True)
class Height:
    name: str
    height_m: Decimal


@dataclass(frozen=True, slots=True)
class StakeoutOpened:
    """Journalled again whenever the work starts over from a backsight on the known mark."""

    known: Height
    check: Height
    design: tuple[Height, ...]
    tolerance_mm: Decimal


@dataclass(frozen=True, slots=True)
class Aimed:
    role: Role
    point: int
    inverted: bool


@dataclass(frozen=True, slots=True)
class Sighted:
    reading: Reading


StakeoutEvent = StakeoutOpened | Aimed | Sighted | ev.LevelSeen | ev.Warned | ev.ReadingRefused


@dataclass(frozen=True, slots=True)
class Stakeout:
    plan: StakeoutOpened
    back_m: Decimal
    """The height of the mark or turning point under the backsight."""
    aim: Aimed = Aimed("back", 0, False)
    eye_m: Decimal = Decimal()
    back_distance_cm: int = 0
    staked_m: dict[int, Decimal] = field(default_factory=dict)
    """The last measured height of each design point."""
    misclosure_mm: Decimal | None = None
    sighted: Aimed | None = None
    """What the last shot was on."""
    reading: Reading | None = None
    questioned: Reading | None = None
    level: ev.LevelSeen | None = None

    @property
    def target(self) -> Height:
        return self.plan.check if self.aim.role == "check" else self.plan.design[self.aim.point]

    def fill_mm(self, point: int) -> Decimal | None:
        """Design less measured: above zero is fill, below is cut."""
        staked_m = self.staked_m.get(point)
        return None if staked_m is None else 1000 * (self.plan.design[point].height_m - staked_m)

    def within(self, value_mm: Decimal | None) -> bool:
        return value_mm is not None and abs(value_mm) <= self.plan.tolerance_mm

    @property
    def ok(self) -> bool:
        return all(map(self.within, (self.misclosure_mm, *map(self.fill_mm, range(len(self.plan.design))))))


class StakeoutProcedure(Procedure[Stakeout]):
    def __init__(self, profile: Profile) -> None:
        """Of `profile`, only the limits for slips are used. A stake-out has its own tolerance."""
        self.profile = profile

    @staticmethod
    def fold(events: Sequence[StakeoutEvent]) -> Stakeout:
        plan = events[0]
        assert isinstance(plan, StakeoutOpened)
        return reduce(StakeoutProcedure.apply, events[1:], Stakeout(plan, plan.known.height_m))

    @staticmethod
    def apply(state: Stakeout, event: StakeoutEvent) -> Stakeout:
        state = replace(state, questioned=None)
        match event:
            case ev.ReadingRefused(reading=reading, questioned=True):
                return replace(state, questioned=reading)
            case Aimed():
                return replace(state, aim=event)
            case StakeoutOpened(known):
                return replace(state, back_m=known.height_m, aim=Aimed("back", state.aim.point, False))
            case ev.LevelSeen():
                return replace(state, level=event)
            case Sighted(reading):
                return replace(_sighted(state, reading), sighted=state.aim, reading=reading)
        return state

    def prompt(self, state: Stakeout) -> Prompt:
        if state.misclosure_mm is not None:
            return Done(state.ok)
        return Aim(state.aim.point + 1, state.aim.role, 1, 1, 1)

    def identify(self, state: Stakeout, level: ev.LevelSeen | None, at: datetime) -> list[StakeoutEvent]:
        if level is None or level == state.level or not level.serial:
            return []
        if not is_another(state.level, level):
            return [level]
        text = msg(
            "This is another level, {value}. Take a new backsight on the starting mark.", value=level.serial
        )
        return [level, state.plan, ev.Warned(rulebook.LEVEL_CHANGED.warning(self.profile, text))]

    def take(self, state: Stakeout, shots: Sequence[Shot], at: datetime) -> list[StakeoutEvent]:
        reading = reading_of(shots)
        if reading.reading_cmm < 0 and not state.aim.inverted:
            raise FieldlogError(
                _("The reading is negative. If the staff is inverted, press I and measure again.")
            )
        aim, last = state.aim, state.sighted
        # A peg is shot many times, a backsight follows its own foresight, and a check may be on that mark.
        moved = last and aim.role != "back" and (last.role, aim.role) != ("back", "check")
        moved = moved and last and (last.role, last.point) != (aim.role, aim.point)
        if moved and state.reading and slips.alike(self.profile, reading, state.reading):
            advice = msg(
                "Not used. Aim as the prompt says, and measure again. If your aim was right: confirm (Y)."
            )
            why = rulebook.ORDER.broken(self.profile, slips.not_turned(reading), advice=advice)
            return [ev.ReadingRefused(aim.point + 1, None, reading, (why,), "nothing", True)]
        return [Sighted(reading)]

    def take_questioned(self, state: Stakeout, order: Order) -> list[StakeoutEvent]:
        return [Sighted(questioned(state.questioned))]

    def after_break(self, state: Stakeout, pause: timedelta) -> list[StakeoutEvent]:
        advice = msg("Take a new backsight on the starting mark.")
        why = slips.gap(self.profile, pause, None, advice)
        on_the_mark = state.aim.role == "back" and state.back_m == state.plan.known.height_m
        return [ev.Warned(why), state.plan] if why and not on_the_mark else []

    def read(self, state: Stakeout, order: Order) -> list[StakeoutEvent]:
        return self.take(state, [typed.digital_shot(order.text)], order.at) if order.text else []

    def aim(self, state: Stakeout, order: Order) -> list[StakeoutEvent]:
        if state.aim.role == "back":
            raise FieldlogError(_("Take the backsight first."))
        roles: dict[str, Role] = {"turn": "turn", "check": "check"}
        point = state.aim.point + {"next": 1, "previous": -1}.get(order.word, 0)
        return [Aimed(roles.get(order.word, "point"), point % len(state.plan.design), False)]

    def invert(self, state: Stakeout, order: Order) -> list[StakeoutEvent]:
        return [replace(state.aim, inverted=not state.aim.inverted)]

    commands = (
        measure(read),
        confirm(take_questioned),
        Command("next", ("n", "down"), N_("Go to the next point"), aim, N_("point")),
        Command("previous", ("p", "up"), N_("Go to the point before"), aim, N_("point")),
        Command("turn", ("t", "shift+f7"), N_("Carry the height over a turning point"), aim, N_("turn")),
        Command(
            "invert",
            ("i", "shift+f11"),
            N_("The staff hangs upside down, for this sight"),
            invert,
            N_("invert"),
        ),
        Command("check", ("c", "shift+f12"), N_("End with a shot on the check mark"), aim, N_("check")),
        QUIT,
    )


def _sighted(state: Stakeout, reading: Reading) -> Stakeout:
    # A level gives an inverted staff its sign; one that is typed may lack it.
    reading_m = abs(Decimal(reading.reading_cmm)).scaleb(-5) * (-1 if state.aim.inverted else 1)
    height_m = state.eye_m - reading_m
    match state.aim.role:
        case "back":
            return replace(
                state,
                eye_m=state.back_m + reading_m,
                back_distance_cm=reading.distance_cm,
                aim=Aimed("point", state.aim.point, False),
            )
        case "turn":
            return replace(state, back_m=height_m, aim=replace(state.aim, role="back"))
        case "point":
            return replace(state, staked_m={**state.staked_m, state.aim.point: height_m})
    return replace(state, misclosure_mm=1000 * (height_m - state.plan.check.height_m))

"""How each point of a stake-out stands. The screen, the table, the sheet and the exit code all ask here."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from fieldlog.core.design import Stake
from fieldlog.core.stakeout import Sight, Stakeout

Standing = Literal["unstaked", "outside", "shoot-again", "unchecked", "checked", "dropped"]


class Check(Struct, frozen=True):
    sight: Sight
    difference_mm: Decimal
    """Measured less known."""
    ok: bool

    @property
    def on_own_mark(self) -> bool:
        """It tests the levelling, but not the mark's height."""
        return self.sight.name == self.sight.origin

    def answers(self, failed: "Check") -> bool:
        """It shows that the line of sight was sound, so the fault lay with the staff or with that mark."""
        mine, its = self.sight, failed.sight
        later = self.ok and mine.set_up == its.set_up and mine.number > its.number
        return later and (mine.name == its.name or not self.on_own_mark)


class Point(Struct, frozen=True):
    stake: Stake
    standing: Standing
    sight: Sight | None = None
    """Its last shot."""
    fill_mm: Decimal | None = None
    check: Check | None = None
    """The one that vouches for that shot."""


class Verdict(Struct, frozen=True):
    points: tuple[Point, ...]
    """In the design's order, then those that were dropped from it."""
    checks: tuple[Check, ...]
    failed: Check | None
    """A failed check that the chain in use has not answered."""

    @property
    def ok(self) -> bool:
        return all(point.standing in ("checked", "dropped") for point in self.points)

    def names(self, standing: Standing) -> list[str]:
        return [point.stake.name for point in self.points if point.standing == standing]


def _vouches(check: Check, failures: Sequence[Check]) -> bool:
    """After a failure, two slips may have cancelled. And a mark that another contradicts proves nothing."""
    return check.ok and not any(
        failed.sight.number < check.sight.number or (check.on_own_mark and not failed.on_own_mark)
        for failed in failures
        if failed.sight.chain == check.sight.chain
    )


def judge(state: Stakeout) -> Verdict:
    checks = []
    for sight in state.sights:
        if sight.role == "check":
            difference_mm = 1000 * (state.height_m(sight) - state.marks[sight.name])
            checks.append(Check(sight, difference_mm, state.within(difference_mm)))
    failures = [each for each in checks if not each.ok and not any(other.answers(each) for other in checks)]
    vouching, last = [each for each in checks if _vouches(each, failures)], state.last_shots()
    chain = state.back.chain if state.back else None
    failed = next((each for each in failures if each.sight.chain == chain), None)
    lost = failed and state.back and (failed.sight.set_up != state.back.set_up or state.aim.role == "back")
    checkable = None if lost else chain

    def point(stake: Stake, *, dropped: bool = False) -> Point:
        if (sight := last.get(stake.name)) is None:
            return Point(stake, "unstaked")
        fill_mm, doubted = state.fill_at(stake, sight), stake.name in {*state.doubts, *state.unsettled}
        later = (
            each for each in vouching if each.sight.chain == sight.chain and each.sight.number > sight.number
        )
        check = None if doubted else next(later, None)
        standing: Standing = "checked" if check else "unchecked"
        if not check and (doubted or sight.chain != checkable):
            standing = "shoot-again"
        if not state.within(fill_mm):
            standing = "outside"
        return Point(stake, "dropped" if dropped else standing, sight, fill_mm, check)

    points = (*map(point, state.design), *(point(stake, dropped=True) for stake in state.dropped))
    return Verdict(points, tuple(checks), failed)

"""Setting out heights. The events are stored in the journal; the state is their fold."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal

from fieldlog.core.reading import Reading

Role = Literal["back", "point", "turn", "check"]


@dataclass(frozen=True, slots=True)
class Height:
    name: str
    height_m: Decimal


@dataclass(frozen=True, slots=True)
class StakeoutOpened:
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


StakeoutEvent = StakeoutOpened | Aimed | Sighted


@dataclass(frozen=True, slots=True)
class Stakeout:
    plan: StakeoutOpened
    back_m: Decimal
    """The height of the mark or turning point under the backsight."""
    aim: Aimed = Aimed("back", 0, False)
    eye_m: Decimal = Decimal()
    staked_m: dict[int, Decimal] = field(default_factory=dict)
    """The last measured height of each design point."""
    misclosure_mm: Decimal | None = None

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

    def after(self, event: StakeoutEvent) -> "Stakeout":
        if isinstance(event, Aimed):
            return replace(self, aim=event)
        if isinstance(event, StakeoutOpened):
            # Resumed: the level has been set up anew.
            return Stakeout(
                event, event.known.height_m, Aimed("back", self.aim.point, False), staked_m=self.staked_m
            )
        # A level gives an inverted staff its sign; one that is typed may lack it.
        reading_m = abs(Decimal(event.reading.reading_cmm)).scaleb(-5) * (-1 if self.aim.inverted else 1)
        height_m = self.eye_m - reading_m
        match self.aim.role:
            case "back":
                return replace(self, eye_m=self.back_m + reading_m, aim=Aimed("point", self.aim.point, False))
            case "turn":
                return replace(self, back_m=height_m, aim=replace(self.aim, role="back"))
            case "point":
                return replace(self, staked_m={**self.staked_m, self.aim.point: height_m})
        return replace(self, misclosure_mm=1000 * (height_m - self.plan.check.height_m))

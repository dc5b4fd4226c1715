"""The screen of a stake-out."""

from rich.text import Text

from fieldlog.core.stakeout import Stakeout, StakeoutProcedure
from fieldlog.core.values import CMM_PER_M
from fieldlog.i18n import _
from fieldlog.job.narration import Line
from fieldlog.live.stakeout import order, point_line
from fieldlog.tui import board
from fieldlog.tui.frame import Panels, Table
from fieldlog.tui.live import Asking, LiveScreen
from fieldlog.tui.order import Order
from fieldlog.tui.picture import SetUp, Staff


def heading(state: Stakeout) -> Text:
    title = _("Stake-out from {name}, tolerance {limit} mm")
    return Text(title.format(name=state.plan.known.name, limit=state.plan.tolerance_mm), "bold")


def what_next(state: Stakeout, detail: str = "") -> Order:
    if state.misclosure_mm is not None:
        out = [
            each.name
            for point, each in enumerate(state.plan.design)
            if not state.within(state.fill_mm(point))
        ]
        left = [_("Not within tolerance: {names}").format(names=", ".join(out))] * bool(out)
        return Order("done" if state.ok else "stop", order(state), (*left, detail))
    return Order("back" if state.aim.role == "back" else "fore", order(state), (detail,))


def panels(state: Stakeout) -> Panels:
    def points(_width: int, height: int) -> Text:
        shown = range(len(state.plan.design))[max(0, state.aim.point - height // 2) :][:height]
        return board.messages([point_line(state, point) for point in shown])

    aim, shot = state.aim, state.reading if state.sighted == state.aim else None
    back = Staff(_("back"), -20, aimed=True)
    if aim.role != "back":
        back = back._replace(
            x_m=-state.back_distance_cm / 100, reading_m=float(state.eye_m - state.back_m), aimed=False
        )
    fore = Staff("" if aim.role in ("back", "turn") else state.target.name, 20, aimed=aim.role != "back")
    if shot:
        fore = fore._replace(x_m=shot.distance_cm / 100, reading_m=shot.reading_cmm / CMM_PER_M)
    count = len(state.plan.design)
    return Panels(SetUp((back, fore)), table=Table(count, points, least=min(count, 7)))


class StakeoutScreen(LiveScreen[Stakeout]):
    KEYS = StakeoutProcedure.commands

    def heading(self) -> Text:
        return heading(self.engine.state)

    def order(self) -> Order:
        return what_next(self.engine.state, self.onward() if self.engine.done else self.measuring())

    def panels(self) -> Panels:
        return panels(self.engine.state)

    def asking(self) -> Asking:
        """One peg may take many shots, and each clears the line."""
        return Asking("m", self.engine.state, _("Type reading and distance, m"))

    def parting(self, last: list[Line]) -> list[Line]:
        return last + super().parting(last)

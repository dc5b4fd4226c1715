"""The screen of a stake-out."""

from rich.text import Text

from fieldlog.core.stakeout import Stakeout, StakeoutProcedure
from fieldlog.i18n import _
from fieldlog.job.narration import Line
from fieldlog.live.stakeout import order, point_line
from fieldlog.tui import board
from fieldlog.tui.live import Asking, LiveScreen


def heading(state: Stakeout) -> Text:
    title = _("Stake-out from {name}, tolerance {limit} mm")
    return Text(title.format(name=state.plan.known.name, limit=state.plan.tolerance_mm), "bold")


def look(state: Stakeout) -> str:
    if state.misclosure_mm is not None:
        return "done" if state.ok else "failed"
    return "back" if state.aim.role == "back" else "fore"


def points(state: Stakeout) -> Text:
    shown = range(len(state.plan.design))[max(0, state.aim.point - 5) :][:11]
    return board.messages([point_line(state, point) for point in shown])


class StakeoutScreen(LiveScreen[Stakeout]):
    KEYS = StakeoutProcedure.commands

    def heading(self) -> Text:
        return heading(self.engine.state)

    def look(self) -> tuple[str, str, str]:
        state = self.engine.state
        return look(state), order(state), self.onward() if self.engine.done else self.measuring()

    def panels(self) -> dict[str, Text]:
        return {"history": points(self.engine.state)}

    def asking(self) -> Asking:
        """One peg may take many shots, and each clears the line."""
        return Asking("m", self.engine.state, _("Type reading and distance, m"))

    def parting(self, last: list[Line]) -> list[Line]:
        return last + super().parting(last)

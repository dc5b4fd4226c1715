"""The screen of a peg test."""

from typing import ClassVar

from rich.text import Text

from fieldlog.core.peg import STAFF_ORDER, PegProcedure, PegState
from fieldlog.core.procedure import Command
from fieldlog.i18n import _
from fieldlog.job.narration import describe_reading
from fieldlog.live.engine import Engine
from fieldlog.live.peg import PegWork
from fieldlog.tui.live import LiveScreen


class PegScreen(LiveScreen[PegState]):
    KEYS: ClassVar[tuple[Command, ...]] = PegProcedure.commands

    def __init__(self, engine: Engine[PegState], work: PegWork) -> None:
        super().__init__(engine)
        self.work = work

    def heading(self) -> Text:
        return Text(_("Peg test (§602)"), "bold")

    def look(self) -> tuple[str, str, str]:
        state = self.engine.state
        if result := state.result:
            return "done" if result.passed else "failed", f"C = {result.c_mm_per_m:+.5f} mm/m", self.onward()
        look = "back" if STAFF_ORDER[len(state.readings) % 4] == 1 else "fore"
        return look, self.work.order(state), self.measuring()

    def panels(self) -> dict[str, Text]:
        state, staffs = self.engine.state, (_("Staff 1"), _("Staff 2"))
        rows = (
            f"{staffs[STAFF_ORDER[n % 4] - 1]}  {describe_reading(each)}"
            for n, each in enumerate(state.readings)
        )
        return {"progress": Text(self.work.place(state), "bold"), "history": Text("\n".join(rows))}

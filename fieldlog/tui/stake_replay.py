"""A recorded stake-out, played on its live screen's parts."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType

from fieldlog.core.stakeout import Stakeout
from fieldlog.i18n import _
from fieldlog.tui import stakeout
from fieldlog.tui.frame import FrameScreen


class StakeoutReplay(FrameScreen):
    BINDINGS: ClassVar[list[BindingType]] = [
        *(("right,space", "step(1)"), ("left", "step(-1)"), ("q,Q,f10,escape", "leave")),
    ]

    def __init__(self, states: Sequence[Stakeout], simulated: object) -> None:
        super().__init__()
        self._states, self._simulated, self._at = states, simulated, 0

    def on_mount(self) -> None:
        self.query_one("#asking").visible = False
        self.action_step(0)

    def action_step(self, steps: int) -> None:
        self._at = max(0, min(len(self._states) - 1, self._at + steps))
        state = self._states[self._at]
        place = f"{_('SIMULATED') if self._simulated else ''}  {self._at + 1} / {len(self._states)}"
        title = stakeout.heading(state), Text(place)
        self.paint(title, stakeout.what_next(state), [], stakeout.panels(state), _("Left/Right step  Q quit"))

    def on_resize(self) -> None:
        self.action_step(0)

"""The stake-out screen, live or replayed."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, Static

from fieldlog.core.stakeout import Stakeout
from fieldlog.field.narration import Line
from fieldlog.field.stakeout import StakeoutSession, order, point_line
from fieldlog.i18n import _
from fieldlog.tui import board
from fieldlog.tui.base import BaseScreen, FromLevel, reading_row

_KEYS = {"space,f2": "", "n,N,f3": "n", "p,P,f4": "p", "t,T,f5": "t", "i,I,f6": "i", "c,C,f7": "c"}


class _StakeoutView(BaseScreen):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,Q,f10,escape", "leave", priority=True)]

    def compose(self) -> ComposeResult:
        yield from (Static(id=name) for name in ("title", "action"))
        yield reading_row()
        yield from (Static(id=name) for name in ("messages", "history", "keys"))

    def draw(self, state: Stakeout, simulated: object) -> None:
        title = _("Stake-out from {name}, tolerance {limit} mm").format(
            name=state.plan.known.name, limit=state.plan.tolerance_mm
        )
        self.put("title", Text(f"{title}  {_('SIMULATED') if simulated else ''}", "bold"))
        look = "back" if state.aim.role == "back" else "fore"
        self.banner(
            look if state.misclosure_mm is None else "done" if state.ok else "failed",
            Text(order(state), "bold"),
        )
        points = range(len(state.plan.design))[max(0, state.aim.point - 5) :][:11]
        self.put("history", board.messages([point_line(state, point) for point in points]))


class StakeoutScreen(_StakeoutView):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(keys, f"enter('{word}')", priority=True) for keys, word in _KEYS.items()
    ]

    def __init__(self, session: StakeoutSession) -> None:
        super().__init__()
        self.session = session

    def on_mount(self) -> None:
        self.session.meter.open(self.from_level, self.session.job.transcript())
        self.put("keys", Text(_("Space measure  N/P next/previous  T turn  I invert  C final check  Q quit")))
        self._show([])

    def on_from_level(self, message: FromLevel) -> None:
        self._show(self.session.handle(message.event))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.action_enter(event.value)
        event.input.select_all()

    def action_enter(self, text: str) -> None:
        self._show(self.session.enter(text))

    def _show(self, lines: list[Line]) -> None:
        self.put("messages", board.messages(lines))
        self.sound(lines, accepted=any(line.tone == "ok" for line in lines))
        self.draw(self.session.state, self.session.job.simulated)


class StakeoutReplay(_StakeoutView):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [("right,space", "step(1)"), ("left", "step(-1)")]

    def __init__(self, states: Sequence[Stakeout], simulated: object) -> None:
        super().__init__()
        self._states, self._simulated, self._at = states, simulated, 0

    def on_mount(self) -> None:
        self.query_one("#asking").display = False
        self.put("keys", Text(_("Left/Right step  Q quit")))
        self.action_step(0)

    def action_step(self, steps: int) -> None:
        self._at = max(0, min(len(self._states) - 1, self._at + steps))
        self.put("messages", Text(f"{self._at + 1} / {len(self._states)}"))
        self.draw(self._states[self._at], self._simulated)

"""A recording, played on the live screens' parts."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType

from fieldlog.core.values import half_width
from fieldlog.i18n import _
from fieldlog.practice.replay import Frame
from fieldlog.tui import run_board
from fieldlog.tui.dialogs import Question
from fieldlog.tui.frame import FrameScreen
from fieldlog.tui.order import Order, others, refusal

_TICK_S, _SPEEDS = 0.125, (1, 2, 4, 8, 16)


class ReplayScreen(FrameScreen):
    """Leaves with True if the viewer takes over at `at`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *(
            ("space,f2", "pause"),
            ("right", "step(1)"),
            ("left", "step(-1)"),
            ("up", "speed(1)"),
            ("down", "speed(-1)"),
        ),
        *(("g,G,f3", "jump"), ("r,R,f4", "refusal"), ("t,T,f5", "take_over"), ("q,Q,f10,escape", "leave")),
    ]

    def __init__(self, frames: Sequence[Frame], *, offer_take_over: bool = True) -> None:
        super().__init__()
        self._can_take_over = offer_take_over and frames[0].state.setup.scenario
        self._frames, self.at, self._playing, self._speed, self._owed = frames, 0, True, 0, 0.0

    def on_mount(self) -> None:
        self.query_one("#asking").visible = False
        self.set_interval(_TICK_S, self._tick)
        self._go(0)

    def on_resize(self) -> None:
        self._go(self.at)

    def _tick(self) -> None:
        if self._playing:
            steps, self._owed = divmod(self._owed + _TICK_S * _SPEEDS[self._speed], 1)
            self._playing = self.at + steps < len(self._frames) - 1
            self._go(self.at + int(steps))

    def action_pause(self) -> None:
        self._playing = not self._playing
        self._go(self.at)

    def action_step(self, steps: int) -> None:
        self._playing = False
        self._go(self.at + steps)

    def action_speed(self, change: int) -> None:
        self._speed = max(0, min(len(_SPEEDS) - 1, self._speed + change))
        self._go(self.at)

    def action_refusal(self) -> None:
        """After the last refusal comes the first again."""
        refusals = [at for at, frame in enumerate(self._frames) if frame.refused] or [self.at]
        self.action_step(next((at for at in refusals if at > self.at), refusals[0]) - self.at)

    def action_jump(self) -> None:
        def jump(text: str | None) -> None:
            found = (
                at
                for at, frame in enumerate(self._frames)
                if str(frame.state.number) == half_width(text or "")
            )
            self.action_step(next(found, self.at) - self.at)

        self._playing = False
        self.app.push_screen(Question(_("Go to which station?")), jump)

    def action_take_over(self) -> None:
        if self._can_take_over and not self._frames[self.at].state.ending:
            self.action_leave(True)

    def _go(self, at: int) -> None:
        self.at = max(0, min(len(self._frames) - 1, at))
        frame = self._frames[self.at]
        state, pace = frame.state, f"x{_SPEEDS[self._speed]}" if self._playing else _("paused")
        place = f"{self.at + 1} / {len(self._frames)} · {pace}"
        order = Order("done", _("This run has ended.")) if state.ending else run_board.aim(state)
        said = frame.lines
        if frame.refused:
            refused = next(line for line in said if line.tone == "refused")
            order, said = refusal(refused, order.headline), others(said, refused)
        keys = _("Space pause  ←→ step  Up/Down speed  G station  R refusal  Q quit")
        self.paint(
            (run_board.heading(state), Text(f"{_('REPLAY')} {place}  {frame.at:%H:%M}")),
            order,
            said,
            run_board.panels(state, observing=not state.ending),
            keys + ("  " + _("T take over") if self._can_take_over else ""),
        )

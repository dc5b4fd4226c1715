"""A recorded stake-out, played on its live screen's parts."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.narration import Line
from fieldlog.practice import stake_replay
from fieldlog.practice.stake_replay import Recording, Step
from fieldlog.tui import stake_board
from fieldlog.tui.dialogs import Chooser, Question
from fieldlog.tui.frame import FrameScreen
from fieldlog.tui.order import others, refusal
from fieldlog.tui.rehearsal import debrief_page

_TICK_S, _SPEEDS = 0.125, (1, 2, 4, 8, 16)


class StakeoutReplay(FrameScreen):
    """Leaves with True if the viewer takes over at the step `at`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *(("space,f2", "pause"), ("right", "step(1)"), ("left", "step(-1)")),
        *(("home", "step(-1000000)"), ("end", "step(1000000)"), ("up", "speed(1)"), ("down", "speed(-1)")),
        *(("g,G,f3", "jump"), ("r,R,f4", "trouble"), ("t,T,f5", "take_over"), ("s,S,f6", "save")),
        *(("enter", "truth"), ("q,Q,f10,escape", "leave")),
    ]

    def __init__(self, recording: Recording, steps: Sequence[Step]) -> None:
        super().__init__()
        self._recording, self.steps, self.at = recording, steps, 0
        self._playing, self._speed, self._owed = True, 0, 0.0

    def on_mount(self) -> None:
        self.query_one("#asking").visible = False
        self.set_interval(_TICK_S, self._tick)
        self._go(0)

    def on_resize(self) -> None:
        self._go(self.at)

    def _tick(self) -> None:
        if self._playing:
            steps, self._owed = divmod(self._owed + _TICK_S * _SPEEDS[self._speed], 1)
            self._playing = self.at + steps < len(self.steps) - 1
            if steps:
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

    def action_trouble(self) -> None:
        """The next refusal or warning; after the last comes the first again."""
        found = [at for at, step in enumerate(self.steps) if any(line.finding for line in step.lines)]
        self.action_step(next((at for at in found if at > self.at), found[0] if found else self.at) - self.at)

    def action_jump(self) -> None:
        firsts: dict[str, int] = {}
        for at, step in enumerate(self.steps):
            if step.state.aim.role == "point":
                firsts.setdefault(step.state.stake.name, at)
        self.action_step(0)
        self.app.push_screen(
            Chooser(_("Which point?"), {name: Text(name) for name in firsts}),
            lambda name: self.action_step(firsts.get(name or "", self.at) - self.at),
        )

    def action_save(self) -> None:
        def save(text: str | None) -> None:
            if text := (text or "").strip().strip('"'):
                try:
                    file = stake_replay.save(self._recording, Path(text).expanduser().absolute())
                    self._go(self.at, Line("ok", _("File: {file}").format(file=file)))
                except FieldlogError as error:
                    self._go(self.at, Line("fault", str(error)))

        self.action_step(0)
        self.app.push_screen(Question(_("Save as one file. Its name or path:")), save)

    def action_truth(self) -> None:
        if scene := (step := self.steps[self.at]).scene:
            self.action_step(0)
            self.app.push_screen(debrief_page(step.state, scene))

    def action_take_over(self) -> None:
        if self.steps[self.at].scene:
            # The end itself cannot be carried on from.
            self.at -= self.steps[self.at].state.ended
            self.take_over()

    def take_over(self) -> None:
        self.action_leave(True)

    def _go(self, at: int, *news: Line) -> None:
        self.at = max(0, min(len(self.steps) - 1, at))
        step = self.steps[self.at]
        order, said = stake_board.order(step.state), [*news, *step.lines]
        if refused := next((line for line in said if line.tone == "refused"), None):
            order, said = refusal(refused, ""), others(said, refused)
        pace = f"x{_SPEEDS[self._speed]}" if self._playing else _("paused")
        place = f"{_('REPLAY')} {self.at + 1} / {len(self.steps)} · {pace}  {step.at:%H:%M}"
        simulated = f" {_('SIMULATED')} " if self._recording.simulated or step.scene else ""
        keys = _("Space pause  ←→ step  ↑↓ speed  G point  R warning  S save  Q quit")
        if step.scene:
            keys = _("Space pause  ←→ step  G point  T take over  Enter truth  S save  Q quit")
        self.paint(
            (stake_board.heading(step.state), Text.assemble((simulated, "bold reverse"), " ", place)),
            order,
            said,
            stake_board.panels(step.state, step.scene.site if step.scene else None),
            keys,
        )

"""The guided peg test."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, Static

from fieldlog.core.peg import STAFF_ORDER
from fieldlog.field.narration import Line, describe_reading
from fieldlog.field.peg import PegSession
from fieldlog.i18n import _
from fieldlog.tui import board
from fieldlog.tui.base import BaseScreen, Entry, FromLevel, reading_row


class PegScreen(BaseScreen):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,f2", "measure", priority=True),
        Binding("r,R,f4", "redo", priority=True),
        Binding("q,Q,f10,escape", "leave", priority=True),
    ]

    def __init__(self, session: PegSession) -> None:
        super().__init__()
        self.session = session

    def compose(self) -> ComposeResult:
        yield from (Static(id=name) for name in ("title", "progress", "action"))
        yield reading_row()
        yield from (Static(id=name) for name in ("messages", "history", "keys"))

    def on_mount(self) -> None:
        self.session.meter.open(self.from_level, self.session.job.transcript())
        first = _("Space measure") if self.session.meter.connection else _("Enter accept")
        self.put("keys", Text(f"{first}  {_('R repeat the set-up  Q quit')}"))
        self._show([])

    def on_unmount(self) -> None:
        self.session.meter.close()

    def on_from_level(self, message: FromLevel) -> None:
        self._show(self.session.handle(message.event))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if self.session.result:
            self.action_leave()
            return
        self._show(self.session.enter(event.value))
        event.input.select_all()

    def action_measure(self) -> None:
        self._show(self.session.enter(""))

    def action_redo(self) -> None:
        self._show(self.session.redo())

    def _show(self, lines: list[Line]) -> None:
        session, result = self.session, self.session.result
        if lines:
            self.put("messages", board.messages(lines))
            self.sound(lines, accepted=lines[0].tone == "ok")
        if any(line.tone == "ok" for line in lines):
            self.query_one(Entry).value = ""
        meter = session.meter
        link = board.link(meter, meter.identity.model if meter.identity else "", simulated=meter.simulated)
        self.put("title", board.spread(Text(_("Peg test (§602)"), "bold"), link, self.app.size.width - 2))
        self.query_one("#question").visible = not result
        self.put("progress", Text("" if result else session.place(), "bold"))
        if result:
            order, look = (
                f"C = {result.c_mm_per_m:+.5f} mm/m   " + self.onward(),
                "done" if result.passed else "failed",
            )
        else:
            order = session.aim() + (" · " + _("The level is still measuring.") if session.meter.busy else "")
            look = "back" if STAFF_ORDER[len(session.readings) % 4] == 1 else "fore"
        self.banner(look, Text(order, "bold"))
        staffs = (_("Staff 1"), _("Staff 2"))
        rows = (
            f"{staffs[STAFF_ORDER[n % 4] - 1]}  {describe_reading(each)}"
            for n, each in enumerate(session.readings)
        )
        self.put("history", Text("\n".join(rows)))

"""The lessons' screens: those of live work, with the ground drawn and the decisions left to the trainee."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Input, Static

from fieldlog.field.narration import Line
from fieldlog.field.session import Outcome
from fieldlog.i18n import _
from fieldlog.practice.lessons import in_language
from fieldlog.practice.training import BlunderTraining, PegTraining, RunTraining
from fieldlog.tui import board
from fieldlog.tui.base import BaseScreen, Entry
from fieldlog.tui.observing import ObservingScreen
from fieldlog.tui.peg import PegScreen
from sim.crew import Side
from sim.site import Site

_READ: list[BindingType] = [
    Binding("b,B,f2", "read('back')", priority=True),
    Binding("f,F,f3", "read('fore')", priority=True),
]


def drawing(site: Site, width: int) -> Text:
    """The ground in profile, with the back staff, the level, the fore staff and the closing mark on it."""
    length_m = site.world.scenario.length_m
    heights = [site.world.ground_m(length_m * at / (width - 1)) for at in range(width)]
    low, span = min(heights), max(max(heights) - min(heights), 1.5)
    eighths = [1 + round(15 * (height - low) / span) for height in heights]
    ground = ("".join(" ▁▂▃▄▅▆▇█"[max(0, min(8, each - base))] for each in eighths) for base in (8, 0))
    things = [" "] * width
    for x_m, sign in ((length_m, "#"), (site.back_m, "B"), (site.fore_m, "F"), (site.level_m, "T")):
        things[round(x_m / length_m * (width - 1))] = sign
    back_m, fore_m = site.sights_m
    upper_c, lower_c = site.world.temperatures(site.level_m)
    facts = _("T level, # mark.  Back {back} m, fore {fore} m.  Thermometers {upper} {lower} °C")
    facts = facts.format(back=f"{back_m:.2f}", fore=f"{fore_m:.2f}", upper=upper_c, lower=lower_c)
    return Text.assemble(
        ("".join(things) + "\n", "bold"), ("\n".join(ground) + "\n", "#b08968"), facts * bool(back_m)
    )


class RunLesson(ObservingScreen):
    BINDINGS: ClassVar[list[BindingType]] = [
        *_READ,
        *(
            ("left", "move(-0.25, 0)"),
            ("right", "move(0.25, 0)"),
            ("down", "move(0, -1)"),
            ("up", "move(0, 1)"),
        ),
        *(("pagedown", "move(-2.5, -5)"), ("pageup", "move(2.5, 5)")),
        *(Binding("s,S,f7", "seat", priority=True), Binding("v,V,f9", "plumb", priority=True)),
    ]

    def __init__(self, training: RunTraining, *, exam: bool) -> None:
        super().__init__(training.session)
        self._training, self._exam = training, exam

    def on_mount(self) -> None:
        self.call_later(self._say, in_language(self._training.lesson.brief))

    def _say(self, text: str) -> None:
        self._lines = [Line("info", text)]
        self._draw()

    def _show(self, outcomes: Sequence[Outcome]) -> None:
        self._training.note(outcomes)
        super()._show([] if self._exam and not self.session.state.ending else outcomes)

    def action_measure(self) -> None:
        if self.session.state.ending:
            self.action_leave()

    def _parting_lines(self) -> list[Line]:
        """The file is a scratch one, and gone when the lesson ends."""
        return super()._parting_lines()[:1]

    def onward(self) -> str:
        return _("Enter: see your score")

    def action_typing(self) -> None:
        """A trainee's readings come from the level."""

    def action_read(self, side: Side) -> None:
        self._show(self._training.read(side))

    def action_move(self, level_m: float, fore_m: float) -> None:
        self._show(self._training.move(level_m, fore_m))

    def action_seat(self) -> None:
        self._training.site.seated |= not self.session.state.started
        self._say(
            _("The fore plate is stamped in.")
            if self._training.site.seated
            else _("Too late: that comes before the readings.")
        )

    def action_plumb(self) -> None:
        self._training.site.plumb |= not self.session.state.started
        self._say(
            _("The fore staff is plumb.")
            if self._training.site.plumb
            else _("Too late: that comes before the readings.")
        )

    def _action(self, observing: bool) -> tuple[str, str, str]:
        look, order, detail = super()._action(observing)
        if not observing or self.session.state.due is None:
            return look, order, detail
        keys = _("B reads the back staff, F the fore")
        return ("air", _("EXAM"), keys) if self._exam else (look, order, keys)

    def _hints(self, observing: bool, remaining_m: float | None) -> list[Line]:
        return [] if self._exam else super()._hints(observing, remaining_m)

    def _draw(self) -> None:
        super()._draw()
        if self._exam:
            self.query_one("#station").visible = False
            self.put("progress", Text(_("Station {station}").format(station=self.session.state.number)))
        self.put("history", drawing(self._training.site, self.app.size.width - 2))

    def _keys_line(self) -> str:
        return _("←→ level  Up/Down staff  S seat  V plumb  R repeat  E end  F1 help")

    def _key_help(self) -> list[tuple[str, str]]:
        return [
            ("B F2", _("Read the back staff")),
            ("F F3", _("Read the fore staff")),
            ("Left Right", _("Move the level")),
            ("Up Down", _("Move the fore staff")),
            ("PgUp PgDn", _("Lengthen or shorten both sights")),
            ("S F7", _("Seat the fore plate")),
            ("V F9", _("Plumb the fore staff")),
            *(row for row in super()._key_help() if row[0][0] in "RUEQ"),
        ]


class PegLesson(PegScreen):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        *_READ,
        *(("left", "move(-0.25)"), ("right", "move(0.25)"), ("pagedown", "move(-5)"), ("pageup", "move(5)")),
        ("enter", "measure"),
    ]

    def __init__(self, training: PegTraining, *, exam: bool) -> None:
        super().__init__(training.session)
        self._training, self._exam = training, exam

    def on_mount(self) -> None:
        self.query_one("#asking").display = False
        self.call_later(
            self.put, "messages", board.messages([Line("info", in_language(self._training.lesson.brief))])
        )

    def action_measure(self) -> None:
        if self.session.result:
            self.action_leave()

    def onward(self) -> str:
        return _("Enter: see your score")

    def action_read(self, side: Side) -> None:
        self._show(self._training.read(side))

    def action_move(self, metres: float) -> None:
        self._training.move(metres)
        self._show([])

    def _show(self, lines: list[Line]) -> None:
        self._training.note(lines)
        silent = self._exam and not self.session.result
        super()._show([] if silent else lines)
        if silent:
            self.put("progress", Text(f"{len(self.session.readings)} / {self.session.count}"))
            self.banner("air", Text(_("EXAM"), "bold"))
        self.put("history", drawing(self._training.site, self.app.size.width - 2))
        self.put("keys", Text(_("←→ and PgUp/PgDn move the level  B staff 1  F staff 2  R repeat  Q quit")))


class BlunderLesson(BaseScreen):
    AUTO_FOCUS = "Entry"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,Q,f10,escape", "leave", priority=True)]

    def __init__(self, training: BlunderTraining, *, exam: bool) -> None:
        super().__init__()
        self._training, self._exam = training, exam

    def compose(self) -> ComposeResult:
        training, rows = self._training, []
        for run in training.runs:
            points = run.height_profile()
            rows.append(f"{run.header.name}  {run.header.start} → {run.header.end}")
            rows += [
                f"{n:4} {points[n][0]:7.0f} m   Δh {row.dh_m:+.5f} m" for n, row in enumerate(run.stations, 1)
            ]
        closure = _("Forward plus return: {value} mm").format(value=f"{training.misclosure_mm:+.2f}")
        yield Static(Text(closure, "bold"), id="title")
        yield VerticalScroll(Static(Text("\n".join(rows))))
        yield Static(Text("" if self._exam else in_language(training.lesson.brief)), id="hint")
        question = Static(Text(_("Which station of the forward run is at fault?")), id="question")
        yield Horizontal(question, Entry(compact=True), id="asking")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self._training.answer(event.value)
        self.action_leave()


def lesson_screen(training: RunTraining | PegTraining | BlunderTraining, *, exam: bool) -> BaseScreen:
    if isinstance(training, RunTraining):
        return RunLesson(training, exam=exam)
    return (
        PegLesson(training, exam=exam)
        if isinstance(training, PegTraining)
        else BlunderLesson(training, exam=exam)
    )

"""The lessons' screens: those of live work, with the ground drawn and the decisions left to the trainee."""

from collections.abc import Sequence
from typing import ClassVar

from msgspec.structs import replace
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Input, Static

from fieldlog.core.peg import PegProcedure
from fieldlog.core.procedure import QUIT, Command
from fieldlog.core.run import RunProcedure
from fieldlog.i18n import N_, _
from fieldlog.job.narration import Line
from fieldlog.practice.lessons import in_language
from fieldlog.practice.training import BlunderTraining, PegTraining, RunTraining
from fieldlog.tui.base import BaseScreen, NumberInput
from fieldlog.tui.demo import RoadScreen
from fieldlog.tui.frame import Panels, Table
from fieldlog.tui.order import Order
from fieldlog.tui.peg import PegScreen
from sim.site import Site

_LIVE_KEYS = ("confirm", "redo", "undo", "rewind", "end")
_QUIT = replace(QUIT, help=N_("Quit; an unfinished lesson scores nothing"))
_MOVE_LEVEL = (
    Command("left", ("left",), N_("Move the level back"), footer=N_("level")),
    Command("right", ("right",), N_("Move the level forward"), footer=N_("level")),
)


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


def _road(site: Site) -> Table:
    return Table(4, lambda width, _height: drawing(site, width), least=4)


class RunLesson(RoadScreen):
    KEYS = (
        Command("back", ("b", "f2"), N_("Read the back staff")),
        Command("fore", ("f", "f3"), N_("Read the fore staff")),
        *_MOVE_LEVEL,
        Command("away", ("up",), N_("Move the fore staff away"), footer=N_("staff")),
        Command("closer", ("down",), N_("Move the fore staff closer"), footer=N_("staff")),
        Command("longer", ("pageup",), N_("Lengthen both sights")),
        Command("shorter", ("pagedown",), N_("Shorten both sights")),
        Command("seat", ("s", "f7"), N_("Seat the fore plate"), footer=N_("seat")),
        Command("plumb", ("v", "f9"), N_("Plumb the fore staff"), footer=N_("plumb")),
        *(each for each in RunProcedure.commands if each.word in _LIVE_KEYS),
        _QUIT,
    )
    _MOVES_M: ClassVar = {"left": (-0.25, 0), "right": (0.25, 0), "away": (0, 1), "closer": (0, -1)}
    _MOVES_M |= {"longer": (2.5, 5), "shorter": (-2.5, -5)}

    def __init__(self, training: RunTraining, *, exam: bool) -> None:
        super().__init__(training.engine)
        self._training, self._exam = training, exam
        self.said = [Line("info", in_language(training.lesson.brief))]

    def action_command(self, word: str) -> None:
        if word in ("back", "fore"):
            self.show(self._training.read("back" if word == "back" else "fore"))
        elif word in self._MOVES_M:
            self.show(self._training.move(*self._MOVES_M[word]))
        elif word != "m" or self.engine.done:
            super().action_command(word)

    def do_seat(self) -> None:
        self._training.site.seated |= not self.engine.state.started
        self._prepared(self._training.site.seated, _("The fore plate is stamped in."))

    def do_plumb(self) -> None:
        self._training.site.plumb |= not self.engine.state.started
        self._prepared(self._training.site.plumb, _("The fore staff is plumb."))

    def _prepared(self, in_time: bool, text: str) -> None:
        self.said = [Line("info", text if in_time else _("Too late: that comes before the readings."))]
        self.draw()

    def show(self, outcomes: Sequence[object], *, keep: bool = False) -> None:
        self._training.note(outcomes)
        super().show([] if self._exam and not self.engine.done else outcomes, keep=keep)

    def parting(self, last: list[Line]) -> list[Line]:
        """The file is a scratch one, and gone when the lesson ends."""
        return super().parting(last)[:1]

    def onward(self) -> str:
        return _("Enter: see your score")

    def offer(self) -> tuple[str, str]:
        return "", ""

    def how(self) -> str:
        return _("B reads the back staff, F the fore") if self.engine.state.due else _("Enter accepts them")

    def order(self) -> Order:
        state = self.engine.state
        if self._exam and self.observing and state.due:
            return Order("exam", _("EXAM"), (_("Station {station}").format(station=state.number), self.how()))
        return super().order()

    def hints(self) -> list[Line]:
        return [] if self._exam else super().hints()

    def panels(self) -> Panels:
        return (Panels() if self._exam else super().panels())._replace(table=_road(self._training.site))


class PegLesson(PegScreen):
    KEYS = (
        Command("back", ("b", "f2"), N_("Read staff 1"), footer=N_("staff 1")),
        Command("fore", ("f", "f3"), N_("Read staff 2"), footer=N_("staff 2")),
        *_MOVE_LEVEL,
        Command("on", ("pageup",), N_("Move the level 5 m forward"), footer=N_("5 m")),
        Command("off", ("pagedown",), N_("Move the level 5 m back"), footer=N_("5 m")),
        *(each for each in PegProcedure.commands if each.word in _LIVE_KEYS),
        _QUIT,
    )
    _MOVES_M: ClassVar = {"left": -0.25, "right": 0.25, "on": 5, "off": -5}

    def __init__(self, training: PegTraining, *, exam: bool) -> None:
        super().__init__(training.engine, training.work)
        self._training, self._exam = training, exam
        self.said = [Line("info", in_language(training.lesson.brief))]

    def action_command(self, word: str) -> None:
        if word in ("back", "fore"):
            self.show(self._training.read("back" if word == "back" else "fore"))
        elif word in self._MOVES_M:
            self._training.move(self._MOVES_M[word])
            self.draw()
        elif word != "m" or self.engine.done:
            super().action_command(word)

    @property
    def _silent(self) -> bool:
        return self._exam and not self.engine.done

    def show(self, outcomes: Sequence[object], *, keep: bool = False) -> None:
        self._training.note(outcomes)
        super().show([] if self._silent else outcomes, keep=keep)

    def onward(self) -> str:
        return _("Enter: see your score")

    def asking(self) -> None:
        """A trainee's readings come from the level."""

    def order(self) -> Order:
        state = self.engine.state
        return (
            Order("exam", _("EXAM"), (f"{len(state.readings)} / {state.count}",))
            if self._silent
            else super().order()
        )

    def panels(self) -> Panels:
        return (Panels() if self._silent else super().panels())._replace(table=_road(self._training.site))


class BlunderLesson(BaseScreen):
    AUTO_FOCUS = "NumberInput"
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
        yield Horizontal(question, NumberInput(compact=True), id="asking")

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

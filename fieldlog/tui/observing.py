"""The observing screen: a view of one session."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Input, Static

from fieldlog.core import events as ev
from fieldlog.core.model import SIMULATED_PREFIX
from fieldlog.core.reading import shot_count
from fieldlog.core.sequence import why_not_close
from fieldlog.field import narration
from fieldlog.field.narration import Line
from fieldlog.field.session import Outcome, Session
from fieldlog.i18n import N_, _
from fieldlog.tui import board
from fieldlog.tui.base import BaseScreen, Entry, FromLevel
from fieldlog.tui.dialogs import Page, Question, help_text

# Every action has a function key too, since an input method swallows letters.
_KEYS = (
    ("space", "f2", "measure", N_("Take the reading that is due")),
    ("d", "f3", "range", N_("Try the distance; nothing is recorded")),
    ("r", "f4", "redo", N_("Repeat the station in progress")),
    ("u", "f5", "undo", N_("Undo the last accepted station")),
    ("e", "f6", "end", N_("End the run and write its 701 file")),
    ("t", "f7", "typing", N_("Type the readings, or go back to the link")),
    ("n", "f8", "note", N_("Write a note on the station")),
    ("p", "f9", "plan", N_("Plan the ending")),
    ("q", "f10", "leave", N_("Quit; an open run stays open")),
    ("k", "shift+f8", "mark", N_("Name a temporary mark")),
    ("a", "f12", "abandon", N_("Abandon the run")),
)
CLOCK_S = 20
_MESSAGE_ROWS, _FIXED_ROWS = 6, 12


class ObservingScreen(BaseScreen):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        *(
            Binding(f"{key},{key.upper()},{function}", action, priority=True)
            for key, function, action, _help in _KEYS
        ),
        Binding("f1,question_mark", "help", priority=True),
        Binding("enter", "measure"),
    ]

    def __init__(self, session: Session, *, offer_return: bool = False) -> None:
        super().__init__()
        self.session, self._offer_return = session, offer_return
        self._typing = session.meter.connection is None
        self._lines: list[Line] = []
        self._asked: object = None

    def compose(self) -> ComposeResult:
        yield from (Static(id=name) for name in ("title", "progress", "action"))
        with Horizontal(id="asking"):
            yield Static(id="question")
            yield Entry(compact=True)
        yield Horizontal(Static(id="readings"), Static(id="limits"), id="station")
        yield from (Static(id=name) for name in ("messages", "history", "keys"))

    def on_mount(self) -> None:
        self._show(self.session.start(self.from_level))
        if self.session.escort and not self._lines:
            self._lines = [
                Line("info", _("A simulated crew walks and aims for you. Press Space for each reading."))
            ]
        self.set_interval(CLOCK_S, self._draw)

    def on_unmount(self) -> None:
        self.session.stop()

    def on_resize(self) -> None:
        self._draw()

    def on_from_level(self, message: FromLevel) -> None:
        stranger = self.session.stranger
        self._show(self.session.handle(message.event))
        if self.session.stranger != stranger:
            self._offer_stranger()

    def _offer_stranger(self) -> None:
        if self.session.stranger:
            question = _("Another level is connected: {serial}. Carry on with it?")
            self._ask(
                question.format(serial=self.session.stranger.serial),
                lambda _text: self.session.accept_level(),
                False,
            )

    def _show(self, outcomes: Sequence[Outcome]) -> None:
        lines = [line for outcome in outcomes for line in narration.lines_of(outcome)]
        if self.session.state.ending:
            lines = self._parting_lines()
        if lines:
            self._lines = lines
        accepted = any(isinstance(each, ev.ReadingAccepted | ev.StationAccepted) for each in outcomes)
        self.sound(lines, accepted=accepted)
        self._draw()

    def _parting_lines(self) -> list[Line]:
        return narration.parting_lines(self.session)

    def _ask(self, question: str, act: Callable[[str], Sequence[Outcome]], typed: bool = True) -> None:
        def answered(text: str | None) -> None:
            if text is not None:
                self._show(act(text))

        self.app.push_screen(Question(question, typed=typed), answered)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        session = self.session
        self._show(
            session.type_reading(event.value) if session.state.due else session.temperatures(event.value)
        )
        event.input.select_all()

    def action_measure(self) -> None:
        session = self.session
        if session.state.ending:
            self.action_leave(self._offer_return)
        elif session.stranger:
            self._offer_stranger()
        elif not session.meter.busy:
            self._show(session.measure())

    def action_range(self) -> None:
        self._show(self.session.range())

    def action_redo(self) -> None:
        self._show(self.session.redo())

    def action_undo(self) -> None:
        if done := len(self.session.state.stations):
            self._ask(
                _("Strike out station {station}?").format(station=done),
                lambda _text: self.session.undo(),
                False,
            )
        else:
            self._show(self.session.undo())

    def action_end(self) -> None:
        session = self.session
        if session.escort or session.state.ending or why_not_close(session.state):
            self._show(session.end())
        else:
            question = _("Is the last fore staff on {mark}? A closed run cannot be reopened.")
            self._ask(question.format(mark=session.state.header.end), lambda _text: session.end(), False)

    def action_typing(self) -> None:
        self._typing = not self._typing or self.session.meter.connection is None
        self._draw()

    def action_note(self) -> None:
        self._ask(_("Write a note on the station"), self.session.note)

    def action_mark(self) -> None:
        self._ask(_("Name a temporary mark"), self.session.mark)

    def action_plan(self) -> None:
        self._ask(_("Metres from the back staff to the closing mark"), self.session.plan)

    def action_abandon(self) -> None:
        self._ask(_("Why is the run abandoned?"), self.session.abandon)

    def action_help(self) -> None:
        self.app.push_screen(Page(help_text(self._key_help(), self.session.state.profile)))

    def _key_help(self) -> list[tuple[str, str]]:
        return [(f"{key.title()} {function.title()}", _(text)) for key, function, _action, text in _KEYS]

    def _draw(self) -> None:
        session, state, width = self.session, self.session.state, self.app.size.width - 2
        header, done = state.header, len(state.stations)
        name = Text.assemble((header.name, "bold"), f"  {header.start} → {header.end}  {state.profile.name}")
        self.put("title", board.spread(name, self._link(), width))
        count = _("{done} done: odd, cannot close yet") if done % 2 else _("{done} done")
        progress = f"{count.format(done=done)} · {state.length_cm / 100:.0f} m"
        if (remaining_m := session.remaining_m()) and not state.ending:
            progress += " · " + _("{metres} m to go").format(metres=round(remaining_m))
        observing = not state.ending and not (session.escort and remaining_m == 0)
        station = (
            _("Station {station}").format(station=state.number) + " · " + " ".join(s[0] for s in state.order)
        )
        self.put("progress", board.spread(Text(station if observing else "", "bold"), Text(progress), width))
        look, order, detail = self._action(observing)
        self.banner(look, board.spread(Text(order, "bold"), Text(detail), width - 2))
        self.put("readings", board.readings(state))
        self.put("limits", board.limits(state))
        self.query_one("#station").display = observing
        self.put("messages", board.messages([*self._lines, *self._hints(observing, remaining_m)]))
        rows = max(1, self.app.size.height - _FIXED_ROWS - _MESSAGE_ROWS - 1)
        self.put("history", board.history(state, rows, width))
        self.put("keys", Text("" if state.ending else self._keys_line()))
        self._draw_entry(observing)

    def _keys_line(self) -> str:
        if self._typing:
            return _("Enter accept  R repeat  U undo  E end run  Q quit  F1 help")
        return _("Space measure  D distance  R repeat  U undo  E end run  Q quit  F1 help")

    def _hints(self, observing: bool, remaining_m: float | None) -> list[Line]:
        session, state = self.session, self.session.state
        if observing and not state.started and all(line.tone in ("ok", "info") for line in self._lines):
            return [Line("info", text) for text in narration.guidance(state, remaining_m, session.partner)]
        refused = any(line.finding and line.tone == "refused" for line in self._lines)
        if refused and state.due and session.escort and session.escort.takes_advice:
            return [Line("info", _("The simulated crew follows this advice. Press Space to go on."))]
        return []

    def _link(self) -> Text:
        meter, header = self.session.meter, self.session.state.header
        text = board.link(meter, header.model.removeprefix(SIMULATED_PREFIX), simulated=header.simulated)
        return text + f"  {self.session.job.clock():%H:%M}"

    def _action(self, observing: bool) -> tuple[str, str, str]:
        """The banner's look, the next action, and a detail."""
        state, meter = self.session.state, self.session.meter
        if state.ending:
            onward = _("Enter: level the return run   Q: quit") if self._offer_return else self.onward()
            if isinstance(state.ending, ev.RunAbandoned):
                return "failed", _("RUN ABANDONED"), onward
            return (
                ("failed", _("THE SECTION FAILS"), onward)
                if self.session.failed
                else ("done", _("RUN CLOSED"), onward)
            )
        if not observing:
            return "done", _("ON THE CLOSING MARK"), _("Press E to end the run")
        if state.due is None:
            return "air", narration.aim(state), _("Enter accepts them")
        detail = _("reading {number} of {count}").format(
            number=len(state.readings) + 1, count=len(state.order)
        )
        if meter.busy:
            detail += " · " + _("measuring shot {number} of {count}").format(
                number=shot_count(meter.taken) + 1, count=meter.wanted
            )
        elif state.held:
            detail += " · " + _("shot {number} of {count}").format(
                number=shot_count(state.held) + 1, count=state.profile.shots
            )
        elif not self._typing:
            detail += " · " + _("press Space")
        if state.due[0] == "B":
            return "back", f"<<<  {narration.aim(state)}", detail
        return "fore", f"{narration.aim(state)}  >>>", detail

    def _draw_entry(self, observing: bool) -> None:
        state, entry = self.session.state, self.query_one(Entry)
        asking = observing and (self._typing or state.due is None)
        self.query_one("#asking").visible = asking
        asked = (state.set_ups, state.due, len(state.held)) if asking else None
        if asked != self._asked:
            self._asked = asked
            self.put("question", Text(narration.what_to_type(state)))
            entry.value = "" if state.due else self._offered_temperatures()
            self.set_focus(entry if asking else None)
            entry.select_all()

    def _offered_temperatures(self) -> str:
        if escort := self.session.escort:
            return escort.temperatures()
        last = self.session.state.stations[-1:]
        return "".join(f"{row.upper_dc / 10} {row.lower_dc / 10}" for row in last if row.has_temperatures)

"""Making a plan in the app: the marks are picked from the job's list, and then the rest is asked."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, OptionList, Static

from fieldlog.core import names
from fieldlog.core.plan import LinePlanned
from fieldlog.core.values import half_width
from fieldlog.i18n import _
from fieldlog.job.job import Job
from fieldlog.job.marks import MarkBook
from fieldlog.job.narration import MessageLine
from fieldlog.job.plan import ORDER_NAMES, PLAN_QUESTIONS, current_plan, plan_doubts, read_plan, save_plan
from fieldlog.tui.base import BaseScreen, TitledScreen
from fieldlog.tui.widgets import board
from fieldlog.tui.widgets.form import FormField, FormScreen, fixed_hint, yes_and_no

Tell = Callable[[MessageLine], None]
Then = Callable[[], BaseScreen | None]
# A national list has thousands of marks, and drawing them all would slow each key.
_MOST_LISTED = 100


def plan_screen(job: Job, tell: Tell, then: Then = lambda: None) -> TitledScreen:
    """Give the first screen of making a plan. A plan that exists is changed in its form, as text."""
    plan, book = current_plan(job), MarkBook(job)
    if plan or not book.known:
        return plan_form(job, plan.marks if plan else (), tell, then)
    return MarkPicker(book, lambda marks: plan_form(job, marks, tell, then) if marks else then())


def plan_form(job: Job, marks: Sequence[str], tell: Tell, then: Then) -> FormScreen:
    """Give the form that saves a plan of these marks. `then` gives the screen that comes next."""
    book = MarkBook(job)
    plan = current_plan(job) or _usual_plan(job)

    def save(answers: dict[str, str]) -> BaseScreen | None:
        """Save the plan, and pass on any doubt about it. A first plan may be left out."""
        if not answers["marks"] and not plan.marks:
            return then()
        new_plan = read_plan(answers, plan.year)
        save_plan(job, new_plan)
        tell(MessageLine("info", _("Saved: {what}").format(what=_("the plan"))))
        for doubt in plan_doubts(new_plan, book.known):
            tell(MessageLine("warning", doubt))
        return then()

    def field(key: str, value: str, choices: Sequence[str] = (), hint: str = "") -> FormField:
        return FormField(key, _(PLAN_QUESTIONS[key]), value, choices, fixed_hint(hint))

    def line_hint(code: str) -> str:
        return names.LINES.get(half_width(code).upper(), _("The line's code, such as 16."))

    marks_hint = _("With blanks between. To replace a mark, press Home, then edit it with the arrow keys.")
    order_hint = _("Each return at once (the default), or several sections forward and then back.")
    fields = [
        FormField("line", _(PLAN_QUESTIONS["line"]), plan.line, hint=line_hint),
        field("order", _(ORDER_NAMES[plan.order]), [_(name) for name in ORDER_NAMES.values()], order_hint),
        field("marks", " ".join(marks), hint=marks_hint),
        field(
            "recheck",
            _("yes") if plan.recheck else _("no"),
            yes_and_no(),
            _("One run a section, against the published difference."),
        ),
        field("first", str(plan.first)),
        field("year", str(plan.year)),
    ]
    return FormScreen(_("Plan the line"), fields, save)


def _usual_plan(job: Job) -> LinePlanned:
    """Give the answers to offer for a first plan: the line of the job's runs, or that of its own name."""
    run_names = [name for run in job.runs() if run.counts and (name := names.parse(run.name))]
    if run_names:
        first = min(run_names)
        return LinePlanned(first.line, first.year, first.section, "section-by-section", ())
    code = job.folder.name[-2:].upper()
    return LinePlanned(code if code in names.LINES else "", job.clock().year, 1, "section-by-section", ())


class MarkPicker(TitledScreen):
    """Picks a line's marks from the list, one after another. `done` is given them, and gives the next screen.

    After each pick the highlight moves on, since a line's marks are mostly listed in a row.
    """

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape", "leave"),
        ("f2", "done"),
        ("f5", "take_back"),
        Binding("up", "move(-1)", priority=True),
        Binding("down", "move(1)", priority=True),
        Binding("pageup", "move(-10)", priority=True),
        Binding("pagedown", "move(10)", priority=True),
    ]

    def __init__(self, book: MarkBook, done: Callable[[list[str]], BaseScreen | None]) -> None:
        super().__init__()
        self.heading = _("Pick the line's marks, in the forward direction")
        self._book = book
        self._done = done
        self._picked: list[str] = []
        self._listed: list[str] = []

    def compose(self) -> ComposeResult:
        yield Static(Text(self.heading, "bold"), id="title")
        yield Static(id="intro")
        yield Input(placeholder=_("Type a number or a name to search"), compact=True)
        yield OptionList(compact=True)
        yield Static(
            Text(_("Enter add  Up/Down choose  F5 take the last back  F2 done  Esc back")), id="keys"
        )

    def on_mount(self) -> None:
        self._show()

    def on_input_changed(self) -> None:
        self._show()

    def _show(self) -> None:
        """Draw the line so far, and list the marks that match the search, or those near the last pick."""
        chain = " ━ ".join(self._picked) or _("No mark yet. F2 goes on without a plan.")
        intro = Text(chain, f"bold {board.GOOD}" if self._picked else board.DIM)
        if unlisted := [mark for mark in self._picked if mark not in self._book.known]:
            doubt = _("Not in the job's list of marks: {marks}.").format(marks=", ".join(unlisted))
            intro.append(f"\n{doubt}", board.CAUTION)
        self.put("intro", intro)
        typed = half_width(self.query_one(Input).value)
        marks = self._book.matching(typed)
        place = 0 if typed else self._place_of_next(marks)
        first = max(0, place - _MOST_LISTED // 2)
        self._listed = marks[first : first + _MOST_LISTED]
        options = self.query_one(OptionList)
        options.set_options([Text(self._book.describe(mark), no_wrap=True) for mark in self._listed])
        options.highlighted = place - first if self._listed else None

    def _place_of_next(self, marks: Sequence[str]) -> int:
        """Give the place in the list of the likeliest next mark: on from the last, the way the picks go."""
        places = [marks.index(mark) for mark in self._picked[-2:] if mark in marks]
        if not places:
            return 0
        step = -1 if places[0] > places[-1] else 1
        return max(0, min(len(marks) - 1, places[-1] + step))

    def action_move(self, rows: int) -> None:
        """Move the highlight down by so many rows, or up if negative, while the box keeps the focus."""
        options = self.query_one(OptionList)
        if options.highlighted is not None:
            options.highlighted = max(0, min(len(self._listed) - 1, options.highlighted + rows))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """Add the highlighted mark; or the typed one, if the list has nothing like it."""
        highlighted = self.query_one(OptionList).highlighted
        self._add(half_width(event.value) if highlighted is None else self._listed[highlighted])

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        """Add the mark that was clicked."""
        self._add(self._listed[event.option_index])

    def _add(self, mark: str) -> None:
        """Put a mark at the end of the line, unless it is there already."""
        if mark and self._picked[-1:] != [mark]:
            self._picked.append(mark)
        box = self.query_one(Input)
        box.value = ""
        box.focus()
        self._show()

    def action_take_back(self) -> None:
        del self._picked[-1:]
        self._show()

    def action_done(self) -> None:
        """Go on with the marks that were picked."""
        if next_screen := self._done(self._picked):
            self.app.switch_screen(next_screen)
        else:
            self.action_leave()

"""Asks for what the command line left out."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Input, Static

from fieldlog.core.profile import Profile
from fieldlog.field.answers import QUESTIONS, Answers, BadAnswer, build_setup
from fieldlog.field.meter import LEVEL_KINDS, TYPED_LEVELS
from fieldlog.i18n import N_, _
from fieldlog.places import jobs_folder
from fieldlog.tui import board
from fieldlog.tui.app import show

_LABELS = {"job": N_("Job"), "port": N_("Port"), **QUESTIONS}
_HINTS = {
    "job": N_("The job; created if need be."),
    "level": N_("The kind of level."),
    "port": N_("A device such as COM4, or a pyserial URL."),
    "section": N_("The run's name, such as 16202611A."),
    "start": N_("The starting mark."),
    "end": N_("The closing mark."),
    "observer": "",
    "recorder": "",
    "staff_a": N_("The staff on the starting mark."),
    "staff_b": N_("The other staff."),
    "collimation": N_("C from the day's peg test."),
    "cloud": N_("Cloud: 0 under 25 %, 1 up to 75 %, 2 above."),
    "wind": N_("Wind force, 0 to 5."),
    "encoding": N_("The 701 file's encoding; cp950 by default."),
}


class RunForm(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape", "app.quit"),
        ("down", "app.focus_next"),
        ("up", "app.focus_previous"),
    ]

    def __init__(self, answers: Answers, profile: Profile) -> None:
        super().__init__()
        self._answers, self._profile = dict(answers), profile
        self._answers["job"] = answers.get("job") or str(jobs_folder() / "job")

    def compose(self) -> ComposeResult:
        yield Static(Text(_("Level a run. To practise first, quit and type: fieldlog demo")), id="title")
        yield Static()
        for key, hint in _HINTS.items():
            example = ", ".join(LEVEL_KINDS) if key == "level" else _(hint)
            field = Input(self._answers.get(key, ""), example, id=key, compact=True)
            yield Horizontal(Static(Text(_(_LABELS[key]))), field, classes="field")
        yield Static(id="messages")
        yield Static(
            Text(_("Enter: next; on the last line it starts   Up, Down: move   Esc: quit")), id="keys"
        )

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.input is not self.query(Input).last():
            self.focus_next()
            return
        answers = self._answers | {str(field.id): field.value.strip() for field in self.query(Input)}
        try:
            answers["level"] = build_setup(answers, self._profile).level
            for key in ("job",) if answers["level"] in TYPED_LEVELS else ("job", "port"):
                if not answers[key]:
                    raise BadAnswer(
                        key, _("{label}: {cause}").format(label=_(_LABELS[key]), cause=_("it is missing."))
                    )
        except BadAnswer as error:
            self.query_one("#messages", Static).update(Text(str(error), board.BAD))
            self.query(f"Input#{error.key}").focus()
        else:
            self.app.exit(answers)


def ask(answers: Answers, profile: Profile) -> Answers | None:
    given: Answers | None = show(RunForm(answers, profile))
    return given

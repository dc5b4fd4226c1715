"""A form of one-line answers. Saved names are picked with PgUp and PgDn, since typing Chinese can fail."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Input, Static

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job.answers import BadAnswer
from fieldlog.tui.base import BaseScreen, TitledScreen
from fieldlog.tui.widgets import board

_MOST_CHOICES_NAMED = 12


def fixed_hint(text: str) -> Callable[[str], str]:
    """Give a field's hint that is the same whatever has been typed."""
    return lambda _value: text


def yes_and_no() -> tuple[str, str]:
    """Give the choices of a yes-or-no field, in the language in use."""
    return _("yes"), _("no")


@dataclass(frozen=True, slots=True)
class FormField:
    """One labelled box of a form."""

    key: str
    """The key of its answer."""
    label: str
    value: str = ""
    """What the box holds when the form opens."""
    choices: Sequence[str] = ()
    """What PgUp and PgDn pick from. Anything else may be typed too."""
    hint: Callable[[str], str] = lambda _value: ""
    """Given what the box holds, gives the text to show under the form while the box has the focus."""
    offer: Callable[[str, Mapping[str, str]], Sequence[str]] | None = None
    """Given what this box holds and all the answers, gives the choices. It takes the place of `choices`."""


class FormScreen(TitledScreen):
    """A screen of fields, whose answers go to `submit` by their keys.

    `submit` gives the screen that comes next, or None to go back. It raises FieldlogError to keep the form
    open with that message; a BadAnswer also moves the focus to the field at fault.
    """

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape", "leave"),
        ("f2", "submit"),
        Binding("down", "app.focus_next", priority=True),
        Binding("up", "app.focus_previous", priority=True),
        Binding("pagedown", "pick(1)", priority=True),
        Binding("pageup", "pick(-1)", priority=True),
    ]

    def __init__(
        self, title: str, fields: Sequence[FormField], submit: Callable[[dict[str, str]], BaseScreen | None]
    ) -> None:
        super().__init__()
        self.heading = title
        self.intro = Text()
        """Stands above the fields, if it has any text."""
        self._refusal: FieldlogError | OSError | None = None
        self._refused_answers: dict[str, str] = {}
        self._fields = {field.key: field for field in fields}
        self._submit = submit
        # A field's choices may depend on what it holds. They must not change while the user steps
        # through them, so those of the last pick are kept, with the key of their field.
        self._picked_key = ""
        self._picked_from: Sequence[str] = ()

    def compose(self) -> ComposeResult:
        yield Static(Text(self.heading, "bold"), id="title")
        if self.intro:
            yield Static(self.intro, id="intro")
        with VerticalScroll(can_focus=False):
            for key, field in self._fields.items():
                label = Static(Text(field.label))
                box = Input(field.value, id=key, compact=True)
                yield Horizontal(label, box, classes="field")
        yield Static(id="hint")
        yield Static(Text(self.keys_text()), id="keys")

    def keys_text(self) -> str:
        """Give the footer, which names the form's keys."""
        return _("Enter next  PgUp/PgDn pick from the list  F2 done  Esc back")

    def _answers(self) -> dict[str, str]:
        """Give what every box holds, without blanks at its ends, by its field's key."""
        return {str(box.id): box.value.strip() for box in self.query(Input)}

    def _choices(self, box: Input) -> Sequence[str]:
        """Give what PgUp and PgDn can pick for this box."""
        field = self._fields[str(box.id)]
        if field.key == self._picked_key and box.value in self._picked_from:
            return self._picked_from
        if field.offer:
            return field.offer(box.value, self._answers())
        return field.choices

    def _show_hint(self) -> None:
        """Show the focused field's hint and choices under the form; or a refusal, until an answer changes."""
        box = self.focused
        if self._refusal and self._answers() == self._refused_answers:
            self.put("hint", Text(str(self._refusal), board.BAD))
            return
        if not isinstance(box, Input):
            return
        lines = []
        if hint := self._fields[str(box.id)].hint(box.value):
            lines.append(hint)
        if choices := self._choices(box):
            lines.append(
                "PgDn: "
                + ", ".join(choices[:_MOST_CHOICES_NAMED])
                + (" …" if len(choices) > _MOST_CHOICES_NAMED else "")
            )
        self.put("hint", Text("\n".join(lines), board.CAUTION))

    def on_descendant_focus(self) -> None:
        self._show_hint()

    def on_input_changed(self) -> None:
        self._show_hint()

    def action_pick(self, step: int) -> None:
        """Put the next choice (`step` 1) or the one before (-1) into the focused box.

        If the box holds none of its choices, it gets the first.
        """
        box = self.focused
        if not isinstance(box, Input):
            return
        choices = self._choices(box)
        if not choices:
            return
        self._picked_key = str(box.id)
        self._picked_from = choices
        if box.value in choices:
            box.value = choices[(choices.index(box.value) + step) % len(choices)]
        else:
            box.value = choices[0]
        box.select_all()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """On Enter, go to the next box; from the last box, submit the form."""
        if event.input is self.query(Input).last():
            self.action_submit()
        else:
            self.focus_next()

    def action_submit(self) -> None:
        """Hand the answers in and move on, or stay and show why they were refused."""
        self._refusal = None
        try:
            next_screen = self._submit(self._answers())
        except (FieldlogError, OSError) as error:
            if isinstance(error, BadAnswer):
                self.query(f"Input#{error.key}").focus()
            self._refusal = error
            self._refused_answers = self._answers()
            self._show_hint()
            return
        if next_screen:
            self.app.switch_screen(next_screen)
        else:
            self.action_leave()

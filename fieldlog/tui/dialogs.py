"""Small screens that open over the observing screen."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical, VerticalScroll
from textual.events import Key
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from fieldlog.core.profile import Profile
from fieldlog.core.values import fixed
from fieldlog.i18n import _


class Question(ModalScreen[str | None]):
    """Enter gives what was typed; Escape gives None."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss")]

    def __init__(self, question: str, *, typed: bool = True) -> None:
        super().__init__()
        self._question, self._typed = question, typed

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(Text(self._question, "bold"))
            if self._typed:
                yield Input(compact=True)
            yield Static(Text(_("Enter confirms, Esc goes back.")), classes="hint")

    def key_enter(self, event: Key) -> None:
        if not self._typed:
            # Otherwise the same Enter would reach the screen below, and measure.
            event.stop()
            self.dismiss("")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.dismiss(event.value)


class Page(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape,f1,enter,q", "dismiss")]

    def __init__(self, text: Text) -> None:
        super().__init__()
        self._text = text

    def compose(self) -> ComposeResult:
        with Vertical(id="page"):
            yield VerticalScroll(Static(self._text))
            yield Static(Text(_("Arrow keys scroll, Esc goes back.")), classes="hint")


def help_text(keys: list[tuple[str, str]], profile: Profile) -> Text:
    def limit(units: int | None, places: int = 2) -> str:
        return "-" if units is None else fixed(units, places)

    reading_range = f"{limit(profile.lowest_reading_cmm, 5)} … {limit(profile.highest_reading_cmm, 5)}"
    rules = (
        ("order", _("Reading order: {limit}"), " / ".join(profile.methods).replace("aBFFB", "BFFB, FBBF, …")),
        ("shots", _("Shots in a reading: at least {limit}"), limit(profile.shots, 0)),
        ("sigma", _("σ of the shots: at most {limit} mm"), limit(profile.sigma_cmm)),
        ("reading-range", _("Staff reading: {limit} m"), reading_range),
        ("sight-length", _("Sight: at most {limit} m"), limit(profile.sight_cm)),
        (
            "imbalance",
            _("Imbalance, back minus fore distance: at most {limit} m"),
            limit(profile.imbalance_cm),
        ),
        (
            "cumulative-imbalance",
            _("Its sum over the run: at most {limit} m"),
            limit(profile.cumulative_imbalance_cm),
        ),
        (
            "double-difference",
            _("(B1 - F1) - (B2 - F2): at most {limit} mm"),
            limit(profile.double_difference_cmm),
        ),
        (
            "temperature-range",
            _("Temperature change in a run: under {limit} °C"),
            limit(profile.temperature_range_dc, 1),
        ),
        ("parity", _("A run ends on an even station"), ""),
        ("closure", _("Forward plus return: at most {limit}√K mm"), profile.closure_mm_per_root_km or "-"),
    )
    text = Text.assemble((_("Keys") + "\n", "bold"), *(f"  {key:<11}{meaning}\n" for key, meaning in keys))
    text.append("\n" + _("Rules of {profile}").format(profile=profile.name), "bold")
    for rule, sentence, value in rules:
        text.append(f"\n  {profile.clause(rule):<11}{sentence.format(limit=value)}")
    return text

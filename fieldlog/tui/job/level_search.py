"""Finding the level with the doctor's search, and saving it in the kit."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.message import Message
from textual.widgets import Static

from drivers.link import PortSettings
from drivers.ports import described_ports
from fieldlog.core.run.events import TYPED_LEVELS
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.job import kit
from fieldlog.job.answers import BadAnswer
from fieldlog.job.settings import SavedLevel
from fieldlog.live.doctor import FoundLevel, find_level
from fieldlog.tui.base import BaseScreen
from fieldlog.tui.job.kit_forms import Saved
from fieldlog.tui.widgets import board
from fieldlog.tui.widgets.form import FormField, FormScreen
from fieldlog.tui.work_forms import WorkForms

_SHOT_TIMEOUT_S = 15


def level_search_form(forms: WorkForms, saved: Saved) -> FormScreen:
    """Give the form that asks for the level's port, and then searches it. A level read by eye has none."""
    descriptions = dict(described_ports())
    descriptions["manual"] = _("A digital level with no cable. Its readings are typed.")
    descriptions["optical"] = _("An optical level. Its hairs are typed.")

    def keep(found: FoundLevel) -> BaseScreen | None:
        """Put the level first in the kit, and have the job's forms offer it."""
        settings = forms.settings
        level = kit.saved_level(settings, found.kind, found.model, found.serial)
        level = level or SavedLevel(found.kind, found.model, found.serial)
        settings.levels = [level, *(other for other in settings.levels if other is not level)]
        settings.save()
        forms.level_kind = found.kind
        return saved(level.name)

    def search(answers: dict[str, str]) -> BaseScreen | None:
        port = answers["port"]
        if not port:
            raise BadAnswer(
                "port", _("Plug the level in and type its port, or pick manual or optical (PgDn).")
            )
        if port.lower() in TYPED_LEVELS:
            return keep(FoundLevel(port.lower()))
        return LevelSearch(forms, port, keep, again=lambda: level_search_form(forms, saved))

    def hint(port: str) -> str:
        return descriptions.get(port, _("A device such as COM4, or a pyserial URL."))

    ports = [port for port in descriptions if port not in TYPED_LEVELS]
    offered = forms.port or (ports[0] if ports else "")
    form = FormScreen(
        _("Find the level on a port"),
        [FormField("port", _("Port"), offered, tuple(descriptions), hint)],
        search,
    )
    form.intro = Text(
        _("Switch the level on and connect it. Its make, its number and its settings are then found.")
    )
    return form


@dataclass
class SearchSaid(Message, bubble=False):
    """Carries a line from the search's thread to the screen."""

    text: str


@dataclass
class SearchEnded(Message, bubble=False):
    """Carries the search's result to the screen."""

    found: FoundLevel | None


class _Stopped(Exception):
    """The screen was left while the search went on."""


class LevelSearch(BaseScreen):
    """Shows a search as it goes. `keep` is given the level that is found; `again` gives the form before."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "again"), ("enter", "again(True)")]

    def __init__(
        self,
        forms: WorkForms,
        port: str,
        keep: Callable[[FoundLevel], BaseScreen | None],
        again: Callable[[], BaseScreen],
    ) -> None:
        super().__init__()
        self._transcript = forms.job.transcript()
        self._port = port
        self._keep = keep
        self._again = again
        self._lines: list[Text] = []
        self._has_ended = False
        self._was_left = threading.Event()

    def compose(self) -> ComposeResult:
        yield Static(Text(_("Looking for a level on {port}").format(port=self._port), "bold"), id="title")
        yield Static(id="log")
        yield Static(Text(_("Esc: try another port")), id="keys")

    def on_mount(self) -> None:
        threading.Thread(target=self._search, daemon=True).start()

    def on_unmount(self) -> None:
        self._was_left.set()

    def _search(self) -> None:
        """Search the port.

        It runs on a thread of its own, and stops at its next step if the screen is left.
        """

        def say(text: str) -> None:
            if self._was_left.is_set():
                raise _Stopped
            self.post_message(SearchSaid(text))

        with suppress(_Stopped):
            try:
                self._transcript.parent.mkdir(exist_ok=True)
                found = find_level(PortSettings(self._port), _SHOT_TIMEOUT_S, self._transcript, say)
            except (FieldlogError, OSError) as error:
                say(str(error))
                found = None
            self.post_message(SearchEnded(found))

    def on_search_said(self, message: SearchSaid) -> None:
        self._add(Text(message.text))

    def on_search_ended(self, message: SearchEnded) -> None:
        """Go on with the level that was found, or stay so that the reason can be read."""
        self._has_ended = True
        try:
            if message.found is None:
                raise FieldlogError(_("No level was found. Press Enter to try again, or another port."))
            next_screen = self._keep(message.found)
        except FieldlogError as error:
            self._add(Text(str(error), f"bold {board.BAD}"))
            return
        if next_screen:
            self.app.switch_screen(next_screen)
        else:
            self.action_leave()

    def _add(self, line: Text) -> None:
        """Show one more line, and as many of the earlier ones as surely fit."""
        self._lines.append(line)
        self.put("log", Text("\n").join(self._lines[-self.size.height // 2 + 2 :]))

    def action_again(self, only_if_ended: bool = False) -> None:
        """Go back to the question of the port."""
        if self._has_ended or not only_if_ended:
            self.app.switch_screen(self._again())

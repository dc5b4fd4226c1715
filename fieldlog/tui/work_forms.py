"""What the forms that start a run, a peg test or a stake-out have in common."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from drivers.ports import described_ports
from fieldlog.core.profile import Profile
from fieldlog.core.run.events import TYPED_LEVELS
from fieldlog.errors import FieldlogError
from fieldlog.formats.profiles import BUILT_IN, load_profile, user_profiles
from fieldlog.i18n import _
from fieldlog.job.answers import AnswerReader, BadAnswer
from fieldlog.job.job import Job
from fieldlog.job.settings import SavedThermometer, Settings
from fieldlog.live.aids import WantedAids, wanted_aids
from fieldlog.live.instrument import LEVEL_KINDS, Connection, connect
from fieldlog.live.ports import remembered
from fieldlog.tui.widgets.form import FormField, fixed_hint

if TYPE_CHECKING:
    from fieldlog.live.run import RunWork


class WorkForms:
    """The fields for the level, its port and the thermometer, and what is done with their answers.

    One serves a job for as long as its board is open, so each form offers what the last one was told.
    `link` holds any port settings, time-out, thermometer, voice and beep from the command line, and
    `profile` is the command line's, if it named one.
    """

    def __init__(
        self, job: Job, settings: Settings, link: Mapping[str, Any], profile: Profile | None
    ) -> None:
        self.job = job
        self.settings = settings
        self._command_line_profile = profile
        self._link = dict(link)
        self._thermometer_port: str | None = self._link.pop("thermometer", None)
        self._speak = self._link.pop("speak", None)
        self._beep = self._link.pop("beep", None)

    @cached_property
    def level_kind(self) -> str:
        """The kind of level that was last chosen; at first, that of the job's last run or peg test, or ""."""
        used = [(run.id, run.setup.level) for run in self.job.own_runs()[-1:]]
        used += [(test.stream, test.kind) for test in self.job.peg_tests()[-1:] if test.kind]
        return max(used)[1] if used else ""

    def usual_profile(self) -> Profile:
        """Give the command line's profile, or else that of the job's last run, or else the default."""
        return self._command_line_profile or self.job.usual_profile()

    @property
    def port(self) -> str:
        """The level's port, if the command line named it."""
        return str(self._link.get("port") or "")

    def aids(self) -> WantedAids:
        """Tell whether the voice and the level's beep are wanted, by the command line or the settings."""
        return wanted_aids(self.settings, self._speak, self._beep)

    def link_fields(self, kind: str) -> list[FormField]:
        """Give the fields for the level and its port. With `kind` empty, the last kind used is offered."""
        kind = kind or self.level_kind
        saved_levels = self.settings.levels
        saved = next((level for level in saved_levels if not kind or level.kind == kind), None)
        if saved:
            kind = saved.kind
            offered_level = saved.name
        else:
            kind = kind or LEVEL_KINDS[0]
            offered_level = kind
        level_choices = (*(level.name for level in saved_levels), *LEVEL_KINDS)

        descriptions = dict(described_ports())
        last_link = remembered(kind)
        offered_port = self.port or (last_link.port if last_link else "")

        def port_hint(port: str) -> str:
            return descriptions.get(port, _("A device such as COM4, or a pyserial URL."))

        return [
            FormField("level", _("Level"), offered_level, choices=level_choices),
            FormField("port", _("Port"), offered_port, choices=tuple(descriptions), hint=port_hint),
        ]

    def link_keys_to_ask(self, fields: Sequence[FormField]) -> list[str]:
        """Give the keys of those of `link_fields` that have no sure answer yet."""
        offered = {field.key: field.value for field in fields}
        if not (self.level_kind or self.settings.levels):
            return ["level", "port"]
        saved_kinds = {level.name: level.kind for level in self.settings.levels}
        is_typed = saved_kinds.get(offered["level"], offered["level"]) in TYPED_LEVELS
        return [] if is_typed or offered["port"] else ["port"]

    def connect(self, answers: dict[str, str]) -> Connection | None:
        """Give the connection that the answers to `link_fields` ask for, or None for typed readings.

        If the answer names a saved level, `answers` is changed to hold its kind, model and serial number.
        """
        saved = next((level for level in self.settings.levels if level.name == answers["level"]), None)
        if saved:
            answers["level"] = saved.kind
            answers["model"] = saved.model
            answers["level_serial"] = answers.get("level_serial") or saved.serial
        kind = LEVEL_KINDS[AnswerReader(answers).choice("level", LEVEL_KINDS)]
        if kind not in TYPED_LEVELS and not answers["port"]:
            raise BadAnswer("port", _("A device such as COM4, or a pyserial URL."))
        self.level_kind = kind
        link: dict[str, Any] = self._link | {"port": answers["port"]}
        return connect(kind, **link)

    def thermometer_field(self) -> FormField:
        """Give the field for a serial thermometer's port. `use_thermometer` acts on its answer."""
        if self._thermometer_port is not None:
            port = self._thermometer_port
        elif self.settings.thermometer:
            port = self.settings.thermometer.port
        else:
            port = ""
        hint = _("A serial thermometer, which gives each station its temperatures.")
        hint += " " + _("Empty to type them.")
        ports = tuple(dict(described_ports()))
        return FormField("thermometer", _("Thermometer's port"), port, choices=ports, hint=fixed_hint(hint))

    def use_thermometer(self, work: "RunWork", port: str, connection: Connection | None) -> None:
        """Give a run the thermometer on `port`, and remember that port. An empty port means none."""
        self._thermometer_port = port
        if not port:
            return
        settings = self.settings
        try:
            work.use_thermometer(port, settings.thermometer, connection)
        except FieldlogError as error:
            raise BadAnswer("thermometer", str(error)) from None
        settings.thermometer = settings.thermometer or SavedThermometer()
        settings.thermometer.port = port
        settings.save_if_possible()


def describe_link(fields: Sequence[FormField]) -> str:
    """Say which level and port the fields of `link_fields` offer."""
    offered = {field.key: field.value for field in fields}
    return f"{_('Level')} {offered['level']}  {offered['port']}".strip()


def profile_field(offered: Profile) -> FormField:
    """Give the field that asks for the profile of rules. `read_profile` reads it."""
    return FormField("profile", _("Profile"), offered.name, choices=[*BUILT_IN, *user_profiles()])


def read_profile(offered: Profile, answers: Mapping[str, str]) -> Profile:
    """Give the profile that was chosen. The offered one is not loaded again, as it may have no file."""
    if answers["profile"] == offered.name:
        return offered
    return load_profile(answers["profile"])

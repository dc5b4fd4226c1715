"""The forms that start a piece of work in a job."""

from collections.abc import Callable, Mapping
from typing import Any

from drivers.ports import described_ports
from fieldlog.core import names
from fieldlog.core.details import DETAILS
from fieldlog.core.peg import PegOpened
from fieldlog.core.profile import Profile
from fieldlog.field.answers import (
    QUESTIONS,
    AnswerReader,
    Answers,
    BadAnswer,
    answers_of,
    build_setup,
    todays_collimation,
)
from fieldlog.field.checklist import CHECKS, EquipmentChecked
from fieldlog.field.job import Job, RunSummary
from fieldlog.field.meter import LEVEL_KINDS, TYPED_LEVELS, Connection, connect
from fieldlog.field.opening import open_run
from fieldlog.field.peg import PEG_DETAILS, PegSession
from fieldlog.field.ports import remembered
from fieldlog.field.session import Session
from fieldlog.field.settings import Settings
from fieldlog.formats.profiles import BUILT_IN, load_profile, user_profiles
from fieldlog.i18n import N_, _
from fieldlog.tui.form import Field, Form
from fieldlog.tui.observing import ObservingScreen
from fieldlog.tui.peg import PegScreen

_HINTS = {
    "staff_a": N_("The staff on the starting mark."),
    "collimation": N_("C from the day's peg test."),
    "cloud": N_("Cloud: 0 under 25 %, 1 up to 75 %, 2 above."),
    "wind": N_("Wind force, 0 to 5."),
}


def _section_hint(value: str) -> str:
    return (
        names.LINES.get(value[:2].upper(), "")
        + " "
        + _("Line code, year, section and letter, as in 16202611A.")
    )


def _hint(key: str) -> Callable[[str], str]:
    if key in ("start", "end"):
        return lambda value: str(names.mark_hint(value) or "")
    return _section_hint if key == "section" else lambda _value: _(_HINTS.get(key, ""))


class WorkForms:
    """`link` holds any port settings and time-out from the command line."""

    def __init__(
        self, job: Job, settings: Settings, link: Mapping[str, Any], profile: Profile | None
    ) -> None:
        self._job, self._settings, self._link, self._profile = job, settings, dict(link), profile
        self._last_kind = next((run.setup.level for run in reversed(job.runs())), "")

    def has_fresh_peg_test(self) -> bool:
        return bool(todays_collimation(self._job, self._profile or load_profile()))

    def _link_fields(self, kind: str) -> list[Field]:
        levels, kind = self._settings.levels, kind or self._last_kind
        saved = next((level for level in levels if kind in ("", level.kind)), None)
        kind = saved.kind if saved else kind or LEVEL_KINDS[0]
        ports, last = dict(described_ports()), remembered(kind)
        port = self._link.get("port") or (last.port if last else "")
        other = _("A device such as COM4, or a pyserial URL.")
        return [
            Field(
                "level",
                _("Level"),
                saved.name if saved else kind,
                (*(each.name for each in levels), *LEVEL_KINDS),
            ),
            Field("port", _("Port"), port, tuple(ports), lambda value: ports.get(value, other)),
        ]

    def _connect(self, answers: dict[str, str]) -> Connection | None:
        """Also turns the name of a saved level into its kind, model and serial number."""
        if saved := next((level for level in self._settings.levels if level.name == answers["level"]), None):
            answers |= {"level": saved.kind, "model": saved.model}
            answers["level_serial"] = answers.get("level_serial") or saved.serial
        kind = LEVEL_KINDS[AnswerReader(answers).choice("level", LEVEL_KINDS)]
        if kind not in TYPED_LEVELS and not answers["port"]:
            raise BadAnswer("port", _("A device such as COM4, or a pyserial URL."))
        self._last_kind = kind
        return connect(kind, **self._link | {"port": answers["port"]})

    def run(self, proposed: Answers) -> Form:
        settings, profile = self._settings, self._profile or load_profile()
        staffs = [serial for pair in settings.staffs for serial in (pair.a, pair.b)]
        given = dict(zip(("staff_a", "staff_b"), staffs, strict=False)) | dict(
            zip(("observer",), settings.crew, strict=False)
        )
        given |= {"profile": profile.name, "encoding": "cp950", "shots": "3"} | todays_collimation(
            self._job, profile
        )
        given |= {key: value for key, value in proposed.items() if value and key != "level_serial"}
        choices = {"observer": settings.crew, "recorder": settings.crew, "staff_a": staffs, "staff_b": staffs}
        choices |= {"cloud": [*"012"], "wind": [*"012345"], "encoding": ["cp950", "utf-8"]}
        choices |= {"profile": [*BUILT_IN, *user_profiles()], "guide": settings.crew}
        asked = (
            "section",
            "start",
            "end",
            "observer",
            "recorder",
            "staff_a",
            "staff_b",
            "collimation",
            "cloud",
            "wind",
        )
        labels = {key: QUESTIONS[key] for key in (*asked, "shots", "encoding")} | {
            "profile": N_("Profile"),
            **DETAILS,
        }
        fields = [
            Field(key, _(label), given.get(key, ""), choices.get(key, ()), _hint(key))
            for key, label in labels.items()
        ]

        def start(answers: dict[str, str]) -> ObservingScreen:
            connection = self._connect(answers)
            carried = {
                key: value
                for key, value in given.items()
                if key != "model" or given.get("level") == answers["level"]
            }
            for pair in settings.staffs:
                if {pair.a, pair.b} == {answers["staff_a"], answers["staff_b"]}:
                    numbers = {"expansion": pair.expansion_ppm, "scale": pair.scale_mm_per_m}
                    answers |= {key: "" if value is None else str(value) for key, value in numbers.items()}
            chosen = profile if answers["profile"] == profile.name else load_profile(answers["profile"])
            if answers["profile"] != given["profile"]:
                carried.pop("method", None)
            run_id = open_run(self._job, build_setup(carried | answers, chosen))
            settings.crew += [
                name
                for name in {answers["observer"], answers["recorder"]}
                if name and name not in settings.crew
            ]
            settings.save_if_possible()
            return ObservingScreen(Session(self._job, run_id, connection))

        title = _("New run. Below Profile, all is optional: F2 starts.")
        return Form(
            title,
            [*fields[: len(asked)], *self._link_fields(given.get("level", "")), *fields[len(asked) :]],
            start,
        )

    def resume(self, run: RunSummary) -> Form:
        def start(answers: dict[str, str]) -> ObservingScreen:
            connection = self._connect(answers)
            return ObservingScreen(Session(self._job, run.id, None if run.setup.optical else connection))

        return Form(
            _("Resume {name}").format(name=run.name), self._link_fields(answers_of(run.setup)["level"]), start
        )

    def peg(self) -> Form:
        settings, yes_no = self._settings, (_("yes"), _("no"))
        given = {"staff_1": settings.staffs[0].a, "staff_2": settings.staffs[0].b} if settings.staffs else {}
        given |= dict(zip(("observer",), settings.crew, strict=False))
        choices = {
            "observer": tuple(settings.crew),
            **dict.fromkeys(("flat", "bubbles", "uncorrected"), yes_no),
        }
        fields = [
            Field(key, _(label), given.get(key, ""), choices.get(key, ()))
            for key, label in PEG_DETAILS.items()
        ]

        def start(answers: dict[str, str]) -> PegScreen:
            connection = self._connect(answers)
            opened = PegOpened({key: answers[key] for key in PEG_DETAILS}, answers["reversible"] == yes_no[0])
            return PegScreen(PegSession(self._job, self._profile or load_profile(), opened, connection))

        reversible = Field("reversible", _("Reversible compensator?"), yes_no[1], yes_no)
        return Form(_("Peg test (§602)"), [*self._link_fields(""), reversible, *fields], start)

    def checklist(self) -> Form:
        def save(answers: dict[str, str]) -> None:
            checked = EquipmentChecked({key: value for key, value in answers.items() if value})
            self._job.journal.start("checklist", "", [checked], self._job.clock())

        fields = [Field(key, _(label), "", (_("ok"), _("faulty"))) for key, label in CHECKS.items()]
        return Form(_("Equipment checklist (§602)"), fields, save)

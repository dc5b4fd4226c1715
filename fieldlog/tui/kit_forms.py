"""The forms that fill the saved lists."""

from collections.abc import Mapping
from datetime import date
from typing import get_args

from fieldlog.core.values import half_width
from fieldlog.i18n import _
from fieldlog.job.answers import AnswerReader, BadAnswer
from fieldlog.job.settings import Look, SavedLevel, Settings, StaffPair, settings_file
from fieldlog.live.instrument import LEVEL_KINDS
from fieldlog.tui.form import Field, Form


def _calibration_field() -> Field:
    return Field("calibrated", _("Last calibration"), hint=lambda _value: _("A date such as 2026-09-30."))


def _calibrated(answers: Mapping[str, str]) -> date | None:
    text = half_width(answers["calibrated"]).replace(".", "-").replace("/", "-")
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise BadAnswer("calibrated", _("“{value}” is not a date.").format(value=text)) from None


def level_form(settings: Settings) -> Form:
    def save(answers: dict[str, str]) -> None:
        read = AnswerReader(answers)
        kind = LEVEL_KINDS[read.choice("level", LEVEL_KINDS)]
        level = SavedLevel(kind, read.field("model", "utf-8"), read.plain("serial"), _calibrated(answers))
        settings.levels = [level, *(each for each in settings.levels if each.name != level.name)]
        settings.save()

    kind = Field("level", _("Level"), LEVEL_KINDS[0], LEVEL_KINDS)
    fields = (
        kind,
        Field("model", _("Model")),
        Field("serial", _("Level's serial number")),
        _calibration_field(),
    )
    return Form(_("Save a level"), fields, save)


def staffs_form(settings: Settings) -> Form:
    def save(answers: dict[str, str]) -> None:
        read = AnswerReader(answers)
        read.require(("staff_a", "staff_b"))
        serials = read.field("staff_a", "cp950"), read.field("staff_b", "cp950")
        pair = StaffPair(*serials, *read.staff_coefficients(), _calibrated(answers))
        settings.staffs = [pair, *(each for each in settings.staffs if {each.a, each.b} != set(serials))]
        settings.save()

    fields = (Field("staff_a", _("Staff A")), Field("staff_b", _("Staff B")))
    numbers = (Field("expansion", _("Expansion, ppm/°C"), "1.26"), Field("scale", _("Scale, mm/m"), "0"))
    return Form(_("Save a pair of staffs"), (*fields, *numbers, _calibration_field()), save)


def settings_form(settings: Settings) -> Form:
    looks: dict[str, Look] = dict(zip((_("night"), _("sunlight"), "ASCII"), get_args(Look), strict=True))

    def save(answers: dict[str, str]) -> None:
        settings.look, settings.sounds = (
            looks.get(answers["look"], settings.look),
            answers["sounds"] != _("no"),
        )
        settings.crew = [
            name.strip() for name in half_width(answers["crew"]).replace("、", ",").split(",") if name.strip()
        ]
        settings.save()

    where = _("Names, with commas between. All lists can also be edited in {file}").format(
        file=settings_file()
    )
    fields = (
        Field("crew", _("Crew"), ", ".join(settings.crew), hint=lambda _value: where),
        Field(
            "look",
            _("Look"),
            next(name for name, look in looks.items() if look == settings.look),
            tuple(looks),
        ),
        Field("sounds", _("Sounds"), _("yes") if settings.sounds else _("no"), (_("yes"), _("no"))),
    )
    return Form(_("Crew, look and sounds"), fields, save)

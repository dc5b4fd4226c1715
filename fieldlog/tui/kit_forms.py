"""The forms that fill the saved lists."""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, get_args

from drivers.ports import described_ports
from fieldlog.core.details import DETAILS
from fieldlog.core.values import half_width
from fieldlog.errors import FieldlogError
from fieldlog.formats import cells
from fieldlog.i18n import N_, _
from fieldlog.job.answers import AnswerReader, BadAnswer
from fieldlog.job.settings import Look, SavedLevel, SavedThermometer, Settings, StaffPair, settings_file
from fieldlog.live.instrument import LEVEL_KINDS
from fieldlog.tui.base import BaseScreen
from fieldlog.tui.form import Field, Form

Saved = Callable[[str], BaseScreen | None]
"""Told what was saved. It may give the form that comes next."""


def _calibration_field(day: date | None = None) -> Field:
    hint = _("A date such as 2026-09-30, or 115.09.30.")
    return Field("calibrated", _("Last calibration"), str(day or ""), hint=lambda _value: hint)


def _calibrated(answers: Mapping[str, str]) -> date | None:
    try:
        return cells.date(answers["calibrated"]) if answers["calibrated"] else None
    except FieldlogError as error:
        raise BadAnswer("calibrated", str(error)) from None


def _crew_field(settings: Settings) -> Field:
    hint = _("Names, with commas between. All lists can also be edited in {file}").format(
        file=settings_file()
    )
    return Field("crew", _("Crew"), ", ".join(settings.crew), hint=lambda _value: hint)


def _crew(answers: Mapping[str, str]) -> list[str]:
    return [
        name.strip() for name in half_width(answers["crew"]).replace("、", ",").split(",") if name.strip()
    ]


def crew_form(settings: Settings, saved: Saved) -> Form:
    def save(answers: dict[str, str]) -> BaseScreen | None:
        settings.crew = _crew(answers)
        settings.save()
        return saved(", ".join(settings.crew))

    return Form(_("Save the crew"), [_crew_field(settings)], save)


def level_form(settings: Settings, saved: Saved) -> Form:
    def save(answers: dict[str, str]) -> BaseScreen | None:
        read = AnswerReader(answers)
        kind = LEVEL_KINDS[read.choice("level", LEVEL_KINDS)]
        level = SavedLevel(kind, read.field("model", "utf-8"), read.plain("serial"), _calibrated(answers))
        settings.levels = [level, *(each for each in settings.levels if each.name != level.name)]
        settings.save()
        return saved(level.name)

    fields = (
        Field("level", _("Level"), LEVEL_KINDS[0], LEVEL_KINDS),
        Field("model", _("Model")),
        Field("serial", _("Level's serial number")),
        _calibration_field(),
    )
    return Form(_("Save a level"), fields, save)


def staffs_form(settings: Settings, saved: Saved) -> Form:
    def save(answers: dict[str, str]) -> BaseScreen | None:
        read = AnswerReader(answers)
        read.require(("staff_a", "staff_b"))
        serials = read.field("staff_a", "cp950"), read.field("staff_b", "cp950")
        length_m: Literal[2, 3] = 2 if read.whole("staff_length", 2, 3) == 2 else 3
        pair = StaffPair(*serials, *read.staff_coefficients(), _calibrated(answers), length_m)
        settings.staffs = [pair, *(each for each in settings.staffs if {each.a, each.b} != set(serials))]
        settings.save()
        return saved(pair.name)

    fields = (
        *(Field("staff_a", _("Staff A")), Field("staff_b", _("Staff B"))),
        Field("staff_length", _("Staff length, m"), "3", ("3", "2")),
        *(Field("expansion", _("Expansion, ppm/°C"), "1.26"), Field("scale", _("Scale, mm/m"), "0")),
        _calibration_field(),
    )
    return Form(_("Save a pair of staffs"), fields, save)


def thermometer_form(settings: Settings, saved: Saved) -> Form:
    def save(answers: dict[str, str]) -> BaseScreen | None:
        read = AnswerReader(answers, labels)
        channels = read.whole("upper_channel", 1, 4) or 1, read.whole("lower_channel", 1, 4) or 2
        if channels[0] == channels[1]:
            raise read.bad("lower_channel", _("each probe needs a channel of its own."))
        settings.thermometer = SavedThermometer(
            *(answers["thermometer_model"], answers["port"], *channels),
            *(read.plain("upper_thermometer"), read.plain("lower_thermometer")),
            *(
                read.number("upper_correction", -2, 2) or Decimal(),
                read.number("lower_correction", -2, 2) or Decimal(),
            ),
            _calibrated(answers),
        )
        settings.save()
        return saved(settings.thermometer.name or _("Thermometer"))

    old = settings.thermometer or SavedThermometer()
    labels = DETAILS | {
        "upper_channel": N_("Upper probe's channel"),
        "lower_channel": N_("Lower probe's channel"),
    }
    values = {
        "thermometer_model": old.model,
        "upper_thermometer": old.upper_serial,
        "lower_thermometer": old.lower_serial,
        "upper_correction": old.upper_correction_c,
        "lower_correction": old.lower_correction_c,
        "upper_channel": old.upper_channel,
        "lower_channel": old.lower_channel,
    }
    added = _("A correction is added to what its probe reads. Typed temperatures are taken as typed.")
    fields = [
        Field(key, _(labels[key]), str(value), hint=lambda _value: added) for key, value in values.items()
    ]
    port = Field("port", _("Thermometer's port"), old.port, [name for name, _text in described_ports()])
    return Form(_("Save a thermometer"), [port, *fields, _calibration_field(old.calibrated)], save)


def settings_form(settings: Settings, saved: Saved) -> Form:
    looks: dict[str, Look] = dict(zip((_("night"), _("sunlight"), "ASCII"), get_args(Look), strict=True))
    switches = {
        "sounds": _("The computer's bell"),
        "speak": _("Speak the orders"),
        "beep": _("Beep on a Leica"),
    }

    def save(answers: dict[str, str]) -> BaseScreen | None:
        read = AnswerReader(answers, switches)
        settings.sounds, settings.speak, settings.beep = (bool(read.switch(key)) for key in switches)
        settings.look, settings.crew = looks.get(answers["look"], settings.look), _crew(answers)
        settings.save()
        return saved(_("Crew, look and sounds"))

    look = Field(
        "look", _("Look"), next(name for name, each in looks.items() if each == settings.look), tuple(looks)
    )
    yes_no = (_("yes"), _("no"))
    fields = [
        Field(key, label, yes_no[not getattr(settings, key)], yes_no) for key, label in switches.items()
    ]
    return Form(_("Crew, look and sounds"), [_crew_field(settings), look, *fields], save)

"""What is saved once and picked from lists, in a TOML file that can also be edited by hand."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Literal

import msgspec

from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.formats.toml import read_toml
from fieldlog.i18n import _
from fieldlog.places import settings_folder

Look = Literal["night", "sunlight", "ascii"]
# §602: every half year during field work. We warn two weeks before.
_CALIBRATION_DAYS, _NOTICE_DAYS = 183, 14


class SavedLevel(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    kind: str
    model: str = ""
    serial: str = ""
    calibrated: date | None = None

    @property
    def name(self) -> str:
        return f"{self.model or self.kind} {self.serial}".strip()


class StaffPair(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    a: str
    b: str
    expansion_ppm: Decimal | None = None
    scale_mm_per_m: Decimal | None = None
    calibrated: date | None = None
    length_m: Literal[2, 3] = 3

    @property
    def name(self) -> str:
        return f"{self.a}/{self.b}"


class SavedThermometer(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    """Each correction is added to what its probe reads."""

    model: str = ""
    port: str = ""
    upper_channel: int = 1
    lower_channel: int = 2
    upper_serial: str = ""
    lower_serial: str = ""
    upper_correction_c: Decimal = Decimal()
    lower_correction_c: Decimal = Decimal()
    calibrated: date | None = None

    @property
    def name(self) -> str:
        return f"{self.model} {self.upper_serial}".strip()


class Settings(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    format: Literal[1] = 1
    look: Look = "night"
    sounds: bool = True
    speak: bool = False
    beep: bool = False
    crew: list[str] = []
    recent_jobs: list[str] = []
    levels: list[SavedLevel] = []
    staffs: list[StaffPair] = []
    thermometer: SavedThermometer | None = None

    def save(self) -> None:
        write_atomic(
            settings_file(),
            msgspec.toml.encode({"format": self.format, **msgspec.to_builtins(self, builtin_types=(date,))}),
        )

    def save_if_possible(self) -> None:
        """For what is only remembered as a convenience. A full disk must not keep the crew from its job."""
        with suppress(FieldlogError):
            self.save()

    def calibration_warnings(self, today: date) -> list[str]:
        kit: list[SavedLevel | StaffPair | SavedThermometer] = [
            *self.levels,
            *self.staffs,
            *filter(None, [self.thermometer]),
        ]
        return [
            _("{name} was calibrated on {date}; §602 asks for it every half year.").format(
                name=each.name, date=day
            )
            for each in kit
            if (day := each.calibrated) and (today - day).days > _CALIBRATION_DAYS - _NOTICE_DAYS
        ]


def settings_file() -> Path:
    return settings_folder() / "settings.toml"


def load_settings() -> Settings:
    if not (path := settings_file()).is_file():
        return Settings()
    return read_toml(path, Settings)

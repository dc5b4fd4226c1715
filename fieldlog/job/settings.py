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

    @property
    def name(self) -> str:
        return f"{self.a}/{self.b}"


class Settings(msgspec.Struct, forbid_unknown_fields=True):
    format: Literal[1] = 1
    look: Look = "night"
    sounds: bool = True
    crew: list[str] = []
    recent_jobs: list[str] = []
    levels: list[SavedLevel] = []
    staffs: list[StaffPair] = []

    def save(self) -> None:
        write_atomic(settings_file(), msgspec.toml.encode(self))

    def save_if_possible(self) -> None:
        """For what is only remembered as a convenience. A full disk must not keep the crew from its job."""
        with suppress(FieldlogError):
            self.save()

    def calibration_warnings(self, today: date) -> list[str]:
        kit: list[SavedLevel | StaffPair] = [*self.levels, *self.staffs]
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

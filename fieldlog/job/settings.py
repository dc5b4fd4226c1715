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
from fieldlog.places import settings_folder

Look = Literal["night", "sunlight", "ascii"]


class Calibration(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    day: date
    laboratory: str = ""
    report: str = ""


class Calibrated(msgspec.Struct, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    calibrated: date | None = None
    """A date alone, as older files have it."""
    calibrations: list[Calibration] = []

    @property
    def history(self) -> list[Calibration]:
        """Oldest first, one a day."""
        alone = [Calibration(self.calibrated)] if self.calibrated else []
        by_day = {each.day: each for each in (*alone, *self.calibrations)}
        return [by_day[day] for day in sorted(by_day)]


class SavedLevel(Calibrated):
    kind: str
    model: str = ""
    serial: str = ""
    tripod: str = ""
    logger_model: str = ""
    logger_serial: str = ""

    @property
    def name(self) -> str:
        return f"{self.model or self.kind} {self.serial}".strip()


class StaffPair(Calibrated):
    a: str
    b: str
    expansion_ppm: Decimal | None = None
    scale_mm_per_m: Decimal | None = None
    length_m: Literal[2, 3] = 3
    model: str = ""

    @property
    def name(self) -> str:
        return f"{self.a}/{self.b}"


class SavedThermometer(Calibrated):
    """Each correction is added to what its probe reads."""

    model: str = ""
    port: str = ""
    upper_channel: int = 1
    lower_channel: int = 2
    upper_serial: str = ""
    lower_serial: str = ""
    upper_correction_c: Decimal = Decimal()
    lower_correction_c: Decimal = Decimal()
    logger_model: str = ""
    logger_serial: str = ""
    replaced: date | None = None
    """The first day of the thermometer that took its place."""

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
    earlier_thermometers: list[SavedThermometer] = []
    """Oldest first. The forms of earlier runs still name them."""

    @property
    def kit(self) -> list[SavedLevel | StaffPair | SavedThermometer]:
        return [*self.levels, *self.staffs, *self.thermometers]

    @property
    def thermometers(self) -> list[SavedThermometer]:
        """Those that can be named: a port alone says nothing of one."""
        return [each for each in (*self.earlier_thermometers, self.thermometer) if each and each.name]

    def save(self) -> None:
        write_atomic(
            settings_file(),
            msgspec.toml.encode({"format": self.format, **msgspec.to_builtins(self, builtin_types=(date,))}),
        )

    def save_if_possible(self) -> None:
        """For what is only remembered as a convenience. A full disk must not keep the crew from its job."""
        with suppress(FieldlogError):
            self.save()


def settings_file() -> Path:
    return settings_folder() / "settings.toml"


def load_settings() -> Settings:
    if not (path := settings_file()).is_file():
        return Settings()
    return read_toml(path, Settings)

"""Port settings, remembered for each level in the settings folder."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import msgspec

from drivers.link import PortSettings
from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.formats.toml import read_toml
from fieldlog.i18n import _
from fieldlog.places import settings_folder

FORMAT = 1


def _file(level: str) -> Path:
    return settings_folder() / "ports" / f"{level}.toml"


def remembered(level: str) -> PortSettings | None:
    if not (path := _file(level)).is_file():
        return None
    return read_toml(path, PortSettings)


def remember(level: str, settings: PortSettings) -> None:
    if settings != remembered(level):
        write_atomic(_file(level), msgspec.toml.encode({"format": FORMAT, **asdict(settings)}))


def port_settings(level: str, **given: Any) -> PortSettings:
    """What is given, over what is remembered, over 9600 8N1."""
    settings = replace(
        remembered(level) or PortSettings(""), **{key: value for key, value in given.items() if value}
    )
    if not settings.port:
        raise FieldlogError(_("Name the level's port with --port, such as COM4."))
    return settings

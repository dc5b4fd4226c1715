"""The zip that a crew sends after its first contact with a level: settings, versions, ports and transcripts.

It must name nobody. So only the settings that bear on a level go in, and every text is then searched for the
saved crew's names and for user names inside paths.
"""

import getpass
import io
import locale
import os
import platform
import re
import sqlite3
import sys
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

import msgspec

from drivers.ports import all_ports
from drivers.registry import LEVELS
from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.i18n import _, language
from fieldlog.job.settings import Calibrated, Settings, load_settings
from fieldlog.live.ports import remembered
from fieldlog.places import jobs_folder

_LONGEST_TRANSCRIPT_BYTES = 2_000_000
_VERSIONS_NAME = "versions.txt"
_NO_NAME = "[name]"
# In a transcript a byte may be written as \n or \xa4, whose letters are no part of the word that follows.
_WORD_START = r"(?:(?<![a-z])|(?<=\\[rnt])|(?<=\\x[0-9a-f]{2}))"
_WORD_END = r"(?![a-z])"
_SHORTEST_PART_OF_NAME = 3
_FOLDER_OF_A_USER = r"(?P<before>[\\/](?:Users|home|media)[\\/]+)[^\\/'\"\r\n]+"
# A Mac names a paired device's port after the device, and people name their phones after themselves.
_MAC_PORT_OF_OTHER_DEVICE = r"(?P<before>/dev/(?:cu|tty)\.)(?!usb|Bluetooth|LS[0-9]|DiNi)[^\s'\":]+"
_TERMINAL_VARIABLES = ("TERM", "TERM_PROGRAM", "TERM_PROGRAM_VERSION")


class DoctorReport:
    """A report that is to be written to `path`. Make it first, so that bad input costs no search.

    Raises FieldlogError if the path holds another kind of file, or if the settings cannot be read: the names
    to leave out are then unknown.
    """

    def __init__(self, path: Path) -> None:
        if path.exists() and not _is_a_report(path):
            text = _("{file} is there already, and is no such report. Give the report another name.")
            raise FieldlogError(text.format(file=path))
        self._path = path
        self._settings = load_settings()

    def write(self, findings: Sequence[str], transcripts: Sequence[Path]) -> list[str]:
        """Write the zip, and list its files. With no transcripts given, the latest on this computer go in."""
        texts = {
            _VERSIONS_NAME: _versions(),
            "settings.toml": _settings_text(self._settings),
            "ports.txt": _ports_text(),
        }
        if findings:
            texts["doctor.txt"] = "\n".join(findings) + "\n"
        # They are numbered, since a file's or a job's own name may be a person's.
        for number, transcript in enumerate(transcripts or _latest_transcripts(self._settings), 1):
            data = transcript.read_bytes()[-_LONGEST_TRANSCRIPT_BYTES:]
            texts[f"transcript-{number}.log"] = data.decode(errors="replace")

        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in texts.items():
                archive.writestr(name, without_names(text, self._settings.crew))
        write_atomic(self._path, buffer.getvalue())
        return list(texts)


def _is_a_report(path: Path) -> bool:
    """Say whether a file is an earlier report, which may be replaced. A day's zip is not."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _VERSIONS_NAME in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def without_names(text: str, crew: Iterable[str]) -> str:
    """Put [name] in the place of each name of the crew, and of each user's name inside a path."""
    in_paths = [_FOLDER_OF_A_USER, _MAC_PORT_OF_OTHER_DEVICE]
    for user in _user_names():
        in_paths.append(rf"(?P<before>[\\/]|-of-){re.escape(user)}(?![^\\/\s'\":])")
    for pattern in in_paths:
        text = re.sub(pattern, rf"\g<before>{_NO_NAME}", text, flags=re.IGNORECASE)

    spellings = {spelling for name in crew for spelling in _spellings(name.strip())}
    if not spellings:
        return text
    longest_first = sorted(spellings, key=len, reverse=True)
    return re.sub("|".join(longest_first), _NO_NAME, text, flags=re.IGNORECASE)


def _user_names() -> set[str]:
    """Give the user's login name and the name of the home folder, as far as the system tells them."""
    names = set()
    with suppress(OSError, KeyError, ImportError):
        names.add(getpass.getuser())
    with suppress(RuntimeError):
        names.add(Path.home().name)
    return names - {""}


def _spellings(name: str) -> list[str]:
    """Give patterns for a name: whole, each of its longer words, and as a transcript writes its bytes.

    An entry such as "1" or "A" names nobody, and replacing it would spoil the readings.
    """
    if name.isascii() and len(re.findall("[A-Za-z]", name)) < 2:
        return []
    parts = [part for part in re.findall("[A-Za-z]+", name) if len(part) >= _SHORTEST_PART_OF_NAME]
    patterns = [_WORD_START + re.escape(word) + _WORD_END for word in (name, *parts)]
    if not name.isascii():
        patterns.append(re.escape(name))
        for encoding in ("utf-8", "cp950", "cp1252"):
            with suppress(UnicodeEncodeError):
                patterns.append(re.escape(repr(name.encode(encoding))[2:-1]))
    return patterns


def _versions() -> str:
    """List the versions of fieldlog, its libraries and the system, with the terminal and the encodings."""
    lines = [
        f"Python {platform.python_version()}",
        f"SQLite {sqlite3.sqlite_version}",
        f"System {platform.platform()}",
        f"Language {language()}",
        f"Encodings {locale.getpreferredencoding()}, {sys.stdout.encoding}",
        f"Windows Terminal {'WT_SESSION' in os.environ}",
    ]
    lines += [f"{name} {os.environ[name]}" for name in _TERMINAL_VARIABLES if name in os.environ]
    packages = ["fieldlog"]
    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("fieldlog") or []:
            if "extra" not in requirement:
                packages.append(re.split(r"[^\w.-]", requirement)[0])
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{package} {metadata.version(package)}")
    return "\n".join(lines) + "\n"


def _settings_text(settings: Settings) -> str:
    """Give the switches, the kit and each level's port settings as TOML. The crew and the jobs stay out."""
    values: dict[str, Any] = {
        "look": settings.look,
        "sounds": settings.sounds,
        "speak": settings.speak,
        "beep": settings.beep,
        "levels": [_without_calibrations(level) for level in settings.levels],
        "staffs": [_without_calibrations(pair) for pair in settings.staffs],
        "ports": {},
    }
    if settings.thermometer:
        values["thermometer"] = _without_calibrations(settings.thermometer)
    for kind in LEVELS:
        try:
            if port_settings := remembered(kind):
                values["ports"][kind] = asdict(port_settings)
        except FieldlogError:
            values["ports"][kind] = "unreadable"
    return msgspec.toml.encode(values).decode()


def _without_calibrations(piece: Calibrated) -> Calibrated:
    """Give a piece of kit without its calibrations, whose laboratory may be written as a person."""
    return msgspec.structs.replace(piece, calibrations=[])


def _ports_text() -> str:
    """List every port, the incoming Bluetooth ones too. A paired device's own name stays out."""
    lines = [f"{port.device}\t{port.kind}\t{port.description}\t{port.hardware_id}\n" for port in all_ports()]
    return "".join(lines) or "No serial port.\n"


def _latest_transcripts(settings: Settings) -> list[Path]:
    """Find the newest transcript of each kind: a search's for a level, one for a thermometer, and a job's."""
    searches = set(jobs_folder().glob("doctor-*.log"))
    of_thermometers = {path for path in searches if path.stem.endswith("-thermometer")}
    job_folders = {*map(Path, settings.recent_jobs), *jobs_folder().glob("*/")}
    of_jobs = {path for folder in job_folders for path in folder.glob("transcripts/????-??-??.log")}
    return [
        max(paths, key=lambda path: path.stat().st_mtime)
        for paths in (searches - of_thermometers, of_thermometers, of_jobs)
        if paths
    ]

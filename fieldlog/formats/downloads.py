"""Instrument downloads, known by their content."""

import re
from pathlib import Path

from drivers.errors import LevelError
from fieldlog.core.model import Run
from fieldlog.formats.gsi_file import GsiReader
from fieldlog.formats.levelled import Levelled
from fieldlog.formats.m5_file import M5Reader
from fieldlog.formats.read701 import parse_701
from fieldlog.formats.text import decode, fault_at, fault_in, marked_encoding, read_bytes
from fieldlog.i18n import _, explain

_RECORD = re.compile(
    r"(?P<gsi>\*?[14]1[0-9.]{4}[+-])|For M5\||   [ 0-9]{3}[0-9] .{27} (R[bfz ]|L[rvz ]) +-?[0-9]"
)
_TITLE_LINES = 3


def read_download(path: Path) -> dict[str, Levelled] | None:
    """The lines that have stations, named after the file; or None if this is no download."""
    return _download(read_bytes(path), path)


def _download(data: bytes, path: Path) -> dict[str, Levelled] | None:
    # Columns count bytes, so text without a byte-order mark is read a byte a character.
    text = decode(data, path) if marked_encoding(data) else data.decode("latin-1").rstrip("\x1a\0\r\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not (records := list(filter(None, map(_RECORD.match, text[:4000].split("\n"))))):
        return None
    reader, number, begun = GsiReader() if any(each["gsi"] for each in records) else M5Reader(), 0, False
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.strip():
                reader.feed(number, line)
                begun = True
        except LevelError as error:
            # A title may stand above the first record.
            if begun or number > _TITLE_LINES or _RECORD.match(line):
                record = error.values.get("line")
                cause = (
                    _("This record is damaged, cut short or out of place: {text}").format(text=record)
                    if record
                    else explain(error)
                )
                raise fault_at(path, number, cause) from None
    reader.finish(number + 1)
    if not (lines := [line for line in reader.lines if line.set_ups]):
        raise fault_in(path, _("The download holds no levelling line with a whole station."))
    stem = re.sub("[^0-9A-Za-z]", "", path.stem)[-6:] or "LINE"
    return {f"{stem}-{place}": line for place, line in enumerate(lines, 1)}


def read_runs(path: Path) -> list[tuple[Run, Levelled | None]]:
    """The run of a 701 file; or those of a download, each with its line."""
    data = read_bytes(path)
    if lines := _download(data, path):
        return [(line.run(name), line) for name, line in lines.items()]
    return [(parse_701(decode(data, path), path), None)]

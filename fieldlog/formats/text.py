"""The one place that decodes users' text."""

import codecs
import re
from pathlib import Path

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

LARGEST_FILE_MB = 16
# Chinese, a no-break space, or an accented letter within a Latin word.
_LIKELY = re.compile(r"[\u2000-\ufffc\xa0]|[A-Za-z][\xc0-\u024f]|[\xc0-\u024f][a-z]")


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or cp950, with any line ends turned into LF and a final Ctrl-Z dropped."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > LARGEST_FILE_MB << 20:
                raise FieldlogError(_("{file} is over {limit} MB.").format(file=path, limit=LARGEST_FILE_MB))
            data = file.read()
    except OSError as error:
        text = _("{file} cannot be read: {cause}")
        raise FieldlogError(text.format(file=path, cause=error.strerror)) from None
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        return text.rstrip("\x1a\r\n").replace("\r\n", "\n").replace("\r", "\n")
    raise FieldlogError(_("{file} is not text in cp950, UTF-8 or UTF-16.").format(file=path))


def _encodings(data: bytes) -> tuple[str, ...]:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ("utf-16",)
    if b"\0" in data[:16]:
        return ("utf-16-be" if data[:16:2].count(0) > data[1:16:2].count(0) else "utf-16-le",)
    # A short cp950 name can also be valid UTF-8, but then it reads as letters of other scripts.
    as_utf8 = data.decode("utf-8-sig", "replace")
    foreign = not as_utf8.isascii() and not data.startswith(codecs.BOM_UTF8) and not _LIKELY.search(as_utf8)
    return ("cp950", "utf-8-sig") if foreign else ("utf-8-sig", "cp950")

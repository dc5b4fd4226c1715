"""Writing a file whole or not at all."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _


def write_atomic(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        text = _("{file} cannot be written: {cause}")
        raise FieldlogError(text.format(file=path, cause=error.strerror)) from None
    if sys.platform != "win32":
        # The new name must survive a power cut too. Some file systems cannot sync a folder.
        with suppress(OSError):
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

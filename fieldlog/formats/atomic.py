"""Writing a file whole or not at all."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

_TRIES, _PAUSE_S = 10, 0.05


def _move_over(source: Path, target: Path) -> None:
    """Windows refuses while either file is open, as a new one is for a moment in a virus scanner."""
    for _try in range(_TRIES):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(_PAUSE_S)
    source.replace(target)


def write_atomic(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _move_over(partial, path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        text = _("{file} cannot be written: {cause}")
        cause = f"{error.strerror}."
        if isinstance(error, PermissionError):
            cause = _("it is open in another program, or read-only.")
        raise FieldlogError(text.format(file=path, cause=cause)) from None
    if sys.platform != "win32":
        # The new name must survive a power cut too. Some file systems cannot sync a folder.
        with suppress(OSError):
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

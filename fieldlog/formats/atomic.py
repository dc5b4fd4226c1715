"""Writing a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path

from fieldlog import disk
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _


def write_atomic(path: Path, data: bytes) -> None:
    """Write the file so that a crash leaves the old content or the new, and never a part.

    Missing folders are made. Raises FieldlogError with the cause.
    """
    partial = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        disk.move_over(partial, path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        text = _("{file} cannot be written: {cause}")
        cause = f"{error.strerror}."
        if isinstance(error, PermissionError):
            cause = _("it is open in another program, or read-only.")
        raise FieldlogError(text.format(file=path, cause=cause)) from None
    disk.sync_folder(path.parent)

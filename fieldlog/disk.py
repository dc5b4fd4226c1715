"""Renaming a file so that it works beside a virus scanner, and lasts through a power cut."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

_RETRIES = 10
_PAUSE_S = 0.05


def move_over(source: Path, target: Path) -> None:
    """Rename `source` to `target`, and keep trying for half a second if that is refused.

    Windows refuses while either file is open, as a new one is for a moment in a virus scanner.
    """
    for _try in range(_RETRIES):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(_PAUSE_S)
    source.replace(target)


def remove(path: Path) -> None:
    """Delete a file if it is there, and keep trying as `move_over` does."""
    for _try in range(_RETRIES):
        with suppress(PermissionError):
            path.unlink(missing_ok=True)
            return
        time.sleep(_PAUSE_S)
    path.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a new file name in the folder survive a power cut, where the file system can."""
    if sys.platform != "win32":
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

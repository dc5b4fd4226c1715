"""A log of the bytes to and from an instrument, for finding out afterwards what was said."""

import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import BinaryIO


class Transcript:
    """Appends timed lines to a file. With no path it keeps nothing. Any thread may use it.

    A verdict waits for up to three lines, so the file stays open between them.
    """

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._file: BinaryIO | None = None
        self._lock = threading.Lock()

    def add(self, direction: str, what: object) -> None:
        """Append one line.

        `direction` is <, >, open, or blocked for a line that the port did not take. A file that cannot be
        written does not stop the work.
        """
        if self._path is None:
            return
        line = f"{datetime.now().isoformat(timespec='milliseconds')} {direction} {what!r}\n"
        try:
            with self._lock:
                if self._file is None:
                    self._path.parent.mkdir(exist_ok=True)
                    self._file = self._path.open("ab", buffering=0)
                self._file.write(line.encode())
        except OSError:
            # The disk may be back for the next line, which then opens the file afresh.
            self.close()

    def close(self) -> None:
        """Let go of the file. A later line opens it again."""
        with self._lock, suppress(OSError):
            file, self._file = self._file, None
            if file:
                file.close()

"""A program on a real pseudo-terminal, for tests and benchmarks. POSIX only."""

import fcntl
import os
import select
import struct
import subprocess
import sys
import termios
import time
from contextlib import suppress

FIELDLOG = [sys.executable, "-m", "fieldlog"]


class Terminal:
    """With `controlling` off, the program gets no signal when its terminal is resized or closed."""

    def __init__(self, command, size=(80, 24), *, controlling=True):
        self._master, slave = os.openpty()
        self.resize(*size)
        environment = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES")}
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=environment | {"LANGUAGE": "en", "TERM": "xterm-256color", "PYTHONIOENCODING": "utf-8"},
            start_new_session=True,
            preexec_fn=(lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)) if controlling else None,
        )
        os.close(slave)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def resize(self, columns, rows):
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def hang_up(self):
        if self._master is not None:
            os.close(self._master)
            self._master = None

    def type(self, text):
        os.write(self._master, text.encode())

    def _read(self, wait_s):
        with suppress(OSError):
            if select.select([self._master], [], [], max(0, wait_s))[0]:
                return os.read(self._master, 65536)
        return b""

    def wait_for(self, text, wait_s=30):
        """Until the program writes `text`, which must be in one style. Gives all that it wrote."""
        seen, deadline = b"", time.monotonic() + wait_s
        while text.encode() not in seen:
            data = self._read(deadline - time.monotonic())
            assert data, f"{text!r} was not shown: {seen[-3000:]!r}"
            seen += data
        return seen

    def settle(self, quiet_s):
        """Until the program has written nothing for `quiet_s`."""
        while self._read(quiet_s):
            pass

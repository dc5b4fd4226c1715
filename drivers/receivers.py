"""Two ways for a driver's thread to wait for a port's next line, and yet be woken by the level's owner.

A POSIX device and a pipe can be waited for together, so the driver's thread reads such a port itself. That
spares each verdict a hand-over between threads. Any other port, such as a COM port or a URL, needs a thread
to read it.

In both, `next_line` raises queue.Empty when its time is up. Any other error means that the port is lost.
"""

import math
import os
import queue
import select
import threading
import time
from collections import deque
from collections.abc import Callable

import serial

QUIET_S = 0.25
"""A port that has sent nothing for this long has fallen quiet."""
_MOST_BYTES = 4096

LinesIn = Callable[[bytes], list[str]]
"""Takes a port's next bytes, or none if it has fallen quiet, and gives the lines that they complete."""


class DeviceReceiver:
    """Reads a POSIX device on the thread that waits for its lines. `release` closes the port."""

    def __init__(self, port: serial.Serial, lines_in: LinesIn, release: Callable[[], None]) -> None:
        self._device = port.fileno()
        self._lines_in = lines_in
        self._release = release
        self._lines: deque[str] = deque()
        self._wake_reader, self._wake_writer = os.pipe()
        # A closed pipe's number may be another file's by then, so `wake` and `close` take turns.
        self._lock = threading.Lock()
        self._is_closed = False

    def next_line(self, wait_s: float | None) -> str | None:
        """Give the next line, or None if woken. With None for `wait_s` there is no time limit."""
        deadline = math.inf if wait_s is None else time.monotonic() + wait_s
        while not self._lines:
            left_s = max(0, deadline - time.monotonic())
            sources = [self._device, self._wake_reader]
            readable, _writable, _failed = select.select(sources, [], [], min(left_s, QUIET_S))
            if self._wake_reader in readable:
                os.read(self._wake_reader, _MOST_BYTES)
                return None
            if readable:
                self._lines += self._lines_in(self._read())
            elif left_s >= QUIET_S:
                self._lines += self._lines_in(b"")
            if not self._lines and left_s == 0:
                raise queue.Empty
        return self._lines.popleft()

    def _read(self) -> bytes:
        """Read all that has come. pyserial would wait for a set number of bytes."""
        try:
            data = os.read(self._device, _MOST_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            # An unplugged device is always ready to be read, and gives nothing.
            raise EOFError
        return data

    def wake(self) -> None:
        """End the wait that is under way, or else the next. Any thread may call this."""
        with self._lock:
            if not self._is_closed:
                os.write(self._wake_writer, b"\0")

    def close(self) -> None:
        """Close the pipe and the port."""
        with self._lock:
            self._is_closed = True
            os.close(self._wake_reader)
            os.close(self._wake_writer)
        self._release()


class ThreadReceiver:
    """Reads any port on a thread of its own. `release` closes the port."""

    def __init__(self, port: serial.Serial, lines_in: LinesIn, release: Callable[[], None]) -> None:
        self._inbox: queue.SimpleQueue[str | Exception | None] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._read, args=(port, lines_in, release), daemon=True)
        self._thread.start()

    def _read(self, port: serial.Serial, lines_in: LinesIn, release: Callable[[], None]) -> None:
        """Read lines until the receiver is closed or the port lost, and then close the port."""
        try:
            while not self._closed.is_set():
                for line in lines_in(port.read(port.in_waiting or 1)):
                    self._inbox.put(line)
        except Exception as error:
            self._inbox.put(error)
        finally:
            release()

    def next_line(self, wait_s: float | None) -> str | None:
        """Give the next line, or None if woken. With None for `wait_s` there is no time limit."""
        item = self._inbox.get(timeout=wait_s)
        if isinstance(item, Exception):
            raise item
        return item

    def wake(self) -> None:
        """End the wait that is under way, or else the next. Any thread may call this."""
        self._inbox.put(None)

    def close(self) -> None:
        """Have the thread close the port, and give it a second for that."""
        self._closed.set()
        self._thread.join(1)

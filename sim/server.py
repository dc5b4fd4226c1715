"""Serves a simulated instrument's bytes on a pty or a loopback port."""

import os
import select
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Literal, Self

from sim.emulator import Emulator

FAULTS = ("silence", "noise", "split", "doubled", "late")


class Wire:
    """`port` is what to give to pyserial. Windows has no pty, so there it is always a socket."""

    def __init__(self, *, use_socket: bool = False, hangs: bool = False) -> None:
        self.hangs = hangs
        """Opening the port hangs until this is cleared. It takes a socket, and Windows refuses instead."""
        self.reopen_s = 0.0
        """A socket refuses to open for this long after it was closed, as a port can on Windows."""
        self.parity: Literal["E", "O"] | None = None
        """Bytes are sent as 7 bits with this parity look to a port that is set to 8N1."""
        self._lock, self._closed, self._open = threading.RLock(), threading.Event(), ExitStack()
        self._pty: int | None = None
        self._client: socket.socket | None = None
        self.port = "" if use_socket or hangs else self._open_pty()
        if not self.port:
            self._listen(0, backlog=0 if hangs else None)
            self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        # It fills the listener's queue, so that the next caller gets no answer.
        self._blocker = socket.create_connection(self._listener.getsockname()) if hangs else None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _listen(self, number: int, backlog: int | None = None) -> None:
        self._listener = self._open.enter_context(
            socket.create_server(("127.0.0.1", number), backlog=backlog)
        )

    def _open_pty(self) -> str:
        name = ""
        if sys.platform != "win32":
            import tty

            master, slave = os.openpty()
            tty.setraw(slave)
            os.set_blocking(master, False)
            self._pty, name = master, os.ttyname(slave)
            self._open.close()
            self._open.callback(os.close, slave)
            self._open.callback(os.close, master)
        return name

    def unplug(self) -> None:
        """Pull the cable and put it back. A pty returns under another name, as USB adapters do."""
        with self._lock:
            self._hang_up()
            if self._pty is not None:
                self.port = self._open_pty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._thread.join(2)
        self._hang_up()
        self._open.close()

    def _hang_up(self) -> None:
        client, self._client = self._client, None
        if client:
            with client, suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def write(self, data: bytes) -> None:
        if self.parity:
            odd = self.parity == "O"
            data = bytes(
                byte + 128 * ((byte.bit_count() + odd) % 2) for byte in (each & 127 for each in data)
            )
        with suppress(OSError):
            if self._pty is not None:
                os.write(self._pty, data)
            elif client := self._client:
                client.sendall(data)

    def _receive(self) -> bytes:
        client = self._client
        source = self._pty if self._pty is not None else (client or self._listener).fileno()
        if not select.select([source], [], [], 0.2)[0]:
            return b""
        if self._pty is not None:
            return os.read(self._pty, 4096)
        if client is None:
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        with suppress(OSError):
            if data := client.recv(4096):
                return data
        if client is self._client:
            self._hang_up()
            self._refuse_for_a_while()
        return b""

    def _refuse_for_a_while(self) -> None:
        if self.reopen_s:
            number = self._listener.getsockname()[1]
            self._listener.close()
            self._closed.wait(self.reopen_s)
            self._listen(number)

    def _serve(self) -> None:
        while self.hangs and not self._closed.wait(0.05):
            pass
        if self._blocker:
            self._blocker.close()
        while not self._closed.is_set():
            # The client may be dropped at any moment.
            with suppress(OSError, ValueError):
                self._take(self._receive())

    def _take(self, data: bytes) -> None:
        """What the client sent."""


class Server(Wire):
    """A level on a wire."""

    def __init__(self, emulator: Emulator, *, use_socket: bool = False, hangs: bool = False) -> None:
        self.emulator = emulator
        self.faults: deque[str | None] = deque()
        """Each spoils one line from the level. A late line is held back until the next one is sent."""
        self.reply_s = 0.0
        """How long the level takes over each request. It takes them one at a time, so they pile up."""
        self._held = self._rest = b""
        super().__init__(use_socket=use_socket, hangs=hangs)

    def unplug(self) -> None:
        with self._lock:
            self._held = b""
            super().unplug()

    def press_key(self) -> None:
        self.operate(self.emulator.press_key)

    def operate(self, action: Callable[[], str | None]) -> None:
        """Do something on the level and send its rows, with no reply to a request in between."""
        with self._lock:
            self.send(action())

    def send(self, rows: str | None) -> None:
        """Each row is a line of its own, so a fault spoils one row."""
        if rows is not None:
            for line in rows.split("\n"):
                self._send_line(line)

    def _send_line(self, line: str) -> None:
        data, fault = line.encode("latin-1") + b"\r\n", self.faults.popleft() if self.faults else None
        if fault == "late":
            self._held += data
        elif fault != "silence":
            middle = len(line) // 2
            if fault == "noise":
                data = data[:middle] + b"\xfe\x07" + data[middle + 1 :]
            data, self._held = self._held + data * (2 if fault == "doubled" else 1), b""
            if fault == "split":
                self.write(data[:middle])
                time.sleep(0.02)
            self.write(data[middle:] if fault == "split" else data)

    def _take(self, data: bytes) -> None:
        *requests, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        for request in filter(None, requests):
            if self._closed.wait(self.reply_s):
                return
            with self._lock:
                self.send(self.emulator.answer(request.decode("latin-1")))

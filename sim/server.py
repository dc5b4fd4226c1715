"""Serves a simulated level's bytes on a pty or a loopback port."""

import os
import select
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Self

from sim.emulator import Emulator

FAULTS = ("silence", "noise", "split", "doubled", "late")


class Server:
    """`port` is what to give to pyserial. Windows has no pty, so there it is always a socket."""

    def __init__(self, emulator: Emulator, *, use_socket: bool = False) -> None:
        self.emulator = emulator
        self.faults: deque[str | None] = deque()
        """Each spoils one line from the level. A late line is held back until the next one is sent."""
        self._held = b""
        self._lock, self._closed, self._open = threading.RLock(), threading.Event(), ExitStack()
        self._pty: int | None = None
        self._client: socket.socket | None = None
        self.port = "" if use_socket else self._open_pty()
        if not self.port:
            self._listener = self._open.enter_context(socket.create_server(("127.0.0.1", 0)))
            self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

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
            self._held = b""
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
                self._write(data[:middle])
                time.sleep(0.02)
            self._write(data[middle:] if fault == "split" else data)

    def _write(self, data: bytes) -> None:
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
        return b""

    def _serve(self) -> None:
        rest = b""
        while not self._closed.is_set():
            # The client may be dropped at any moment.
            with suppress(OSError, ValueError):
                *requests, rest = (rest + self._receive()).replace(b"\r", b"\n").split(b"\n")
                for request in filter(None, requests):
                    with self._lock:
                        self.send(self.emulator.answer(request.decode("latin-1")))

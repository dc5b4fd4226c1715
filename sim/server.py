"""Serves a simulated level's bytes on a pty or a loopback port."""

import os
import select
import socket
import sys
import threading
from collections import deque
from contextlib import ExitStack, suppress
from typing import Literal, Protocol, Self

Fault = Literal["silence", "noise", "late"]


class Emulator(Protocol):
    def answer(self, request: str) -> str | None: ...
    def press_key(self) -> str | None: ...


class Server:
    """`port` is what to give to pyserial. Windows has no pty, so there it is always a socket."""

    def __init__(self, emulator: Emulator, *, use_socket: bool = False) -> None:
        self.emulator = emulator
        self.faults: deque[Fault] = deque()
        """Each spoils one line from the level. A late line is held back until the next one is sent."""
        self._held = b""
        self._lock, self._closed, self._open = threading.Lock(), threading.Event(), ExitStack()
        self._pty: int | None = None
        self._client: socket.socket | None = None
        if sys.platform != "win32" and not use_socket:
            import tty

            self._pty, slave = os.openpty()
            tty.setraw(slave)
            os.set_blocking(self._pty, False)
            self._open.callback(os.close, slave)
            self._open.callback(os.close, self._pty)
            self.port = os.ttyname(slave)
        else:
            self._listener = self._open.enter_context(socket.create_server(("127.0.0.1", 0)))
            self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._thread.join(2)
        self.hang_up()
        self._open.close()

    def hang_up(self) -> None:
        """Drop the socket's client, as a pulled cable would."""
        client, self._client = self._client, None
        if client:
            with client, suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def press_key(self) -> None:
        with self._lock:
            self._send(self.emulator.press_key())

    def _send(self, line: str | None) -> None:
        if line is None:
            return
        data, fault = line.encode("ascii") + b"\r\n", self.faults.popleft() if self.faults else None
        if fault == "late":
            self._held += data
        elif fault != "silence":
            data, self._held = self._held + (data[:10] + b"\xfe" + data[11:] if fault else data), b""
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
            return b""
        with suppress(OSError):
            if data := client.recv(4096):
                return data
        self.hang_up()
        return b""

    def _serve(self) -> None:
        rest = b""
        while not self._closed.is_set():
            # The client may be dropped at any moment.
            with suppress(OSError, ValueError):
                *requests, rest = (rest + self._receive()).replace(b"\r", b"\n").split(b"\n")
                for request in filter(None, requests):
                    with self._lock:
                        self._send(self.emulator.answer(request.decode("latin-1")))

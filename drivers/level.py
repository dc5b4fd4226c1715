"""What all levels share: a thread that owns the link, reconnects, and ends each request exactly once."""

import queue
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from drivers.errors import N_, LevelError
from drivers.events import Failed, Identity, LevelEvent, Linked, LinkLost, Measured
from drivers.link import Link, PortSettings
from drivers.ports import Adapter

_RETRY_S = 0.5
_PATIENCE = 2


class _Down(Exception):
    """The port is gone, or the owner has closed the level."""

    def __init__(self, error: LevelError | None = None) -> None:
        self.error = error


class Level(ABC):
    """`request` and `close` never wait for the port. Events come on the level's own thread."""

    def __init__(
        self,
        settings: PortSettings,
        on_event: Callable[[LevelEvent], object],
        *,
        timeout_s: float = 15,
        transcript: Path | None = None,
        line_program: bool = False,
    ) -> None:
        self.timeout_s, self.line_program = timeout_s, line_program
        self.question_s = min(1.0, timeout_s)
        """How long to wait for an answer that needs no measuring."""
        self._settings, self._on_event, self._transcript = settings, on_event, transcript
        self._requested, self._closed = threading.Event(), threading.Event()
        self._inbox: queue.SimpleQueue[str | LevelError | None] = queue.SimpleQueue()
        self._held: list[LevelEvent] | None = None
        self._check_wanted = threading.Event()
        self._identity, self._silences = Identity(""), 0
        self._serial_heard: str | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.reset()
        self._thread.start()

    @abstractmethod
    def reset(self) -> None:
        """Set the driver's own state, before its thread starts."""

    @abstractmethod
    def identify(self) -> Identity:
        """Ask the level who it is. Silence is no error."""

    @abstractmethod
    def measure(self) -> Measured:
        """One measurement, or LevelError."""

    @abstractmethod
    def unasked(self, line: str) -> None:
        """A line that came while nothing was asked."""

    @abstractmethod
    def ask_serial(self, wait_s: float) -> bool:
        """Ask for the serial number, and give it to `heard_serial` whenever it comes. False for silence."""

    def heard_serial(self, serial: str) -> None:
        self._serial_heard = serial or None

    def check_identity(self, *, now: bool = False) -> None:
        """Ask who is on the line at once, or before the next measurement. A change comes as Linked."""
        self._check_wanted.set()
        if now:
            self._inbox.put(None)

    def request(self) -> None:
        """Ask for one measurement. One Measured or Failed with `requested` set will end it."""
        self._requested.set()
        self._inbox.put(None)

    def close(self) -> None:
        self._closed.set()
        self._inbox.put(None)
        self._thread.join(1)

    def emit(self, event: LevelEvent) -> None:
        if self._held is not None:
            self._held.append(event)
        elif not self._closed.is_set():
            self._on_event(event)

    def send(self, line: str) -> None:
        try:
            self._link.send(line)
        except LevelError as error:
            raise _Down(error) from error

    def lines(self, wait_s: float) -> Iterator[str]:
        """Each line that arrives from now until `wait_s` have passed."""
        deadline = time.monotonic() + wait_s
        while True:
            try:
                line = self._line(self._inbox.get(timeout=max(0, deadline - time.monotonic())))
            except queue.Empty:
                return
            if line:
                yield line
            if wait_s and time.monotonic() > deadline:
                return

    def silence(self) -> LevelError:
        text = N_(
            "The level did not answer in {seconds} s. Check that it is on, its cable and its baud rate."
        )
        return LevelError(text, seconds=f"{self.timeout_s:g}")

    def _line(self, item: str | LevelError | None) -> str | None:
        if self._closed.is_set():
            raise _Down
        if isinstance(item, LevelError):
            raise _Down(item)
        return item

    def _run(self) -> None:
        reported, adapter = False, Adapter(self._settings.port)
        while not self._closed.is_set():
            try:
                self._link = Link(replace(self._settings, port=adapter.current_name()), self._transcript)
            except LevelError as error:
                outage: LevelError | None = error
            else:
                reported, outage = False, self._serve()
            if outage and not reported:
                self.emit(LinkLost(outage))
                reported = True
            if outage and self._requested.is_set():
                self._requested.clear()
                self.emit(Failed(outage, requested=True))
            self._closed.wait(_RETRY_S)

    def _serve(self) -> LevelError | None:
        self._inbox = queue.SimpleQueue()
        self._link.listen(self._inbox.put)
        try:
            with self._holding_back() as held:
                self._introduce(held)
            while True:
                self._turn()
        except _Down as down:
            return down.error
        finally:
            self._link.close()

    @contextmanager
    def _holding_back(self) -> Iterator[list[LevelEvent]]:
        """What the level sends meanwhile is told afterwards, so that its identity can be put first."""
        held: list[LevelEvent] = []
        self._held = held
        try:
            yield held
        finally:
            self._held = None
            for event in held:
                self.emit(event)

    def _introduce(self, held: list[LevelEvent]) -> None:
        self._identity = self.identify()
        self._serial_heard = None
        self._silences = 0 if self._identity.serial else self._silences
        held.insert(0, Linked(self._identity))

    def _check_identity(self, held: list[LevelEvent]) -> None:
        """A level that keeps silent is still asked, but no longer waited for."""
        if self._check_wanted.is_set():
            self._check_wanted.clear()
            answered = self.ask_serial(self.question_s if self._silences < _PATIENCE else 0)
            self._silences = 0 if answered else self._silences + 1
        known = self._identity
        if self._serial_heard and (self._serial_heard != known.serial or known.simulated is None):
            self._introduce(held)

    def _hear(self, line: str) -> None:
        with self._holding_back() as held:
            self.unasked(line)
            if self._serial_heard or any(isinstance(event, Measured) for event in held):
                self._check_identity(held)
        self._serial_heard = None

    def _turn(self) -> None:
        if not self._requested.is_set():
            if line := self._line(self._inbox.get()):
                self._hear(line)
            elif not self._requested.is_set():
                with self._holding_back() as held:
                    self._check_identity(held)
            return
        for line in self.lines(0):
            self._hear(line)
        if self._identity.simulated is None:
            # The level may have been switched on since the port was opened.
            self._check_wanted.set()
        with self._holding_back() as held:
            self._check_identity(held)
        try:
            result: LevelEvent = self.measure()
        except LevelError as error:
            result = Failed(error, requested=True)
        if self._serial_heard not in (None, self._identity.serial):
            with self._holding_back() as held:
                self._introduce(held)
        self._serial_heard = None
        self._requested.clear()
        self.emit(result)

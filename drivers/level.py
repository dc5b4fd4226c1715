"""What all levels share: a thread that owns the link, reconnects, and ends each request exactly once."""

import queue
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from drivers.errors import N_, LevelError
from drivers.events import (
    Announced,
    Answered,
    CannotBeep,
    Failed,
    Hung,
    Identity,
    LevelEvent,
    Linked,
    LinkLost,
    Measured,
)
from drivers.link import Link, PortSettings
from drivers.opening import Opening
from drivers.ports import Adapter
from drivers.questions import Question, Questions

_RETRY_S = 0.5
_HUNG_S = 3.0
_GLANCE_S = 0.05
_PATIENCE = 2
_HUNG = N_(
    "Port {port} hangs on opening. Check that the level and its Bluetooth are on; fieldlog keeps trying."
)


class _Down(Exception):
    """The port is gone, or the owner has closed the level."""

    def __init__(self, error: LevelError | None = None) -> None:
        self.error = error


class Level(ABC):
    """`request`, `beep` and `close` never wait for the port. Events come on the level's own thread."""

    def __init__(
        self,
        settings: PortSettings,
        on_event: Callable[[LevelEvent], object],
        *,
        timeout_s: float = 15,
        transcript: Path | None = None,
        line_program: bool = False,
        question_s: float = 1.0,
        on_bytes: Callable[[bytes], object] | None = None,
    ) -> None:
        self.timeout_s, self.line_program = timeout_s, line_program
        self.asked = Questions(question_s, timeout_s)
        self.replied: Question | None = None
        """The request that the latest line was put down to."""
        self.is_open = False
        self.answered = self._told_answered = False
        """Whether a level has answered or sent a row since the port opened."""
        self.half_known = False
        """The level was too busy to tell all about itself, so it is to be asked again."""
        self._on_bytes = on_bytes
        self._beeps: deque[bool] = deque(maxlen=8)
        self._can_beep = True
        self._outage: type[Hung | LinkLost] | None = None
        self._settings, self._on_event, self._transcript = settings, on_event, transcript
        self._requested, self._closed = threading.Event(), threading.Event()
        self._inbox: queue.SimpleQueue[str | LevelError | None] = queue.SimpleQueue()
        self._held: list[LevelEvent] | None = None
        self._check_wanted, self._check_now = threading.Event(), threading.Event()
        self._identity, self._silences = Identity(""), 0
        self._serial_heard: str | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.reset()
        self._thread.start()

    @property
    def question_s(self) -> float:
        """How long to wait for an answer that needs no measuring. It grows for a slow level."""
        return self.asked.wait_s

    @abstractmethod
    def reset(self) -> None:
        """Set the driver's own state, before its thread starts."""

    def opened(self) -> None:
        """Forget what was learnt about the level: a port that opens again may lead to another."""
        self.asked.clear()
        self.answered = self._told_answered = self.half_known = False
        self._serial_heard, self._can_beep = None, True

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

    def sound(self, accepted: bool) -> None:
        """Send the beep command. Called only between measurements."""
        self.cannot_beep()

    def cannot_beep(self) -> None:
        if self._can_beep:
            self._can_beep = False
            self.emit(CannotBeep())

    def heard_serial(self, serial: str) -> None:
        self._serial_heard = serial or None
        self._silences = 0 if serial else self._silences

    def check_identity(self, *, now: bool = False) -> None:
        """Ask who is on the line at once, or before the next measurement. A change comes as Linked."""
        self._check_wanted.set()
        if now:
            self._check_now.set()
            self._inbox.put(None)

    def beep(self, accepted: bool) -> None:
        """Sound the level once no measurement is under way. Without a link the beep is dropped."""
        self._beeps.append(accepted)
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
            self._told_answered |= isinstance(event, Measured | Announced) or (
                isinstance(event, Linked) and event.answered
            )
            self._on_event(event)

    def send(self, line: str) -> None:
        try:
            self._link.send(line)
        except LevelError as error:
            raise _Down(error) from error

    def ask(self, text: str, fits: str, *, measures: bool = False) -> Question:
        """Send a request, and note that a line that matches `fits` is owed."""
        question = self.asked.add(text, fits, measures=measures)
        self.send(text)
        return question

    def lines(self, wait_s: float | None = None) -> Iterator[str]:
        """Each line that arrives until `wait_s` have passed, or `question_s` if that is None.

        The wait starts again with each answer, since a slow level deals with earlier requests first.
        """
        started = time.monotonic()

        def left_s() -> float:
            since = max(started, self.asked.answered_at)
            return since + (self.question_s if wait_s is None else wait_s) - time.monotonic()

        while True:
            try:
                line = self._line(self._inbox.get(timeout=max(0, left_s())))
            except queue.Empty:
                return
            if line:
                yield line
            if wait_s != 0 and left_s() < 0:
                return

    def pause(self, wait_s: float) -> None:
        for line in self.lines(wait_s):
            self.unasked(line)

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
        if item:
            self.replied = self.asked.hear(item)
            self.answered |= self.replied is not None
        return item

    def _run(self) -> None:
        adapter = Adapter(self._settings.port)
        while not self._closed.is_set():
            opened = self._open(replace(self._settings, port=adapter.current_name()))
            if outage := self._serve(opened) if isinstance(opened, Link) else opened:
                self._report(LinkLost(outage))
            self._closed.wait(_RETRY_S)

    def _open(self, settings: PortSettings) -> Link | LevelError | None:
        """None if the owner closed the level first."""
        opening = Opening(lambda: Link(settings, self._transcript, self._on_bytes))
        hung_at = time.monotonic() + _HUNG_S
        while (result := opening.result(_GLANCE_S)) is None:
            if self._closed.is_set():
                opening.abandon()
                break
            if time.monotonic() > hung_at:
                self._report(Hung(LevelError(_HUNG, port=settings.port)))
        return result

    def _report(self, outage: Hung | LinkLost) -> None:
        if self._outage is not type(outage):
            self._outage = type(outage)
            self.emit(outage)
        if self._requested.is_set():
            self._requested.clear()
            self.emit(Failed(outage.error, requested=True))

    def _serve(self, link: Link) -> LevelError | None:
        self._link, self._inbox, self._outage, self.is_open = link, queue.SimpleQueue(), None, True
        # A beep from before the outage would be taken for the verdict on a later reading.
        self._beeps.clear()
        self.opened()
        link.listen(self._inbox.put)
        try:
            with self._holding_back() as held:
                self._introduce(held)
            while True:
                self._turn()
        except _Down as down:
            return down.error
        finally:
            self.is_open = False
            link.close()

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
        self._check_now.clear()
        held.insert(0, Linked(self._identity, self.answered))

    @property
    def _unknown(self) -> bool:
        return self._identity.simulated is None or self.half_known

    def _check_identity(self, held: list[LevelEvent]) -> None:
        """A level that keeps silent is still asked, but no longer waited for."""
        if self._check_wanted.is_set():
            self._check_wanted.clear()
            answered = self.ask_serial(self.question_s if self._silences < _PATIENCE else 0)
            self._silences = 0 if answered else self._silences + 1
        if self._serial_heard and (self._serial_heard != self._identity.serial or self._unknown):
            self._introduce(held)
        self._serial_heard = None

    def hear(self, line: str) -> None:
        """A line between measurements. A reading waits until it is known whose it is."""
        with self._holding_back() as held:
            self.unasked(line)
            if self._serial_heard or any(isinstance(event, Measured) for event in held):
                self._check_identity(held)

    def _tell_answered(self) -> None:
        if self.answered and not self._told_answered:
            self._told_answered = True
            self.emit(Answered())

    def _turn(self) -> None:
        """Whatever is wanted is looked at before waiting, since any wait may have used up its wake-up."""
        self._tell_answered()
        if self._beeps:
            accepted = self._beeps.popleft()
            if self._can_beep:
                self.sound(accepted)
        elif self._requested.is_set():
            self._answer_request()
        elif self._check_now.is_set():
            self._check_now.clear()
            with self._holding_back() as held:
                self._check_identity(held)
        elif line := self._line(self._inbox.get()):
            self.hear(line)

    def _answer_request(self) -> None:
        for line in self.lines(0):
            self.hear(line)
        if self._unknown:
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
        if isinstance(result, Failed):
            self._tell_answered()
        self._requested.clear()
        self.emit(result)

"""What all levels' drivers share: a thread that owns the link, reconnects, and ends each request once.

The owner's calls only set a flag and wake the thread, so none waits for the port. The thread opens the port,
asks the level who it is, and then does one thing at a time: a beep, a requested measurement, a check of the
level's identity, or a line that the level sent by itself. If the port is lost, it starts again.

Another level can be put on the same cable at any time. So while it is being asked who it is, its other events
are held back, and the owner hears of the new level before its first reading.
"""

import queue
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from drivers.errors import BLOCKED, N_, LevelError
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
from drivers.opening import PortOpening
from drivers.ports import UsbAdapter
from drivers.questions import LevelQuestion, QuestionLog

_RETRY_S = 0.5
_HUNG_AFTER_S = 3.0
_OPENING_POLL_S = 0.05
_SILENCES_WAITED_FOR = 2
_MOST_BEEPS_WAITING = 8
_HUNG = N_(
    "Port {port} hangs on opening. Check that the level and its Bluetooth are on; fieldlog keeps trying."
)


class _LinkDown(Exception):
    """The port is gone; or, without an error, the owner has closed the level."""

    def __init__(self, error: LevelError | None = None) -> None:
        self.error = error


class Level(ABC):
    """The connection to one level. It starts at once, and calls `on_event` on a thread of its own.

    `timeout_s` is the wait for a measurement, and `question_s` the least wait for any other answer.
    `line_program` says that the level runs its own line program. `on_bytes` sees all that arrives.
    """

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
        self.timeout_s = timeout_s
        self.line_program = line_program
        self.asked = QuestionLog(question_s, timeout_s)
        self.replied_to: LevelQuestion | None = None
        """The question that the latest line was put down to."""
        self.is_open = False
        self.answered = False
        """Whether a level has answered or sent a row since the port opened."""
        self.partly_identified = False
        """The level was too busy to tell all about itself, so it is to be asked again."""
        self._settings = settings
        self._transcript = transcript
        self._on_event = on_event
        self._on_bytes = on_bytes

        self._beeps: deque[bool] = deque(maxlen=_MOST_BEEPS_WAITING)
        self._measurement_wanted = threading.Event()
        self._check_wanted = threading.Event()
        self._check_wanted_now = threading.Event()
        self._closed = threading.Event()
        self._link: Link | None = None
        """The latest opening of the port."""

        self._identity = Identity("")
        self.serial_heard: str | None = None
        """A serial number that has come, and is still to be compared with the identity."""
        self._serial_silences = 0
        self._can_beep = True
        self._block_reported = False
        self._answers_before_opening = 0
        self._answer_reported = False
        self._outage_reported: type[Hung | LinkLost] | None = None
        self._held_events: list[LevelEvent] | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.reset()
        self._thread.start()

    # What the owner calls.

    def request(self) -> None:
        """Ask for one measurement. One Measured or Failed with `requested` set will end it."""
        self._measurement_wanted.set()
        self._wake_thread()

    def beep(self, accepted: bool) -> None:
        """Sound the level once no measurement is under way. Without a link the beep is dropped."""
        self._beeps.append(accepted)
        self._wake_thread()

    def check_identity(self, *, now: bool = False) -> None:
        """Ask who is on the line at once, or before the next measurement. A change comes as Linked."""
        self._check_wanted.set()
        if now:
            self._check_wanted_now.set()
            self._wake_thread()

    def close(self) -> None:
        """End the thread and close the port, waiting a second at most. No event comes after this."""
        self._closed.set()
        self._wake_thread()
        self._thread.join(1)

    def _wake_thread(self) -> None:
        """Have the thread look at what the owner wants, if it is waiting for a line."""
        if self._link:
            self._link.wake()

    # What a driver provides.

    @abstractmethod
    def reset(self) -> None:
        """Set the driver's own state, before its thread starts."""

    @abstractmethod
    def identify(self) -> Identity:
        """Ask the level who it is. Silence is no error."""

    @abstractmethod
    def ask_serial(self, wait_s: float) -> bool:
        """Ask for the serial number, and give it to `note_serial` whenever it comes. False for silence."""

    @abstractmethod
    def measure(self) -> Measured:
        """Have the level make one measurement, and give it. Raises LevelError if none comes."""

    @abstractmethod
    def unasked(self, line: str) -> None:
        """Deal with a line that is not the reply being waited for, such as a press of the level's key."""

    def sound(self, accepted: bool) -> None:
        """Send the beep command, if the level has one. Called only between measurements."""
        self.give_up_beeping()

    def opened(self) -> None:
        """Forget what was learnt about the level: a port that opens again may lead to another."""
        self.asked.clear()
        self.answered = False
        self.partly_identified = False
        self.serial_heard = None
        self._answer_reported = False
        self._can_beep = True
        self._block_reported = False
        self._answers_before_opening = self.asked.answer_count

    # What a driver uses.

    @property
    def question_s(self) -> float:
        """How long to wait for an answer that needs no measuring. It grows for a slow level."""
        return self.asked.wait_s

    def emit(self, event: LevelEvent) -> None:
        """Give an event to the owner, or keep it for later while events are held back."""
        if self._held_events is not None:
            self._held_events.append(event)
        elif not self._closed.is_set():
            if isinstance(event, Measured | Announced) or (isinstance(event, Linked) and event.answered):
                self._answer_reported = True
            self._on_event(event)

    def send(self, line: str) -> None:
        """Send a line whose reply is not kept track of. A lost port ends whatever the driver is doing."""
        assert self._link
        try:
            self._link.send(line)
        except LevelError as error:
            raise _LinkDown(error) from error
        if not self.is_blocked:
            return
        # Without flow control, a port that has carried commands stops only when Bluetooth has dropped.
        if self._settings.flow == "none" and self.asked.answer_count > self._answers_before_opening:
            raise _LinkDown(self._link.lost_error())
        if not self._block_reported:
            self._block_reported = True
            self.emit(Failed(self.blocked_error(), requested=False))

    @property
    def is_blocked(self) -> bool:
        """Whether the port takes no commands. It is still open, and the level's key presses may come."""
        return self._link is not None and self._link.is_blocked

    def blocked_error(self) -> LevelError:
        """Make the error for a port that takes no commands."""
        return LevelError(BLOCKED, port=self._settings.port)

    def raise_if_blocked(self) -> None:
        """Raise LevelError if the port takes no commands."""
        if self.is_blocked:
            raise self.blocked_error()

    def ask(self, text: str, reply_pattern: str, *, measures: bool = False) -> LevelQuestion:
        """Send a question, and note that a line that matches `reply_pattern` is owed. It does not wait."""
        question = self.asked.add(text, reply_pattern, measures=measures)
        self.send(text)
        return question

    def incoming_lines(self, wait_s: float | None = None) -> Iterator[str]:
        """Give each line that arrives until `wait_s` have passed, or `question_s` if that is None.

        The wait starts again with each answer, since a slow level deals with earlier questions first.
        A wait of 0 gives all the lines that have come already.
        """
        started = time.monotonic()

        def left_s() -> float:
            since = max(started, self.asked.answered_at)
            return since + (self.question_s if wait_s is None else wait_s) - time.monotonic()

        while True:
            try:
                line = self._next_line(max(0, left_s()))
            except queue.Empty:
                return
            if line:
                yield line
            if wait_s != 0 and left_s() < 0:
                return

    def pause(self, wait_s: float) -> None:
        """Wait, and deal with whatever the level sends meanwhile."""
        for line in self.incoming_lines(wait_s):
            self.unasked(line)

    def hear(self, line: str) -> None:
        """Deal with a line between measurements. A reading is held until it is known whose it is."""
        with self._holding_back() as held_events:
            self.unasked(line)
            if self.serial_heard or any(isinstance(event, Measured) for event in held_events):
                self._check_identity(held_events)

    def note_serial(self, serial: str) -> None:
        """Take a serial number that the level has sent, to see whether it is still the same level."""
        self.serial_heard = serial or None
        if serial:
            self._serial_silences = 0

    def give_up_beeping(self) -> None:
        """Send no more beeps on this link, and tell the owner so once."""
        if self._can_beep:
            self._can_beep = False
            self.emit(CannotBeep())

    def silence_error(self) -> LevelError:
        """Make the error for a level that has not answered within the time-out."""
        text = N_(
            "The level did not answer in {seconds} s. Check that it is on, its cable and its baud rate."
        )
        return LevelError(text, seconds=f"{self.timeout_s:g}")

    # The thread.

    def _run(self) -> None:
        """Open the port and serve it, again and again, until the owner closes the level."""
        adapter = UsbAdapter(self._settings.port)
        while not self._closed.is_set():
            result = self._open(replace(self._settings, port=adapter.current_name()))
            error = self._serve(result) if isinstance(result, Link) else result
            if error:
                self._report_outage(LinkLost(error))
            self._closed.wait(_RETRY_S)

    def _open(self, settings: PortSettings) -> Link | LevelError | None:
        """Open the port, and report it if that hangs. None if the owner closed the level first."""
        opening = PortOpening(lambda: Link(settings, self._transcript, self._on_bytes))
        hung_at = time.monotonic() + _HUNG_AFTER_S
        while (result := opening.result(_OPENING_POLL_S)) is None:
            if self._closed.is_set():
                opening.abandon()
                break
            if time.monotonic() > hung_at:
                self._report_outage(Hung(LevelError(_HUNG, port=settings.port)))
        return result

    def _report_outage(self, outage: Hung | LinkLost) -> None:
        """Tell the owner of an outage unless it is known already, and fail any waiting request."""
        if self._outage_reported is not type(outage):
            self._outage_reported = type(outage)
            self.emit(outage)
        if self._measurement_wanted.is_set():
            self._measurement_wanted.clear()
            self.emit(Failed(outage.error, requested=True))

    def _serve(self, link: Link) -> LevelError | None:
        """Work on an open port until it is lost, and give that error. None if the owner closed the level."""
        self._link = link
        self._outage_reported = None
        self.is_open = True
        # A beep from before the outage would be taken for the verdict on a later reading.
        self._beeps.clear()
        self.opened()
        try:
            with self._holding_back() as held_events:
                self._introduce(held_events)
            while True:
                self._do_next_task()
        except _LinkDown as down:
            return down.error
        finally:
            self.is_open = False
            link.close()

    def _do_next_task(self) -> None:
        """Do one thing that the owner wants, or else wait for a line from the level."""
        self._report_first_answer()
        # The wishes are looked at first, since any earlier wait may have used up their wake-up.
        if self._beeps:
            accepted = self._beeps.popleft()
            if self._can_beep:
                self.sound(accepted)
        elif self._measurement_wanted.is_set():
            self._answer_request()
        elif self._check_wanted_now.is_set():
            self._check_wanted_now.clear()
            with self._holding_back() as held_events:
                self._check_identity(held_events)
        elif line := self._next_line(wait_s=None):
            self.hear(line)

    def _next_line(self, wait_s: float | None) -> str | None:
        """Take the level's next line, and match it with its question. None for a mere wake-up.

        Raises queue.Empty after `wait_s`, and _LinkDown if the port is lost or the level closed.
        """
        assert self._link
        try:
            line = None if self._closed.is_set() else self._link.next_line(wait_s)
        except LevelError as error:
            raise _LinkDown(error) from error
        if self._closed.is_set():
            raise _LinkDown
        if line:
            self.replied_to = self.asked.match_reply(line)
            if self.replied_to is not None:
                self.answered = True
        return line

    def _answer_request(self) -> None:
        """Make the measurement that was asked for, and end the request with one Measured or Failed."""
        for line in self.incoming_lines(0):
            self.hear(line)
        if self._identity_in_doubt or self.is_blocked:
            # The level may have been switched on since the port was opened, or the port may be free again.
            self._check_wanted.set()
        with self._holding_back() as held_events:
            self._check_identity(held_events)
        if self.is_blocked:
            # The question above is on its way, and shows whether the port is free again.
            self.pause(self.question_s)
        try:
            self.raise_if_blocked()
            result: LevelEvent = self.measure()
        except LevelError as error:
            result = Failed(error, requested=True)
        if self.serial_heard not in (None, self._identity.serial):
            with self._holding_back() as held_events:
                self._introduce(held_events)
        self.serial_heard = None
        if isinstance(result, Failed):
            self._report_first_answer()
        self._measurement_wanted.clear()
        self.emit(result)

    def _report_first_answer(self) -> None:
        """Tell the owner that the level has spoken, if no other event has shown that."""
        if self.answered and not self._answer_reported:
            self._answer_reported = True
            self.emit(Answered())

    @contextmanager
    def _holding_back(self) -> Iterator[list[LevelEvent]]:
        """Keep events in a list until the block ends, so that the level's identity can be put first."""
        held_events: list[LevelEvent] = []
        self._held_events = held_events
        try:
            yield held_events
        finally:
            self._held_events = None
            for event in held_events:
                self.emit(event)

    @property
    def _identity_in_doubt(self) -> bool:
        """Whether the level has yet to say all of who it is."""
        return self._identity.simulated is None or self.partly_identified

    def _introduce(self, held_events: list[LevelEvent]) -> None:
        """Ask the level who it is, and put the answer before the events that are held back."""
        self._identity = self.identify()
        self.serial_heard = None
        if self._identity.serial:
            self._serial_silences = 0
        self._check_wanted_now.clear()
        held_events.insert(0, Linked(self._identity, self.answered))

    def _check_identity(self, held_events: list[LevelEvent]) -> None:
        """Ask for the serial number if a check is wanted, and introduce the level anew if it is another."""
        if self._check_wanted.is_set():
            self._check_wanted.clear()
            # A level that keeps silent is still asked, but is not waited for.
            may_answer = self._serial_silences < _SILENCES_WAITED_FOR and not self.is_blocked
            wait_s = self.question_s if may_answer else 0
            if self.ask_serial(wait_s):
                self._serial_silences = 0
            else:
                self._serial_silences += 1
        if self.serial_heard and (self.serial_heard != self._identity.serial or self._identity_in_doubt):
            self._introduce(held_events)
        self.serial_heard = None

"""A serial port as whole lines, with a transcript of every byte."""

import errno
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import serial

from drivers.errors import N_, LevelError
from drivers.receivers import QUIET_S, DeviceReceiver, ThreadReceiver
from drivers.transcript import Transcript

LONGEST_LINE = 1024
_WRITE_WAIT_S = 2
_XON_XOFF = b"\x11\x13"
# Plugging in or switching on puts such bytes before or after a line.
_NOISE = bytes([*range(32), *range(127, 256)])


@dataclass(frozen=True, slots=True)
class PortSettings:
    """Which serial port to open, and how."""

    port: str
    """A device or a pyserial URL."""
    baud: int = 9600
    parity: str = "N"
    bits: int = 8
    flow: str = "none"
    """One of none, xonxoff and rtscts."""


class LineSplitter:
    """Cuts bytes at CR, LF or both. A line without an end is cut off at LONGEST_LINE bytes."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[str]:
        """Take the next bytes, and give the lines that they complete, but for blank ones."""
        # Xon and Xoff can arrive anywhere in a line.
        unread = self._rest + data.translate(None, _XON_XOFF)
        *lines, self._rest = unread.replace(b"\r", b"\n").split(b"\n")
        if len(self._rest) > LONGEST_LINE:
            lines.append(self._rest)
            self._rest = b""
        trimmed = (line[:LONGEST_LINE].strip(_NOISE) for line in lines)
        return [line.decode("latin-1") for line in trimmed if line.strip()]


def open_port(settings: PortSettings, read_wait_s: float) -> serial.Serial:
    """Open a serial port for this program alone.

    It can hang. It fails with SerialException, OSError, ValueError or termios.error.
    """
    return serial.serial_for_url(
        settings.port,
        baudrate=settings.baud,
        parity=settings.parity,
        bytesize=settings.bits,
        xonxoff=settings.flow == "xonxoff",
        rtscts=settings.flow == "rtscts",
        timeout=read_wait_s,
        write_timeout=None if settings.port.startswith("rfc2217:") else _WRITE_WAIT_S,
        exclusive=True,
    )


def cause_of(error: Exception) -> str:
    """Give the words of a port's error, without the [Errno 2] before them."""
    return str(error).rpartition("] ")[2]


def is_held_elsewhere(error: Exception) -> bool:
    """Tell whether a port would not open because another program has it.

    For Windows' "access is denied", pyserial gives no number, only the PermissionError's text in its own.
    """
    is_busy = getattr(error, "errno", None) in (errno.EBUSY, errno.EAGAIN)
    return is_busy or "PermissionError(" in str(error)


def _opening_error(port: str, error: Exception) -> LevelError:
    """Make the error for a level's port that will not open, with the advice that fits the cause."""
    if is_held_elsewhere(error):
        text = N_(
            "Port {port} is in use by another program, or by another fieldlog. Close that one; fieldlog keeps"
            " trying."
        )
        return LevelError(text, port=port)
    if getattr(error, "errno", None) == errno.EACCES:
        text = N_("This user may not open port {port}. On Linux, join the group dialout and log in again.")
        return LevelError(text, port=port)
    text = N_("Port {port} will not open ({cause}). Check the cable; fieldlog keeps trying.")
    return LevelError(text, port=port, cause=cause_of(error))


class Link:
    """One opening of a port. One thread sends and takes its lines, and any other may wake that one.

    A port fails in many ways, hence the wide catches.
    """

    def __init__(
        self,
        settings: PortSettings,
        transcript: Path | None,
        on_bytes: Callable[[bytes], object] | None = None,
    ) -> None:
        self._name = settings.port
        self._transcript = Transcript(transcript)
        self._on_bytes = on_bytes
        self._splitter = LineSplitter()
        self._untranscribed = b""
        self.is_blocked = False
        """The port did not take the last line, as under flow control. Lines may still come from it."""
        self._retry: threading.Thread | None = None
        try:
            self._port = open_port(settings, QUIET_S)
            self._transcript.add("open", settings)
            is_posix_device = sys.platform != "win32" and type(self._port) is serial.Serial
            receiver = DeviceReceiver if is_posix_device else ThreadReceiver
            self._receiver = receiver(self._port, self._lines_in, self._release)
        except Exception as error:
            raise _opening_error(settings.port, error) from error

    def next_line(self, wait_s: float | None) -> str | None:
        """Wait for the next line, and give it; or None if `wake` was called.

        Raises queue.Empty after `wait_s`, and LevelError if the port is lost.
        """
        try:
            return self._receiver.next_line(wait_s)
        except queue.Empty:
            raise
        except Exception as error:
            raise self.lost_error() from error

    def wake(self) -> None:
        """End the wait for a line that is under way, or else the next. A closed link ignores this."""
        self._receiver.wake()

    def _lines_in(self, data: bytes) -> list[str]:
        """Take the port's next bytes, or none if it has fallen quiet. Give the lines that they complete."""
        if data and self._on_bytes:
            self._on_bytes(data)
        lines = self._splitter.feed(data)
        self._untranscribed += data
        # The transcript gets whole lines, and any part of one once the port falls quiet.
        if lines or (self._untranscribed and not data):
            self._transcript.add("<", self._untranscribed)
            self._untranscribed = b""
        return lines

    def lost_error(self) -> LevelError:
        """Make the error for a port that has gone."""
        return LevelError(
            N_("The link on {port} is lost. Check the cable; it reconnects by itself."), port=self._name
        )

    def send(self, line: str) -> None:
        """Send a line, with CR LF. Raises LevelError if the port is lost.

        A line that the port does not take is dropped. Waiting for each would hold up the level's key presses,
        so a blocked port is offered one line at a time on another thread, until it takes one.
        """
        data = line.encode("ascii") + b"\r\n"
        if not self.is_blocked:
            self._transcript.add(">", data)
            try:
                self._write(data)
            except Exception as error:
                raise self.lost_error() from error
        elif not (self._retry and self._retry.is_alive()):
            self._transcript.add(">", data)
            self._retry = threading.Thread(target=self._write_if_possible, args=(data,), daemon=True)
            self._retry.start()

    def _write(self, data: bytes) -> None:
        """Write to the port, and note whether it is blocked."""
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            self.is_blocked = True
            # A command that went out minutes later would be answered out of turn.
            self._port.reset_output_buffer()
            self._transcript.add("blocked", data)
        else:
            self.is_blocked = False

    def _write_if_possible(self, data: bytes) -> None:
        """Write to a blocked port. If it is lost meanwhile, the wait for its lines finds that out."""
        with suppress(Exception):
            self._write(data)

    def close(self) -> None:
        """Close the port, waiting a second at most."""
        if self._retry and self._retry.is_alive():
            with suppress(Exception):
                self._port.cancel_write()
        self._receiver.close()
        # A line sent after the port was lost has opened the transcript again.
        self._transcript.close()

    def _release(self) -> None:
        """Let go of the port and of the transcript's file."""
        with suppress(Exception):
            self._port.close()
        self._transcript.close()

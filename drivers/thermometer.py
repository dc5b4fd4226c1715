"""A Lutron thermometer, which streams its channels. Nothing is ever sent to it."""

import threading
import time
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import serial

from drivers.errors import N_, LevelError
from drivers.link import PortSettings, cause_of, open_port, record
from drivers.lutron import OTHER_LAYOUT, Frame, Frames
from drivers.ports import Adapter

_RETRY_S = 0.5
# Reading what has gathered costs far less than waking for each byte.
_POLL_S = 0.1
_MOST_BYTES = 4096
_NOISE_RECORDED_EVERY_S = 10
_FOREIGN_BYTES = 64

_OPENING = N_("No frame has come from the thermometer yet: its port {port} is still opening.")
_WILL_NOT_OPEN = N_("The thermometer's port {port} will not open ({cause}). Check its cable.")
_LOST = N_("The thermometer's link on {port} is lost. Check its cable; it reconnects by itself.")
_NO_FRAME = N_(
    "No frame has come from thermometer channel {channel} yet. Check that the meter is on and shows it."
)
_STALE = N_(
    "Thermometer channel {channel} is stale: its last frame is {seconds} s old. Check that the meter is on."
)


class Thermometer:
    """Listens on a thread of its own, and opens the port again whenever it is lost."""

    def __init__(self, settings: PortSettings, transcript: Path | None = None) -> None:
        self.fresh_s: float = 10
        self._settings, self._transcript = settings, transcript
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._outage: LevelError | None = LevelError(_OPENING, port=settings.port)
        self._latest: dict[int | None, tuple[Frame, float]] = {}
        """By channel, with the time of arrival. Under None is a frame that spoke for all channels."""
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def read(self, channel: int) -> Decimal:
        """The latest °C of that channel, or LevelError. It never waits for the port."""
        with self._lock:
            outage, latest = self._outage, self._latest.get(channel) or self._latest.get(None)
        if outage:
            raise _anew(outage)
        if latest is None:
            raise LevelError(_NO_FRAME, channel=channel)
        frame, arrived_at = latest
        if (age_s := time.monotonic() - arrived_at) > self.fresh_s:
            raise LevelError(_STALE, channel=channel, seconds=f"{age_s:.0f}")
        if isinstance(frame.value, LevelError):
            raise _anew(frame.value)
        return frame.value

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.5)

    def _run(self) -> None:
        """A port fails in many ways, hence the wide catches."""
        adapter = Adapter(self._settings.port)
        while not self._closed.is_set():
            settings = self._settings
            try:
                settings = replace(settings, port=adapter.current_name())
                port = open_port(settings, 0)
            except Exception as error:
                # "Lost" says more than the failures to open that follow it.
                if not (self._outage and self._outage.template == _LOST):
                    self._set_outage(LevelError(_WILL_NOT_OPEN, port=settings.port, cause=cause_of(error)))
            else:
                record(self._transcript, "open", settings)
                self._set_outage(None)
                with suppress(Exception):
                    self._listen(port)
                self._set_outage(LevelError(_LOST, port=settings.port))
                with suppress(Exception):
                    port.close()
            self._closed.wait(_RETRY_S)

    def _set_outage(self, outage: LevelError | None) -> None:
        """Old values go, since a port that comes back may lead to another meter."""
        with self._lock:
            self._outage, self._latest = outage, {}

    def _listen(self, port: serial.Serial) -> None:
        frames, unframed, noise_due = Frames(), 0, 0.0
        while not self._closed.wait(_POLL_S):
            data = b""
            while len(data) < _MOST_BYTES and (more := port.read(_MOST_BYTES)):
                data += more
            found = frames.feed(data)
            unframed = 0 if found else unframed + len(data)
            if unframed >= _FOREIGN_BYTES and not self._has_channels():
                found = [Frame(None, LevelError(OTHER_LAYOUT), data)] if data else []
            changed = [frame for frame in found if self._keep(frame)]
            # A night of unchanging frames, or of noise, must not fill the disk.
            if any(frame.channel is not None for frame in changed):
                record(self._transcript, "<", data)
            elif (changed or unframed >= _FOREIGN_BYTES) and data and time.monotonic() > noise_due:
                noise_due = time.monotonic() + _NOISE_RECORDED_EVERY_S
                record(self._transcript, "<", data)

    def _has_channels(self) -> bool:
        """Whether Lutron frames came lately. If so, other bytes are noise and not another layout."""
        since = time.monotonic() - self.fresh_s
        return any(channel is not None and at > since for channel, (_frame, at) in self._latest.items())

    def _keep(self, frame: Frame) -> bool:
        """True if it differs from that channel's last frame."""
        with self._lock:
            before = self._latest.get(frame.channel)
            if frame.channel is None:
                self._latest.clear()
            else:
                self._latest.pop(None, None)
            self._latest[frame.channel] = frame, time.monotonic()
        return before is None or before[0].data != frame.data


def _anew(error: LevelError) -> LevelError:
    """An exception that is raised again and again gathers every traceback."""
    return LevelError(error.template, **error.values)

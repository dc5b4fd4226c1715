"""A Lutron thermometer, which streams its channels. Nothing is ever sent to it."""

import threading
import time
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import serial

from drivers.errors import N_, LevelError
from drivers.link import PortSettings, cause_of, is_held_elsewhere, open_port
from drivers.lutron import OTHER_LAYOUT, FrameSplitter, ProbeFrame
from drivers.ports import UsbAdapter
from drivers.transcript import Transcript

_RETRY_S = 0.5
# Reading what has gathered costs far less than waking for each byte.
_POLL_S = 0.1
_MOST_BYTES = 4096
_NOISE_RECORDED_EVERY_S = 10
# This many bytes without a frame are taken for another maker's layout.
_FOREIGN_BYTES = 64

_OPENING = N_("No frame has come from the thermometer yet: its port {port} is still opening.")
_WILL_NOT_OPEN = N_("The thermometer's port {port} will not open ({cause}). Check its cable.")
_HELD = N_("The thermometer's port {port} is in use by another program. Close that one.")
_LOST = N_("The thermometer's link on {port} is lost. Check its cable; it reconnects by itself.")
_NO_FRAME = N_(
    "No frame has come from thermometer channel {channel} yet. Check that the meter is on and shows it."
)
_STALE = N_(
    "Thermometer channel {channel} is stale: its last frame is {seconds} s old. Check that the meter is on."
)


class _Arrival(NamedTuple):
    """A frame, and when it came by `time.monotonic`."""

    frame: ProbeFrame
    arrived_at: float


class Thermometer:
    """Listens on a thread of its own, and opens the port again whenever it is lost."""

    def __init__(self, settings: PortSettings, transcript: Path | None = None) -> None:
        self.fresh_s: float = 10
        """A frame that is older than this gives no temperature."""
        self._settings = settings
        self._transcript = Transcript(transcript)
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._outage: LevelError | None = LevelError(_OPENING, port=settings.port)
        self._latest: dict[int | None, _Arrival] = {}
        """By channel. Under None is a frame of another layout, which speaks for all channels."""
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def read(self, channel: int) -> Decimal:
        """Give the channel's latest temperature in °C, or raise LevelError. It never waits for the port."""
        with self._lock:
            outage = self._outage
            latest = self._latest.get(channel) or self._latest.get(None)
        if outage:
            raise _copy_of(outage)
        if latest is None:
            raise LevelError(_NO_FRAME, channel=channel)
        age_s = time.monotonic() - latest.arrived_at
        if age_s > self.fresh_s:
            raise LevelError(_STALE, channel=channel, seconds=f"{age_s:.0f}")
        if isinstance(latest.frame.value, LevelError):
            raise _copy_of(latest.frame.value)
        return latest.frame.value

    def close(self) -> None:
        """Stop listening. It waits half a second at most, even if the port hangs."""
        self._closed.set()
        self._thread.join(0.5)

    def _run(self) -> None:
        """Open the port and listen, again and again, until closed.

        A port fails in many ways, hence the wide catches.
        """
        adapter = UsbAdapter(self._settings.port)
        while not self._closed.is_set():
            settings = self._settings
            try:
                settings = replace(settings, port=adapter.current_name())
                port = open_port(settings, read_wait_s=0)
            except Exception as error:
                # "Lost" says more than the failures to open that follow it.
                if not (self._outage and self._outage.template == _LOST):
                    self._set_outage(_opening_error(settings.port, error))
            else:
                self._transcript.add("open", settings)
                self._set_outage(None)
                with suppress(Exception):
                    self._listen(port)
                self._set_outage(LevelError(_LOST, port=settings.port))
                with suppress(Exception):
                    port.close()
                self._transcript.close()
            self._closed.wait(_RETRY_S)

    def _set_outage(self, outage: LevelError | None) -> None:
        """Note why the port is down, or None once it is open.

        Old values go, since a port that comes back may lead to another meter.
        """
        with self._lock:
            self._outage = outage
            self._latest = {}

    def _listen(self, port: serial.Serial) -> None:
        """Keep each channel's latest frame until the thermometer is closed, or the port fails."""
        splitter = FrameSplitter()
        unframed_bytes = 0
        next_noise_record_at = 0.0
        while not self._closed.wait(_POLL_S):
            data = _read_waiting_bytes(port)
            frames = splitter.feed(data)
            unframed_bytes = 0 if frames else unframed_bytes + len(data)
            only_noise = bool(data) and unframed_bytes >= _FOREIGN_BYTES
            if only_noise and not self._has_fresh_channels():
                frames = [ProbeFrame(None, LevelError(OTHER_LAYOUT), data)]
            changed = []
            for frame in frames:
                if self._differs_from_last(frame):
                    changed.append(frame)
                self._keep(frame)
            # A night of unchanging frames, or of noise, must not fill the disk.
            if any(frame.channel is not None for frame in changed):
                self._transcript.add("<", data)
            elif (changed or only_noise) and data and time.monotonic() > next_noise_record_at:
                next_noise_record_at = time.monotonic() + _NOISE_RECORDED_EVERY_S
                self._transcript.add("<", data)

    def _has_fresh_channels(self) -> bool:
        """Tell whether Lutron frames came lately. If so, other bytes are noise and not another layout."""
        since = time.monotonic() - self.fresh_s
        return any(
            channel is not None and arrival.arrived_at > since for channel, arrival in self._latest.items()
        )

    def _differs_from_last(self, frame: ProbeFrame) -> bool:
        """Tell whether the frame is its channel's first, or has other bytes than the one before."""
        last = self._latest.get(frame.channel)
        return last is None or last.frame.data != frame.data

    def _keep(self, frame: ProbeFrame) -> None:
        """Make the frame its channel's latest. One of another layout ends the value of every channel."""
        with self._lock:
            if frame.channel is None:
                self._latest.clear()
            else:
                self._latest.pop(None, None)
            self._latest[frame.channel] = _Arrival(frame, time.monotonic())


def _opening_error(port: str, error: Exception) -> LevelError:
    """Make the error for a thermometer's port that will not open."""
    if is_held_elsewhere(error):
        return LevelError(_HELD, port=port)
    return LevelError(_WILL_NOT_OPEN, port=port, cause=cause_of(error))


def _read_waiting_bytes(port: serial.Serial) -> bytes:
    """Read what has gathered at the port, up to a limit, without waiting for more."""
    data = b""
    while len(data) < _MOST_BYTES and (more := port.read(_MOST_BYTES)):
        data += more
    return data


def _copy_of(error: LevelError) -> LevelError:
    """Make the same error anew, since one that is raised again and again gathers every traceback."""
    return LevelError(error.template, **error.values)

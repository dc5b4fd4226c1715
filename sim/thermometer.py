"""A Lutron two-probe thermometer, which streams its frames unasked."""

import threading
from collections.abc import Callable

from sim.server import Wire
from sim.world import Observation, Scenario, World

# What a real meter sends for an open probe is unknown.
_OPEN_PROBE = 999.9


class Thermometer(Wire):
    """`temperatures` gives the upper and the lower probe in °C, which are channels 1 and 2."""

    def __init__(
        self,
        temperatures: Callable[[], tuple[float, float]],
        *,
        use_socket: bool = False,
        every_s: float = 0.5,
    ) -> None:
        self.temperatures, self.every_s = temperatures, every_s
        self.fahrenheit = False
        self.open_probe: int | None = None
        """The channel whose probe is unplugged."""
        self.silent = False
        """The stream stops. `send_pair` still sends."""
        self.extech = False
        self.received = b""
        """Whatever was sent to it, which should be nothing."""
        super().__init__(use_socket=use_socket)
        threading.Thread(target=self._stream, daemon=True).start()

    def send_pair(self) -> None:
        """Both channels now, without waiting for the stream."""
        with self._lock:
            if not self._closed.is_set():
                upper_c, lower_c = self.temperatures()
                self.write(self._frame(1, upper_c) + self._frame(2, lower_c))

    def __exit__(self, *exception: object) -> None:
        # No frame may be on its way to a file descriptor that is closed and given to someone else.
        self._closed.set()
        with self._lock:
            super().__exit__()

    def _frame(self, channel: int, value_c: float) -> bytes:
        shown = value_c * 1.8 + 32 if self.fahrenheit else value_c
        tenths = round(10 * (_OPEN_PROBE if channel == self.open_probe else shown))
        # Of Extech's layout it is known only that it has 16 bytes and no 4 at offset 1. The rest is left as
        # Lutron's, which is the likeliest to be misread.
        head = "0" if self.extech else "4"
        return f"\x02{head}{channel}{1 + self.fahrenheit:02}{tenths < 0:d}1{abs(tenths):08}\r".encode()

    def _stream(self) -> None:
        while not self._closed.wait(self.every_s):
            if not self.silent:
                self.send_pair()

    def _take(self, data: bytes) -> None:
        self.received += data


class WorldWithProbes(World):
    """The probes stand wherever the level last measured, so they follow any crew."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._level_x_m = 0.0

    def observe(self, level_x_m: float, eye_m: float, staff_x_m: float, staff: int) -> Observation | None:
        self._level_x_m = level_x_m
        return super().observe(level_x_m, eye_m, staff_x_m, staff)

    def at_the_level(self) -> tuple[float, float]:
        return self.temperatures(self._level_x_m)

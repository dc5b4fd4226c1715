"""What all simulated levels share."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from sim.world import Observation

Shoot = Callable[[], Observation | None]
FOOT_M = 0.3048


class Emulator(ABC):
    def __init__(self, shoot: Shoot, *, measure_s: float = 0.0) -> None:
        self.shoot, self.measure_s = shoot, measure_s
        self.serial = "990001"
        self.feet = False

    def measure(self) -> Observation | None:
        time.sleep(self.measure_s)
        return self.shoot()

    @abstractmethod
    def answer(self, request: str) -> str | None:
        """The line that answers a request, if any."""

    @abstractmethod
    def press_key(self) -> str | None:
        """The line that the level's own measure key sends, if it could measure."""

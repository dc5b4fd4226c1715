"""Opening a port on a thread of its own, since Bluetooth can hang there and nothing can interrupt it."""

import threading
from collections.abc import Callable

from drivers.errors import LevelError
from drivers.link import Link


class Opening:
    def __init__(self, open_link: Callable[[], Link]) -> None:
        self._ended, self._lock = threading.Event(), threading.Lock()
        self._result: Link | LevelError | None = None
        self._abandoned = False
        threading.Thread(target=self._open, args=(open_link,), daemon=True).start()

    def _open(self, open_link: Callable[[], Link]) -> None:
        result: Link | LevelError
        try:
            result = open_link()
        except LevelError as error:
            result = error
        with self._lock:
            self._result, abandoned = result, self._abandoned
        self._ended.set()
        if abandoned and isinstance(result, Link):
            result.close()

    def result(self, wait_s: float) -> Link | LevelError | None:
        """None while the port is still opening."""
        self._ended.wait(wait_s)
        return self._result

    def abandon(self) -> None:
        """A port that opens after all is closed again, or it would stay locked."""
        with self._lock:
            result, self._abandoned = self._result, True
        if isinstance(result, Link):
            result.close()

"""Keys that arrive together, as they do after a slow disk write, still act in the order pressed."""

import asyncio
from collections import deque
from contextlib import suppress
from typing import Any

from textual.app import App
from textual.events import Event, Key
from textual.worker import Worker

_LONGEST_WAIT_S = 0.5


class OrderedKeysApp(App[Any]):
    """Textual sends letters, editing keys and bindings along different queues, so one can overtake another
    and turn "1.5 30 3" into "1.530 3". Here each key waits until the one before it has had its effect.
    """

    def __init__(self) -> None:
        self._waiting_keys: deque[Key] = deque()
        super().__init__()

    async def on_event(self, event: Event) -> None:
        if not isinstance(event, Key) or event.is_forwarded:
            await super().on_event(event)
            return
        self._waiting_keys.append(event)
        if len(self._waiting_keys) == 1:
            await self._press_next()

    async def _press_next(self) -> None:
        await super().on_event(self._waiting_keys[0])
        self._effect: Worker[None] = self.run_worker(self._await_effect)

    async def _await_effect(self) -> None:
        # The key rises to its binding, which sends a message up, which may move the focus.
        for _round in range(3):
            for node in (self.focused or self.screen).ancestors_with_self if self.screen_stack else ():
                done = asyncio.Event()
                if node.call_later(done.set):
                    # A widget that is being removed never answers.
                    with suppress(TimeoutError):
                        await asyncio.wait_for(done.wait(), _LONGEST_WAIT_S)
        self._waiting_keys.popleft()
        if self._waiting_keys:
            self.call_later(self._press_next)

"""Makes keys act one after another even when they arrive together, as they do after a slow disk write.

Textual sends letters, editing keys and bindings along different queues, so one can overtake another and
turn "1.5 30 3" into "1.530 3". Here the keys wait in one queue, and each is passed on only when the one
before it has had its effect.
"""

import asyncio
from collections import deque
from contextlib import suppress
from typing import Any

from textual.app import App
from textual.driver import Driver
from textual.events import Event, Key
from textual.message_pump import MessagePump
from textual.worker import Worker

from fieldlog.tui.terminal_keys import as_pressed, without_kitty_protocol

_LONGEST_WAIT_S = 0.5
# A key rises to its binding, which sends a message up, which may move the focus.
_ROUNDS_OF_MESSAGES = 3


class OrderedKeysApp(App[Any]):
    """An app in which each key waits until the one before it has had its effect."""

    def __init__(self) -> None:
        self._waiting_keys: deque[Key] = deque()
        """The first is the one that is being acted on."""
        super().__init__()

    def get_driver_class(self) -> type[Driver]:
        """Give the platform's driver, kept from asking the terminal for the kitty keyboard protocol."""
        return without_kitty_protocol(super().get_driver_class())

    async def on_event(self, event: Event) -> None:
        """Put a key from the terminal in the queue. Any other event is handled at once."""
        event = as_pressed(event)
        if not isinstance(event, Key) or event.is_forwarded:
            await super().on_event(event)
            return
        self._waiting_keys.append(event)
        if len(self._waiting_keys) == 1:
            await self._press_next_key()

    async def _press_next_key(self) -> None:
        """Hand the first waiting key to Textual, and start waiting for its effect."""
        await super().on_event(self._waiting_keys[0])
        self._effect: Worker[None] = self.run_worker(self._await_effect)

    async def _await_effect(self) -> None:
        """Wait until the focused widget and all above it have dealt with the key, then press the next."""
        for _round in range(_ROUNDS_OF_MESSAGES):
            if self.screen_stack:
                for node in (self.focused or self.screen).ancestors_with_self:
                    await _messages_handled(node)
        self._waiting_keys.popleft()
        if self._waiting_keys:
            self.call_later(self._press_next_key)


async def _messages_handled(node: MessagePump) -> None:
    """Wait until a widget has handled all the messages that are in its queue."""
    handled = asyncio.Event()
    if node.call_later(handled.set):
        # A widget that is being removed never answers.
        with suppress(TimeoutError):
            await asyncio.wait_for(handled.wait(), _LONGEST_WAIT_S)

"""Which request a line answers, and how long this level takes to answer.

Most replies carry no request id, but a level answers in the order asked. So a line is put down to the oldest
open request that it fits, and the requests before that one will never be answered. The guess can only be too
old: if it names a request, everything asked before that request is truly over.
"""

import re
import time
from collections import deque
from dataclasses import dataclass

_LONGEST_WAIT_S = 10.0
_FORGET_S = 60.0


@dataclass(eq=False, slots=True)
class Question:
    number: int
    text: str
    fits: str
    """A regular expression for the start of each line that could be its reply."""
    sent_at: float
    measures: bool
    reply: str | None = None


class Questions:
    def __init__(self, shortest_wait_s: float, timeout_s: float) -> None:
        self._shortest_wait_s, self._timeout_s = shortest_wait_s, timeout_s
        self._delays_s: deque[float] = deque(maxlen=16)
        self.open: list[Question] = []
        self.sent = self.answers = 0
        self.answered_at = 0.0

    @property
    def wait_s(self) -> float:
        """For an answer that needs no measuring: short, until the level has shown itself to be slow."""
        slow_s = min(2 * max(self._delays_s, default=0), _LONGEST_WAIT_S)
        return min(max(self._shortest_wait_s, slow_s), self._timeout_s)

    def add(self, text: str, fits: str, *, measures: bool = False) -> Question:
        self.forget(before=time.monotonic() - max(_FORGET_S, 4 * self._timeout_s))
        self.sent += 1
        self.open.append(Question(self.sent, text, fits, time.monotonic(), measures))
        return self.open[-1]

    def forget(self, *, before: float) -> None:
        self.open = [question for question in self.open if question.sent_at > before]

    def clear(self) -> None:
        """The port was opened again, perhaps on another level."""
        self.open = []
        self._delays_s.clear()

    def hear(self, line: str) -> Question | None:
        fitting = [question for question in self.open if re.match(question.fits, line)]
        if not fitting:
            return None
        oldest, newest = fitting[0], fitting[-1]
        oldest.reply, self.answered_at = line.strip(), time.monotonic()
        self.answers += 1
        self.open = [question for question in self.open if question.number > oldest.number]
        # Timed from the newest, so that a level that was switched off does not pass for a slow one.
        if not newest.measures:
            self._delays_s.append(self.answered_at - newest.sent_at)
        return oldest

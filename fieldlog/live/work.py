"""A procedure's place in a job: its stream in the journal, its files and its words."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Generic

from fieldlog.core.procedure import Procedure, S
from fieldlog.job.job import Job
from fieldlog.job.narration import Line, lines_of
from fieldlog.journal.store import Entry


class Work(ABC, Generic[S]):
    """`entries` are those of the stream that is resumed. New work has none, but its `opening` events."""

    kind: ClassVar[str]
    """Of its stream."""
    name = ""
    line_program = False
    simulated = False
    """It was begun on the simulator, whatever the level says."""

    def __init__(
        self, job: Job, procedure: Procedure[S], entries: Sequence[Entry[Any]], opening: Sequence[Any] = ()
    ) -> None:
        self.job, self.procedure, self.entries, self.opening = job, procedure, entries, opening
        self.stream = entries[0].stream if entries else None

    @abstractmethod
    def order(self, state: S) -> str:
        """What to do next."""

    @abstractmethod
    def parting(self, state: S) -> list[Line]:
        """How the work stands as the observer leaves it."""

    def begin(self, state: S) -> list[Any]:
        """Lines to say, and events to journal, before the level is heard."""
        return []

    def follow_up(self, state: S) -> Sequence[Any]:
        """Events that need no one's word, after any step."""
        return []

    def link(self) -> None:
        """Open any port besides the level's."""

    def stop(self) -> None:
        """Release any instrument besides the level."""

    def spoken(self, state: S) -> str:
        """The order, for the voice."""
        return self.order(state)

    def reload(self) -> Sequence[Entry[Any]]:
        """The stream as it now stands. Only a run can be amended."""
        raise NotImplementedError

    def is_draft(self, state: S) -> bool:
        """New work that is not yet worth a stream."""
        return False

    @contextmanager
    def committing(self, state: S, events: Sequence[Any]) -> Iterator[list[Line]]:
        """Writes files around the commit of the events that lead to `state`, and may add lines to say."""
        yield []

    def lines(self, state: S, event: object) -> list[Line]:
        return lines_of(event)

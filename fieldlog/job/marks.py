"""What a job knows of its marks. Both are journalled, so a day's zip and a safe copy have them."""

from msgspec import Struct

from fieldlog.core.marks import Condition, Known
from fieldlog.job.job import Job
from fieldlog.journal.store import Entry


class MarksListed(Struct, frozen=True):
    """Takes the place of any earlier list."""

    file: str
    marks: dict[str, Known]


class MarkFound(Struct, frozen=True):
    """§502"""

    mark: str
    condition: Condition
    note: str = ""


def listed(job: Job) -> dict[str, Known]:
    lists = job.journal.streams("marks")[-1:]
    return job.journal.read(lists[0].id, MarksListed)[0].event.marks if lists else {}


def conditions(job: Job) -> dict[str, Entry[MarkFound]]:
    """The latest of each mark."""
    return {entry.event.mark: entry for entry in job.journal.find("condition", MarkFound)}

"""Which day's zip a run belongs to.

A run that goes on past midnight belongs to the day on which it began. One that is taken up again on a later
night belongs to that night, and an imported one to the day of its import. So finishing a run never changes a
zip that was handed in before.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from fieldlog.core.run import events as ev
from fieldlog.journal.store import Entry

# Our choice: after a pause this long the crew has slept, and it is another night's work.
_BETWEEN_NIGHTS = timedelta(hours=6)


def work_entries(entries: Sequence[Entry[ev.RunEvent]]) -> list[Entry[ev.RunEvent]]:
    """Pick a run's entries that are field work. Amendments are not, nor the new verdicts that follow them."""
    work = []
    is_closed = False
    for entry in entries:
        event = entry.event
        if isinstance(event, ev.Amended):
            is_closed = is_closed and not event.has(ev.REOPENED)
        elif not (is_closed and isinstance(event, ev.RunClosed)):
            work.append(entry)
            is_closed = is_closed or isinstance(event, ev.RunClosed)
    return work


def day_of(entries: Sequence[Entry[ev.RunEvent]]) -> date:
    """Give the date on which the last night of work on a run began."""
    work = work_entries(entries)
    began = work[0].at
    for earlier, later in pairwise(work):
        pause = later.at.replace(tzinfo=None) - earlier.at.replace(tzinfo=None)
        if abs(pause) > _BETWEEN_NIGHTS or isinstance(later.event, ev.RunImported):
            began = later.at
    return began.date()

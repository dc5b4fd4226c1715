"""Every kind of stream that a job's journal has, with the classes of its events."""

from typing import Any, get_args

from fieldlog.core.peg.procedure import PegEvent
from fieldlog.core.plan import LinePlanned
from fieldlog.core.run.events import RunEvent
from fieldlog.core.stakeout.events import StakeoutEvent
from fieldlog.job.checklist import EquipmentChecked
from fieldlog.job.day_journal import DayPacked
from fieldlog.job.job import DataSourced, TimesCorrected
from fieldlog.job.marks import MarkFound, MarksListed
from fieldlog.job.peg_boxes import PegBoxesFilled

CLASSES_BY_KIND: dict[str, tuple[Any, ...]] = {
    "run": get_args(RunEvent),
    "peg": get_args(PegEvent),
    "stakeout": get_args(StakeoutEvent),
    "job": (DataSourced,),
    "plan": (LinePlanned,),
    "marks": (MarksListed,),
    "condition": (MarkFound,),
    "checklist": (EquipmentChecked,),
    "clock": (TimesCorrected,),
    "peg-boxes": (PegBoxesFilled,),
    "day": (DayPacked,),
}
"""The first class of each is the one that such a stream begins with."""

CLASS_NAMES = frozenset(cls.__name__ for classes in CLASSES_BY_KIND.values() for cls in classes)


def kinds_with(class_name: str) -> set[str]:
    """Give the kinds of stream in which an event of this class may be. Most classes have one."""
    return {
        kind
        for kind, classes in CLASSES_BY_KIND.items()
        if any(cls.__name__ == class_name for cls in classes)
    }

"""The plan of a line: its marks in a row, and the order in which its sections are levelled."""

from itertools import pairwise
from typing import Literal

from msgspec import Struct

from fieldlog.core.model import Header

WorkOrder = Literal["section-by-section", "out-and-back"]
"""Each section's return follows its forward run; or several go forward first, and are then levelled back."""


class LinePlanned(Struct, frozen=True):
    """The event that gives a job its plan, in the place of any earlier one."""

    line: str
    """The line's code, such as 16."""
    year: int
    first: int
    """The number of its first section."""
    order: WorkOrder
    marks: tuple[str, ...]
    recheck: bool = False
    """Each section is levelled once, against its published difference. A return is due only if that fails."""

    @property
    def sections(self) -> list[tuple[str, str]]:
        """The two marks of each section, in the direction of its forward run."""
        return list(pairwise(self.marks))

    def rechecks(self, header: Header) -> bool:
        """Say whether one run between this header's marks may be all that its section needs."""
        return self.recheck and any({header.start, header.end} == set(marks) for marks in self.sections)

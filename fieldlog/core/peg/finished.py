"""A finished peg test, as the runs that rest on it know it."""

from datetime import datetime, timedelta

from msgspec import Struct

from fieldlog.core.common_events import TYPED_LEVELS
from fieldlog.core.peg.result import PegFinished
from fieldlog.core.profile import Profile

# These kinds say nothing of which level it is.
_KINDS_WITHOUT_A_DRIVER = ("", *TYPED_LEVELS)


class PegTest(Struct, frozen=True):
    """A finished peg test of the job: when it was done, with which level, and its result.

    An imported run stores its tests by field name.
    """

    at: datetime
    kind: str
    """A driver's name, or manual or optical. Empty in format 1."""
    serial: str
    result: PegFinished
    stream: int = 0
    """Its number in the job's journal."""

    def is_of(self, kind: str, serial: str) -> bool:
        """Say whether this is a test of the level of that kind and serial number.

        Serial numbers decide. Without them a typed level may be any, and a silent one any of its kind.
        """
        if self.serial and serial:
            return self.serial.lstrip("0") == serial.lstrip("0")
        if kind in _KINDS_WITHOUT_A_DRIVER:
            return True
        if self.serial:
            return False
        return self.kind == kind or self.kind in _KINDS_WITHOUT_A_DRIVER

    def expired(self, profile: Profile, now: datetime) -> bool:
        """Say whether the test is older than the profile allows."""
        hours = profile.peg_test_hours
        return hours is not None and self.age(now) > timedelta(hours=hours)

    def age(self, now: datetime) -> timedelta:
        """Give how long ago the test was done. A time that was stored without its zone is a local one."""
        return now - self.at.replace(tzinfo=self.at.tzinfo or now.tzinfo)

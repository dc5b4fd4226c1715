"""A broken rule: what was measured, the limit, the clause and what to do."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from fieldlog.core.profile import Profile
from fieldlog.i18n import Message, _

Severity = Literal["stop", "warn"]


class Finding(Struct, frozen=True):
    rule: str
    severity: Severity
    message: Message
    station: int | None = None
    value: str = ""
    limit: str = ""
    clause: str = ""
    advice: Message | None = None
    """What to do, for someone who is still on site."""

    def cited(self) -> str:
        if not self.clause:
            return str(self.message)
        return _("{message} ({clause})").format(message=self.message, clause=self.clause)

    def advised(self) -> str:
        return f"{self.cited()} {self.advice}" if self.advice else self.cited()


def broken(
    profile: Profile,
    rule: str,
    message: Message,
    station: int | None = None,
    advice: Message | None = None,
    severity: Severity = "stop",
) -> Finding:
    """The message's `value` and `limit`, where it has them, also fill the finding's columns."""
    value, limit = message.values.get("value", ""), message.values.get("limit", "")
    return Finding(rule, severity, message, station, value, limit, profile.clause(rule), advice)


def stops(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "stop" for finding in findings)

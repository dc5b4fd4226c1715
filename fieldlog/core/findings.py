"""A broken rule: what was measured, the limit, the clause and what to do."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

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


def at_station(station: int | None, text: str) -> str:
    return _("Station {station}: {text}").format(station=station, text=text) if station else text


def stops(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "stop" for finding in findings)

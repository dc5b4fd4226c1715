"""The levelling lines of a DiNi's M5 or Rec 500 download.

Texts differ by language, so rows go to lines by their line id, and a line's start is known by its method.
"""

import re
from decimal import Decimal

from drivers import m5
from drivers.errors import garbled
from fieldlog.core.reading import Shot
from fieldlog.core.rules import Sight
from fieldlog.formats.levelled import HEIGHT_TOLERANCE_M, Levelled, Sighting, sums
from fieldlog.i18n import msg

_TIME = re.compile(r"([01][0-9]|2[0-3]):([0-5][0-9]):[0-9]{2}")
_ROLES: dict[str, tuple[Sight, Sight]] = {"Rb": ("B1", "B2"), "Rf": ("F1", "F2")}


class M5Reader:
    def __init__(self) -> None:
        self.lines: list[Levelled] = []
        self._by_id: dict[str, tuple[Levelled, int]] = {}
        self._summed: dict[int, int] = {}
        self._address: int | None = None
        self._gaps: list[int] = []

    def feed(self, number: int, text: str) -> None:
        if text.strip() == "END":
            return
        row = m5.parse_row(text)
        address, line_id = int(row.address) if row.address.isdecimal() else None, row.info[23:].strip()
        if address and self._address and address > self._address + 1:
            self._gaps.append(number)
        self._address = address
        if row.method:
            self._by_id[line_id] = Levelled(), len(row.method.removeprefix("a"))
            self.lines.append(self._by_id[line_id][0])
        if row.struck or row.is_text or row.values.keys().isdisjoint(("Rb", "Rf", "Sh", "Db")):
            return
        if line_id not in self._by_id or row.error:
            raise garbled(text[17:] if row.error else f"{row.address} {row.info}: no Start-Line")
        line, size = self._by_id[line_id]
        if kind := next((kind for kind in _ROLES if kind in row.values), None):
            self._report_gaps(line)
            self._reading(number, line, size, row, kind)
        else:
            self._summary(number, line, row)

    def _report_gaps(self, line: Levelled) -> None:
        while self._gaps:
            line.report(
                msg("Line {line}: the addresses skip, so rows before it are missing.", line=self._gaps.pop(0))
            )

    def _reading(self, number: int, line: Levelled, size: int, row: m5.Row, kind: str) -> None:
        if "HD" not in row.values:
            raise garbled(row.info)
        roles = _ROLES[kind][: size // 2]
        if all(role in line.pending for role in roles):
            line.drop_pending(number)
        sigma_mm = 1000 * row.metres("sR", convert_feet=True) if "sR" in row.values else None
        shot, time = (
            Shot(
                row.metres(kind, convert_feet=True),
                row.metres("HD", convert_feet=True),
                "key",
                row.count or 1,
                sigma_mm,
                step_mm=1000 * row.step_m(kind),
            ),
            _TIME.match(row.info, 14),
        )
        sighting = Sighting(
            row.info[:8].strip(), shot, row.count is not None, int(time[1] + time[2]) if time else 0
        )
        line.pending[next(role for role in roles if role not in line.pending)] = sighting
        if len(line.pending) == 2 * len(roles):
            line.set_ups.append(line.pending)
            line.pending = {}

    def _summary(self, number: int, line: Levelled, row: m5.Row) -> None:
        line.drop_pending(number)
        (dh_m, back_m, fore_m), count = sums(line.set_ups), len(line.set_ups)
        if "Sh" in row.values:
            rounding_m = row.step_m("Sh")
            line.compare(
                number, "Sh", dh_m, row.metres("Sh", convert_feet=True), max(HEIGHT_TOLERANCE_M, rounding_m)
            )
            return
        self._summed[id(line)] = count
        if (theirs := row.info[13:18].strip()).isdecimal():
            line.compare(number, "n", count, int(theirs), 0)
        for kind, ours_m in (("Db", back_m), ("Df", fore_m)):
            if kind in row.values:
                line.compare(
                    number, kind, ours_m, row.metres(kind, convert_feet=True), Decimal("0.005") * (count + 1)
                )

    def finish(self, number: int) -> None:
        for line in self.lines:
            line.drop_pending(number)
            if line.set_ups:
                last = line
                if self._summed.get(id(line)) != len(line.set_ups):
                    line.report(
                        msg("The line has no closing totals: it was not ended, or the file is cut short.")
                    )
        if self._gaps and any(line.set_ups for line in self.lines):
            self._report_gaps(last)

"""The levelling lines of a Leica GSI-8 or GSI-16 download."""

from decimal import Decimal

from drivers import gsi
from drivers.errors import garbled
from fieldlog.core.reading import Shot
from fieldlog.core.rules import Sight
from fieldlog.formats.levelled import HEIGHT_TOLERANCE_M, Levelled, Sighting, sums
from fieldlog.i18n import msg

# The word's index names the role, whatever the order of observing.
_ROLES: dict[int, Sight] = {331: "B1", 332: "F1", 336: "F2", 335: "B2"}
_CHECK_AND_ADJUST = "10"
_LENGTH_TOLERANCE_M = Decimal("0.003")


class GsiReader:
    def __init__(self) -> None:
        self.lines: list[Levelled] = []
        self._begin()

    def _begin(self, *, kept: bool = True) -> None:
        self._line = Levelled()
        self._height_m: Decimal | None = None
        self._length_m = Decimal()
        self._first_height_m: Decimal | None = None
        self._last_result, self._tolerance_m = 0, HEIGHT_TOLERANCE_M
        self.lines += [self._line] * kept

    def feed(self, number: int, text: str) -> None:
        # Closing records, of unknown meaning, begin with a word from 505 to 518.
        if text.lstrip("*").startswith(("50", "51")):
            return
        words, line = gsi.parse_line(text), self._line
        if 41 in words and "?" in words[41].data:
            self.finish(number)
            self._begin(kept=words[41].data.rpartition(".")[2] != _CHECK_AND_ADJUST)
        elif index := next((index for index in _ROLES if index in words), None):
            self._reading(number, words, index)
        elif 574 in words and 83 in words:
            self._result(number, words[83], words[574].converted_m)
        elif 83 in words and not (line.set_ups or line.pending):
            self._height_m = self._first_height_m = words[83].converted_m

    def _reading(self, number: int, words: dict[int, gsi.Word], index: int) -> None:
        if 32 not in words:
            raise garbled(words[index].head)
        if self._line.pending.pop(_ROLES[index], None):
            self._line.report(
                msg("Line {line}: this sight was read twice; the last reading is used.", line=number)
            )
        count, sigma_mm = (
            words[390].whole if 390 in words else 1,
            1000 * words[391].converted_m if 391 in words else None,
        )
        reading = words[index]
        shot = Shot(
            reading.converted_m,
            words[32].converted_m,
            "key",
            max(1, count),
            sigma_mm,
            curvature_applied=reading.curvature_applied,
            step_mm=1000 * reading.step_m,
        )
        self._line.pending[_ROLES[index]] = Sighting(
            words[11].text or "0" if 11 in words else "", shot, 390 in words
        )

    def _result(self, number: int, height: gsi.Word, length_m: Decimal) -> None:
        """The totals are compared station by station, so that one fault is reported once, where it is."""
        line, rounding_m = self._line, height.step_m
        if set(line.pending) in ({"B1", "F1"}, set(_ROLES.values())):
            line.set_ups.append(line.pending)
            dh_m, back_m, fore_m = sums([line.pending])
            line.pending = {}
        else:
            line.drop_pending(number)
            dh_m = back_m = fore_m = Decimal()
        self._tolerance_m = max(HEIGHT_TOLERANCE_M, 2 * rounding_m)
        if self._height_m is not None:
            line.compare(number, "Δh", dh_m, height.converted_m - self._height_m, self._tolerance_m)
        line.compare(number, "Σs", back_m + fore_m, length_m - self._length_m, _LENGTH_TOLERANCE_M)
        self._height_m, self._length_m, self._last_result = height.converted_m, length_m, number

    def finish(self, number: int) -> None:
        line = self._line
        line.drop_pending(number)
        if (
            line.set_ups
            and not line.findings
            and self._height_m is not None
            and self._first_height_m is not None
        ):
            # The level sums unrounded readings, so a long line drifts by the root of its count.
            tolerance_m = self._tolerance_m * max(Decimal(1), Decimal(len(line.set_ups)).sqrt() / 4)
            line.compare(
                self._last_result,
                "ΣΔh",
                sums(line.set_ups)[0],
                self._height_m - self._first_height_m,
                tolerance_m,
            )

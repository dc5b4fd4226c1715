"""A Trimble DiNi's rows. That it obeys FML is our assumption, so that can be switched off."""

from sim.emulator import FOOT_M, Emulator, Repeat, joined
from sim.line_program import LineProgram, Sighting


class Dini(Emulator):
    rec500 = False
    obeys = True
    blank_address = False
    """As in some rows of a real DiNi's log."""
    label = "R"
    """Rb or Rf, to label single rows by hand while no line program runs."""
    sends_sigma = False
    """No averaged Rb or Rf row of a real file has sR."""
    _address = _line_id = 0

    def _row(self, kind: str, info: str, *values: tuple[str, str]) -> str:
        self._address = self._address % 9999 + 1
        address = "" if self.blank_address else self._address
        blocks = [*values, ("", ""), ("", ""), ("", "")][:3]
        if self.rec500:
            written = (
                f"{name:2}{value:>{size}}" for (name, value), size in zip(blocks, (12, 13, 9), strict=True)
            )
            return f"{address:7} {info:27} " + " ".join(written)
        unit = "ft" if self.feet else "m"
        written = (f"{name:2} {value:>14} {unit if name else '':4}|" for name, value in blocks)
        return f"For M5|Adr {address:5}|{kind:3} {info:27}|{''.join(written)} "

    def _length(self, name: str, value_m: float, decimals: int = 5) -> tuple[str, str]:
        return name, f"{value_m / (FOOT_M if self.feet else 1):.{decimals}f}"

    def _single_row(self) -> str | None:
        if (shot := self.measure()) is None:
            return None
        reading = self._length("R" if self.program else self.label, shot.reading_m)
        return self._row("KD1", f"{1:8}{1:15}", reading, self._length("HD", shot.distance_m, 3))

    def text(self, words: str) -> str:
        """A text row, such as "Station repeated"."""
        return self._row("TO", words)

    def _steps_m(self) -> tuple[float, float]:
        unit_m = FOOT_M if self.feet else 1
        return unit_m / 100_000, unit_m / 1000

    def _line_row(self, kind: str, info: str, *values: tuple[str, str]) -> str:
        return self._row(kind, f"{info:23}{self._line_id:4}", *values)

    def _height_row(self, point: str, height_m: float) -> str:
        return self._line_row("KD1", f"{point:>8}", ("", ""), ("", ""), self._length("Z", height_m))

    def _reading_row(self, label: str, shots: int, sighting: Sighting, third: tuple[str, str]) -> str:
        # The count has one column. How a DiNi writes ten is unknown, so it is left out rather than cut.
        info = f"{sighting.point:>8}{shots if shots < 10 else '':>15}"
        reading, distance = (
            self._length(label, sighting.reading_m),
            self._length("HD", sighting.distance_m, 3),
        )
        return self._line_row("KD1", info, reading, distance, third)

    def _opening_rows(self, program: LineProgram) -> str | None:
        self._line_id = self._line_id % 9999 + 1
        return joined(
            self._line_row("TO", f"Start-Line{program.method:>11}"), self._height_row(program.start, 0)
        )

    def _sight_row(self, program: LineProgram, sight: str, sighting: Sighting) -> str:
        sigma = ("", "") if sighting.sigma_m is None else self._length("sR", sighting.sigma_m)
        return self._reading_row("Rb" if sight[0] == "B" else "Rf", program.shots, sighting, sigma)

    def _result_row(self, program: LineProgram) -> str:
        return self._height_row(program.last_point, program.height_m)

    def _intermediate_rows(self, program: LineProgram, sighting: Sighting, height_m: float) -> str | None:
        return joined(
            self._line_row("TO", "Intermediate sight."),
            self._reading_row("Rz", program.shots, sighting, self._length("Z", height_m)),
            self._line_row("TO", "End of interm. sight."),
        )

    def _repeat_row(self, what: Repeat) -> str:
        """A file marks the struck rows with #####, but those already sent cannot be marked."""
        return self._line_row("TO", f"{what} repeated")

    def _closing_rows(self, program: LineProgram) -> str | None:
        """The level knows no height for the closing mark, so Sh stands alone."""
        point, decimals = f"{program.last_point:>8}", 3 if self.rec500 else 2
        totals = (
            self._length("Db", program.back_m, decimals),
            self._length("Df", program.fore_m, decimals),
            self._length("Z", program.height_m),
        )
        return joined(
            self._line_row("KD1", point, self._length("Sh", program.height_m)),
            self._line_row("KD2", f"{point}{len(program.stations):9}", *totals),
            self._line_row("TO", "End-Line"),
        )

    def answer(self, request: str) -> str | None:
        if self.mute:
            return None
        if request == "?0100":
            return f"!0100  |{'SIM' + self.serial[-4:]:>16}     "
        if request == "FML":
            return (self._single_row() or "E323") if self.obeys else None
        return "E"

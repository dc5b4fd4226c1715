"""A Trimble DiNi's rows. That it obeys FML is our assumption, so that can be switched off."""

from sim.emulator import FOOT_M, Emulator


class Dini(Emulator):
    rec500 = False
    obeys = True
    label = "R"
    """Rb or Rf in the level's line program."""
    _address = 0

    def _row(self, kind: str, info: str, *values: tuple[str, str]) -> str:
        self._address = self._address % 9999 + 1
        blocks = [*values, ("", ""), ("", ""), ("", "")][:3]
        if self.rec500:
            written = (
                f"{name:2}{value:>{size}}" for (name, value), size in zip(blocks, (12, 13, 9), strict=True)
            )
            return f"{self._address:7} {info:27} " + " ".join(written)
        unit = "ft" if self.feet else "m"
        written = (f"{name:2} {value:>14} {unit if name else '':4}|" for name, value in blocks)
        return f"For M5|Adr {self._address:5}|{kind:3} {info:27}|{''.join(written)} "

    def press_key(self) -> str | None:
        if (shot := self.measure()) is None:
            return None
        unit_m = FOOT_M if self.feet else 1
        reading, distance = f"{shot.reading_m / unit_m:.5f}", f"{shot.distance_m / unit_m:.3f}"
        return self._row("KD1", f"{1:8}{1:15}", (self.label, reading), ("HD", distance))

    def text(self, words: str) -> str:
        """A text row, such as "Station repeated"."""
        return self._row("TO", words)

    def answer(self, request: str) -> str | None:
        if request == "?0100":
            return f"!0100  |{'SIM' + self.serial[-4:]:>16}     "
        if request == "FML":
            return (self.press_key() or "E323") if self.obeys else None
        return "E"

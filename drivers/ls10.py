"""Leica LS10 and LS15, by GeoCOM where the level answers it and otherwise by GSI Online."""

import re
from contextlib import suppress
from decimal import Decimal

from msgspec.structs import replace

from drivers.dna03 import Dna03
from drivers.errors import CANNOT_READ, N_, OTHER_CODE, TILTED, LevelError, garbled
from drivers.events import Identity, Measured

_REPLY = re.compile(r"%R1P,([0-9]+),([0-9]+)(?:,[0-9]+)?:([0-9]+)(?:,([ -~]*))?")
_NUMBER = re.compile(r"-?[0-9]{1,4}(\.[0-9]*)?([eE][-+]?[0-9]{1,3})?")
_IDS = 32768
_CODES = {
    "12032": N_("It is too dark for the level ({code}). Light the staff and measure again."),
    "12033": N_("It is too bright for the level ({code}). Shade the objective and measure again."),
    "12034": TILTED,
    "12037": N_("The staff is too near or too far ({code}). Move it and measure again."),
    "12038": N_("The staff is upside down, or the level is set so ({code}). Put it right and measure again."),
    **dict.fromkeys(("12035", "12036", "12039"), CANNOT_READ),
}


class Ls10(Dna03):
    """Each GeoCOM request has an id, so a late or doubled reply is known for what it is."""

    MODEL = "LS10"

    def reset(self) -> None:
        super().reset()
        self._geocom = False
        self._id = 0
        self._serial_ids: tuple[int, ...] = ()

    def identify(self) -> Identity:
        """RPC 5004 name, 5003 serial, 5034 firmware, 29108 curvature correction."""
        name = self._optional(5004)
        self._geocom = name is not None
        if name is None:
            return super().identify()
        serial = self._optional(5003) or self._optional(5003) or ""
        identity = self.named(name, serial, (self._optional(5034) or "").replace(",", "."))
        curvature = self._optional(29108)
        settings = {"protocol": "GeoCOM", "curvature": curvature or ""}
        return replace(identity, curvature_applied=curvature == "1" if curvature else None, settings=settings)

    def ask_serial(self, wait_s: float) -> bool:
        """RPC 5003. A level that has never answered may speak either protocol."""
        if self._geocom or not self._answers_questions:
            self._serial_ids = (*self._serial_ids[-3:], (self._id + 1) % _IDS)
            with suppress(LevelError):
                self.heard_serial(self._call(5003, "", wait_s))
                return True
        return not self._geocom and super().ask_serial(wait_s)

    def _optional(self, rpc: int) -> str | None:
        with suppress(LevelError):
            return self._call(rpc, "", self.question_s)
        return None

    def _call(self, rpc: int, arguments: str, wait_s: float) -> str:
        self._id = (self._id + 1) % _IDS
        self.send(f"%R1Q,{rpc},{self._id}:{arguments}")
        for line in self.lines(wait_s):
            if not line.startswith("%R1P"):
                if line.strip() == "@W427" and not self._geocom:
                    break
                self.unasked(line)
            elif (reply := _REPLY.fullmatch(line.strip())) is None:
                raise garbled(line)
            elif int(reply[2]) == self._id:
                if code := next((code for code in (reply[1], reply[3]) if int(code)), None):
                    raise LevelError(_CODES.get(code, OTHER_CODE), code=code)
                return reply[4] or ""
        raise self.silence()

    def measure(self) -> Measured:
        """RPC 29036 starts the measurement; 29005 fetches reading and distance, in metres."""
        if not self._geocom:
            return super().measure()
        self._call(29036, "", self.timeout_s)
        result = self._call(29005, str(round(1000 * self.timeout_s)), self.timeout_s)
        values = result.split(",")[:2]
        if len(values) < 2 or not all(map(_NUMBER.fullmatch, values)):
            raise garbled(result)
        return Measured(Decimal(values[0]), Decimal(values[1]), requested=True)

    def unasked(self, line: str) -> None:
        if not line.startswith("%R1P"):
            super().unasked(line)
        elif (reply := _REPLY.fullmatch(line.strip())) and int(reply[2]) in self._serial_ids:
            self.heard_serial(reply[4] or "")

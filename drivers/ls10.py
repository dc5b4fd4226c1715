"""Leica LS10 and LS15, by GeoCOM where the level answers it and otherwise by GSI Online."""

import re
from contextlib import suppress
from decimal import Decimal

from msgspec.structs import replace

from drivers.dna03 import ACKNOWLEDGED, BUSY_CODE, DECLINED, REFUSED_CODE, Dna03, beep_command, code_error
from drivers.errors import CANNOT_READ, N_, OTHER_CODE, TILTED, LevelError, garbled
from drivers.events import Identity, Measured

_REPLY = re.compile(r"%R1P,([0-9]+),([0-9]+)(?:,[0-9]+)?:([0-9]+)(?:,([ -~]*))?")
_NUMBER = re.compile(r"-?[0-9]{1,4}(\.[0-9]*)?([eE][-+]?[0-9]{1,3})?")
_LAST_ID = 32767
# GeoCOM's answer to a line that it does not understand can echo no id. Ours are never 0.
_NOT_UNDERSTOOD = r"%R1P(,[0-9]+)?(,0(,[0-9]+)?)?(:|$)"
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
        self._named_late = False

    def identify(self) -> Identity:
        """RPC 5004 name, 5003 serial, 5034 firmware, 29108 curvature correction."""
        self._geocom = self._named_late = False
        if (name := self._optional(5004)) is None:
            # GeoCOM has had its wait, and a silent level must not keep the observer waiting.
            greeting = self._greet(self.question_s / 2)
            if not self._named_late or (name := self._optional(5004)) is None:
                return self._describe(*greeting)
        self._geocom = True
        serial = self._optional(5003) or self._optional(5003) or ""
        identity = self.named(name, serial, (self._optional(5034) or "").replace(",", "."))
        curvature = self._optional(29108)
        settings = {"protocol": "GeoCOM", "curvature": curvature or ""}
        return replace(identity, curvature_applied=curvature == "1" if curvature else None, settings=settings)

    def ask_serial(self, wait_s: float) -> bool:
        """RPC 5003. A level that has never answered may speak either protocol."""
        if self._geocom or not self._answers_questions:
            with suppress(LevelError):
                self.heard_serial(self._call(5003, "", wait_s))
                return True
        return not self._geocom and super().ask_serial(wait_s)

    def _optional(self, rpc: int) -> str | None:
        with suppress(LevelError):
            return self._call(rpc, "", None)
        return None

    def _call(self, rpc: int, arguments: str, wait_s: float | None) -> str:
        self._id = self._id % _LAST_ID + 1
        fits = rf"%R1P,[0-9]+,{self._id}[,:]|{DECLINED}"
        call = self.ask(f"%R1Q,{rpc},{self._id}:{arguments}", fits, measures=rpc in (29036, 29005))
        for line in self.lines(wait_s):
            reply = _REPLY.fullmatch(line.strip())
            if reply and int(reply[2]) == self._id:
                if code := next((code for code in (reply[1], reply[3]) if int(code)), None):
                    raise LevelError(_CODES.get(code, OTHER_CODE), code=code)
                return reply[4] or ""
            if self.replied is call and (
                call.reply == BUSY_CODE or (call.reply == REFUSED_CODE and not self._geocom)
            ):
                raise code_error(line.strip())
            if line.startswith("%R1P") and reply is None and self.replied in (call, None):
                raise garbled(line)
            self.unasked(line)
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

    def sound(self, accepted: bool) -> None:
        """No GeoCOM call for a beep is attested, so the GSI command is tried.

        Its reply has no id and cannot pass for a call's. It is waited for all the same, so that the level
        is never given a request in each protocol at once.
        """
        if not self._geocom:
            super().sound(accepted)
            return
        beep = self.ask(beep_command(accepted), rf"{ACKNOWLEDGED}|\s*@[WE][0-9]|{_NOT_UNDERSTOOD}")
        for line in self.lines():
            self.hear(line)
            if beep not in self.asked.open:
                break
        if beep.reply not in ("?", BUSY_CODE):
            self.cannot_beep()

    def unasked(self, line: str) -> None:
        reply, asked = _REPLY.fullmatch(line.strip()), self.replied.text if self.replied else ""
        if reply and asked.startswith("%R1Q,5003,"):
            self.heard_serial(reply[4] or "")
        elif reply and asked.startswith("%R1Q,5004,"):
            # A slow level. It may speak nothing but GeoCOM, and then no other answer will come.
            self._named_late = True
            self.check_identity(now=True)
        else:
            super().unasked(line)

"""A Leica LS10: GeoCOM as well as GSI Online. Either can be switched off."""

import re

from sim.dna03 import Dna03
from sim.world import Observation


class Ls10(Dna03):
    TYPE = "SIMLS10"
    geocom = True
    gsi_online = True
    _result: Observation | None = None

    def _obey(self, request: str) -> str | None:
        call = re.fullmatch(r"%R1Q,([0-9]+)(?:,([0-9]+))?(?:,[0-9]+)?:.*", request)
        if call and self.geocom:
            return f"%R1P,0,{call[2] or 0}:{self._call(int(call[1]))}"
        return super()._obey(request) if self.gsi_online else None

    def _call(self, rpc: int) -> str:
        if rpc == 29036:
            self._result = self.measure()
            return "0" if self._result else "12035"
        if rpc == 29005:
            shot, self._result = self._result, None
            return f"0,{shot.reading_m:.5f},{shot.distance_m:.5f},0,0,1000,0.01,0,0" if shot else "3"
        fixed = {
            0: "0",
            108: "0,15",
            110: "0,1,0,0",
            5003: f"0,{self.serial}",
            5004: '0,"LS10 SIM"',
            5034: "0,1,0,0",
        }
        return (fixed | {29108: f"0,{self.settings[125]}"}).get(rpc, "5")

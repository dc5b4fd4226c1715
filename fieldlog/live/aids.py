"""For an observer at the telescope: a voice, the level's own beep, and a laptop that stays awake."""

import os
import re
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

from msgspec import Struct

from fieldlog.i18n import _
from fieldlog.job.narration import Line
from fieldlog.job.settings import Settings
from fieldlog.live.instrument import Instrument

if TYPE_CHECKING:
    from fieldlog.live.voice import Voice

# A laptop takes minutes to fall asleep, so this need not hold up the start.
AWAKE_AFTER_S = 5.0


class Wanted(Struct, frozen=True):
    speak: bool = False
    beep: bool = False
    awake: bool = False


def wanted(settings: Settings, speak: bool | None = None, beep: bool | None = None) -> Wanted:
    """For work with a person at the level. A flag overrides the saved setting."""
    return Wanted(
        settings.speak if speak is None else speak, settings.beep if beep is None else beep, awake=True
    )


def _spoken(line: Line) -> str:
    """The remedy where there is one, without its clause or its keys."""
    finding = line.finding
    remedy = finding.advice if finding else None
    text = str(remedy or (finding.message if finding else line.text))
    if finding and remedy and line.tone == "warning":
        # The work goes on, so the advice alone would not say what is the matter.
        text = f"{finding.message} {remedy}"
    return _("{verdict}. {remedy}").format(
        verdict=line.label.capitalize(), remedy=re.sub(r" ?[(（][^)）]*[)）]", "", text)
    )


def sentence(lines: Sequence[Line], order: str) -> str:
    """The verdict, the remedy, and the next aim."""
    bad = [line for line in lines if line.tone in ("refused", "fault")][:1]
    bad += [line for line in lines if line.tone == "warning"][:1]
    verdict = [_("Good.")] * any(line.tone == "ok" for line in lines)
    return " ".join((*(map(_spoken, bad) if bad else verdict), order))


class Aids:
    def __init__(self, wanted: Wanted, instrument: Instrument) -> None:
        self._wanted, self._instrument = wanted, instrument
        self._voice: Voice | None = None
        self._over = threading.Event()
        self._troubles: list[str] = []
        self._order = ""

    def start(self) -> None:
        if self._wanted.speak:
            from fieldlog.live.voice import Voice

            self._voice = Voice()
        if self._wanted.awake:
            threading.Thread(target=self._stay_awake, daemon=True).start()

    def stop(self) -> None:
        self._over.set()
        if self._voice:
            self._voice.close()

    def _stay_awake(self) -> None:
        if self._over.wait(AWAKE_AFTER_S):
            return
        from wakepy import keep

        # The screen too, since it is read from the level.
        with keep.presenting(on_fail="pass") as mode:
            if not mode.active and os.isatty(0):
                self._troubles.append(_("This computer cannot be kept awake. Switch its sleep off."))
            self._over.wait()

    def tell(self, lines: Sequence[Line], order: str, *, anew: bool = False) -> list[Line]:
        """After each step; `anew` says the order though it is the same. Gives what has failed since, once."""
        tones = {line.tone for line in lines}
        if self._wanted.beep and tones & {"ok", "refused", "fault"}:
            self._instrument.beep(accepted=tones.isdisjoint(("refused", "fault")))
        if self._voice and self._voice.trouble:
            self._troubles.append(f"{self._voice.trouble} {_('Work goes on without it.')}")
            self._voice = None
        if self._voice and (anew or tones - {"info"} or order != self._order):
            self._voice.say(sentence(lines, order))
        self._order = order
        return [Line("info", self._troubles.pop(0)) for _each in range(len(self._troubles))]

"""Where a station stands.

A station is READY until its first shot, and READING until its last reading has passed. It then waits for
its TEMPERATURES. They accept it; so does the first shot of the next station, and they are then owed.

A refusal, a command or the level's own repeat key strikes out the last reading, or the whole station. The
phase then says which is to be read again. Striking out the last reading of an accepted station opens that
station again. Whether a run may take readings at all is no matter of the station: see `RunState.stop`.
"""

from enum import IntEnum, auto

from fieldlog.core.run import events as ev


class Phase(IntEnum):
    """What the station in progress waits for."""

    READY = auto()
    READING = auto()
    REPEAT_READING = auto()
    REPEAT_STATION = auto()
    TEMPERATURES = auto()
    ENDED = auto()


class PhaseStep(IntEnum):
    """What can happen to a station, and moves it from one phase to the next."""

    SHOT = auto()
    """Any shot or reading but the one that completes the station."""
    LAST_READING = auto()
    ACCEPT = auto()
    STRIKE_READING = auto()
    STRIKE_STATION = auto()
    END = auto()


_AT_ANY_TIME = {
    PhaseStep.STRIKE_READING: Phase.REPEAT_READING,
    PhaseStep.STRIKE_STATION: Phase.REPEAT_STATION,
    PhaseStep.END: Phase.ENDED,
}
_FIRST_SHOT = {PhaseStep.SHOT: Phase.READING}
_ANY_READING = {PhaseStep.SHOT: Phase.READING, PhaseStep.LAST_READING: Phase.TEMPERATURES}
TRANSITIONS: dict[Phase, dict[PhaseStep, Phase]] = {
    Phase.READY: _FIRST_SHOT | _AT_ANY_TIME,
    # A download may hold a station that was read only BF, among others that have all four readings.
    Phase.READING: _ANY_READING | {PhaseStep.ACCEPT: Phase.READY} | _AT_ANY_TIME,
    Phase.REPEAT_READING: _ANY_READING | _AT_ANY_TIME,
    Phase.REPEAT_STATION: _FIRST_SHOT | _AT_ANY_TIME,
    Phase.TEMPERATURES: {PhaseStep.ACCEPT: Phase.READY} | _AT_ANY_TIME,
    # An amendment has the run judged again.
    Phase.ENDED: {PhaseStep.END: Phase.ENDED},
}
"""From each phase, the steps that can be taken, and the phase that each leads to."""


def step_of(event: ev.RunEvent) -> PhaseStep | None:
    """Give the step that an event takes, or None if it leaves the phase as it is.

    An accepted reading is not asked about here: its step depends on whether it completes the station.
    """
    match event:
        case ev.ShotsHeld():
            return PhaseStep.SHOT
        case ev.StationAccepted():
            return PhaseStep.ACCEPT
        case ev.ReadingRefused(repeat="station") | ev.Struck(scope="station"):
            return PhaseStep.STRIKE_STATION
        case ev.ReadingRefused(repeat="reading") | ev.Struck():
            return PhaseStep.STRIKE_READING
        case ev.RunClosed() | ev.RunAbandoned():
            return PhaseStep.END
    return None

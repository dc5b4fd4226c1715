"""Which level a run is levelled with. Another one in mid-run holds up the work until it is accepted."""

from collections.abc import Sequence
from datetime import datetime

from fieldlog.core import rulebook
from fieldlog.core.peg.finished import PegTest
from fieldlog.core.procedure import is_another_level
from fieldlog.core.run import collimation
from fieldlog.core.run import events as ev
from fieldlog.core.run.folding import apply_all
from fieldlog.core.run.state import Events, RunState
from fieldlog.i18n import Message, _, msg


def identify(state: RunState, level: ev.LevelSeen | None, tests: Sequence[PegTest], now: datetime) -> Events:
    """Note which level is on the line, and look its C up in the job's peg `tests`.

    A level may keep silent about its serial number. `level` is None for one that is read by eye.
    """
    if level and state.begun and is_another_level(state.level, level):
        text = _another_level_message(state, level)
        advice = msg("Connect that one again, or accept this one (O); its C may differ.")
        changed = rulebook.LEVEL_CHANGED.broken(state.profile, text, state.number, advice)
        return [ev.Stopped(changed, other_level=level)]
    events: Events = []
    # A level that keeps silent about its serial number does not replace one that is known.
    if level and level != state.level and (level.serial or state.level is None):
        events.append(level)
    return events + collimation.look_up(apply_all(state, events), tests, now)


def waiting_level(state: RunState) -> ev.LevelSeen | None:
    """Give the other level that is on the line and waits to be accepted, if there is one."""
    return state.stop.other_level if state.stop else None


def ask_accept(state: RunState) -> str | None:
    """Give the question to put before another level is accepted. None if no level is waiting."""
    level = waiting_level(state)
    if level is None:
        return None
    return _("Another level is connected: {serial}. Carry on with it?").format(serial=level.serial)


def accept_other_level(
    state: RunState, level: ev.LevelSeen, tests: Sequence[PegTest], now: datetime
) -> Events:
    """Carry on with another level, unless it failed its peg test. A partly read station starts again."""
    failure = collimation.latest_failure(state.profile, tests, state.setup.level, level.serial)
    if failure:
        return [ev.Refused((failure,))]
    events: Events = []
    if state.partly_read:
        events.append(ev.Struck(state.number, scope="station", cause="redo"))
    changed = rulebook.LEVEL_CHANGED.warning(
        state.profile, _another_level_message(state, level), state.number
    )
    events += [level, ev.Warned(changed)]
    return events + collimation.look_up(apply_all(state, events), tests, now)


def _another_level_message(state: RunState, level: ev.LevelSeen) -> Message:
    """Say that `level` is not the one that made the last readings."""
    assert state.level
    return msg(
        "This is level {value}, but the last readings were made with level {limit}.",
        value=level.serial,
        limit=state.level.serial,
    )

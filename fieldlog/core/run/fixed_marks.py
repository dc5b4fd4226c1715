"""Temporary marks, and the way back to one.

A turning plate is lifted as the crew moves on, so only a fixed mark can be returned to: the starting mark,
or a temporary mark.
"""

from datetime import timedelta
from typing import NamedTuple

from msgspec.structs import replace

from fieldlog.core import rulebook, typed
from fieldlog.core.run import events as ev
from fieldlog.core.run.findings import stretch_to_mark
from fieldlog.core.run.folding import apply
from fieldlog.core.run.state import FLAGS, Events, RunState
from fieldlog.core.station import run_rules, slips
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _, msg


class FixedMark(NamedTuple):
    """A mark that the run can go back to."""

    station: int
    """The station that ends on it; 0 for the starting mark."""
    name: str


def last_fixed(state: RunState) -> FixedMark:
    """Give the last fixed mark that the run has reached."""
    if not state.marks:
        return FixedMark(0, state.header.start)
    station = max(state.marks)
    return FixedMark(station, state.marks[station])


def name_mark(state: RunState, typed_name: str, opposite: RunState | None) -> Events:
    """Name the fore point of the last station that has all its readings as a temporary mark.

    If the `opposite` run stood on that mark too, the stretch up to it is closed at once.
    """
    number = state.stations_read
    if number == 0:
        raise FieldlogError(
            _("First finish the station that reaches the temporary mark, then name the mark.")
        )
    named = ev.MarkNamed(number, typed.one_line_of_text(typed_name))
    events: Events = [named]
    if run_rules.parity(state.profile, number):
        text = msg("This mark is on an odd station, so the staffs' zero error is in its height.")
        events.append(ev.Warned(rulebook.PARITY.notice(state.profile, text, number)))
    stretch = stretch_to_mark(apply(state, named), opposite) if opposite else None
    if stretch and not stretch.closure.ok:
        advice = msg(
            "One of the runs is wrong there. To level this stretch again: undo (U), then rewind (Z)."
        )
        events.append(ev.Warned(rulebook.CLOSURE.warning(state.profile, stretch.message(), number, advice)))
    return events


def doubt_at_mark(state: RunState) -> str:
    """Say that the station that ends on the last fixed mark is in doubt. Empty if it is not.

    A rewind stops at that mark, though the station before it may be the wrong one.
    """
    mark = last_fixed(state)
    rule_ids = state.flagged.get(mark.station)
    if not rule_ids:
        return ""
    text = _(
        "Station {station}, which ends on {mark}, is still in doubt: {why}. If it is wrong, undo (U) too."
    )
    why = ", ".join(_(FLAGS[rule]) for rule in rule_ids)
    return text.format(station=mark.station, mark=mark.name, why=why)


def ask_rewind(state: RunState) -> str | None:
    """Give the question to put before a rewind. None if there is nothing to strike out."""
    mark = last_fixed(state)
    last_with_a_shot = state.number if state.started else state.number - 1
    if last_with_a_shot <= mark.station:
        return None
    question = _("Strike out all from station {first} on, and go back to {mark}?")
    return question.format(first=mark.station + 1, mark=mark.name)


def rewind(state: RunState) -> Events:
    """Strike out everything since the last fixed mark. Raises FieldlogError if there is nothing."""
    mark = last_fixed(state)
    if mark.station == state.stations_read and not state.partly_read:
        raise FieldlogError(_("Nothing has been read since {mark}.").format(mark=mark.name))
    return [ev.Struck(mark.station + 1, scope="station", cause="rewind")]


def after_break(state: RunState, pause: timedelta) -> Events:
    """After a long break, strike out a partly read station, and warn if the run goes on from a plate.

    Readings from both sides of a break are never joined into one station.
    """
    number = state.stations_read + 1
    too_long = slips.gap(state.profile, pause, number)
    if too_long is None:
        return []
    events: Events = []
    if state.partly_read:
        refusal = replace(
            too_long,
            severity="stop",
            advice=msg("This station's readings from before the break are not used. Read it again."),
        )
        events.append(ev.Refused((refusal,)))
        events.append(ev.Struck(number, scope="station", cause="redo"))
    if not state.back_is_fixed:
        advice = msg(
            "If the run goes on from a plate that may have moved, rewind (Z) to {mark}.",
            mark=last_fixed(state).name,
        )
        events.append(ev.Warned(replace(too_long, advice=advice)))
    return events

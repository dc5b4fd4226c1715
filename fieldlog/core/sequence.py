"""The station sequence: given where a run stands and what the observer does, what happens.

Each function gives the events to journal, and changes nothing itself.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from fieldlog.core import advice, pairs, rules, run_rules
from fieldlog.core import events as ev
from fieldlog.core.findings import Finding, broken
from fieldlog.core.model import Run, Station
from fieldlog.core.reading import Reading, Shot, reading_of, shot_count
from fieldlog.core.rules import SIGHTS, Sight
from fieldlog.core.state import RunState
from fieldlog.core.values import fixed, mean_of
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _, msg

# The second distance to each staff may still move the mean, so an early refusal allows this much.
_EARLY_SLACK_CM = 5
_USUAL_SCALE_OFFSET_CMM = 301_550
_WIDEST_SIGMA_CMM = 99
# Our choice: thermometers 2 m apart that differ by more than this were probably mistyped.
_ODD_GRADIENT_DC = 50
_FIRST: dict[str, Sight] = {"B": "B1", "F": "F1"}


def take_shots(state: RunState, shots: Sequence[Shot]) -> list[ev.RunEvent]:
    """Shots of the reading that is due. They are judged as soon as there are enough."""
    profile, number, sight = state.profile, state.number, state.due
    if shots[-1].label == "intermediate":
        text = msg("An intermediate sight is no part of a run. It is kept in the journal only.")
        return set_aside(state, shots, Finding("intermediate", "warn", text, number))
    if sight is None:
        text = msg("This station has all its readings. The extra one is kept in the journal, but not used.")
        return set_aside(state, shots, broken(profile, "order", text, number, msg("Enter the temperatures.")))
    every = (*state.held, *shots)
    if mislabelled := next(filter(None, (_label(state, sight, shot) for shot in shots)), None):
        return [ev.ReadingRefused(number, sight, reading_of(every), (mislabelled,), "station")]
    if not state.setup.optical and (short := rules.shots(profile, number, sight, shot_count(every))):
        # Single shots by key or keyboard are expected to come one at a time.
        one_at_a_time = shots[-1].origin != "command" and shots[-1].count == 1 and not shots[-1].label
        return [ev.ShotsHeld(number, sight, tuple(shots)), *([] if one_at_a_time else [ev.Refused((short,))])]
    reading = reading_of(every)
    if findings := _judge(state, sight, reading):
        repeat: Literal["reading", "station"] = "reading" if findings[0].rule == "sigma" else "station"
        return [ev.ReadingRefused(number, sight, reading, findings, repeat)]
    accepted: list[ev.RunEvent] = [ev.ReadingAccepted(number, sight, reading)]
    if reading.sigma_cmm is None and profile.sigma_cmm is not None and not state.setup.optical:
        text = msg("The level's mean came without σ, so σ cannot be checked. It is written as 00.")
        accepted += _once(state, broken(profile, "sigma", text, number, severity="warn"))
    return accepted


def set_aside(state: RunState, shots: Sequence[Shot], why: Finding) -> list[ev.RunEvent]:
    """Keep shots that belong to no sight."""
    return [ev.ReadingRefused(state.number, None, reading_of(shots), (why,), "nothing")]


def _label(state: RunState, sight: Sight, shot: Shot) -> Finding | None:
    """§603.11, where the level's own line program names the sight."""
    if shot.label is None or shot.label[0].upper() == sight[0]:
        return None
    if shot.label == "back":
        text = msg("The level sent a backsight, but {sight} was due.", sight=sight)
    else:
        text = msg("The level sent a foresight, but {sight} was due.", sight=sight)
    repeat = msg(
        "Repeat the station on the level too. Its method must be {method}.", method=state.setup.method
    )
    return broken(state.profile, "order", text, state.number, repeat)


def _judge(state: RunState, sight: Sight, reading: Reading) -> tuple[Finding, ...]:
    """The rules that this reading breaks. σ comes last, since the others cost the whole station."""
    profile, number, optical = state.profile, state.number, state.setup.optical
    readings = {**state.readings, sight: reading}
    found: list[Finding | None] = []
    if scattered := rules.sigma(profile, number, sight, reading.sigma_cmm or 0):
        # The mean of scattered shots is too uncertain to compare with other readings.
        found.append(rules.reading_range(profile, number, sight, reading.reading_cmm))
        if sight[1] == "1":
            found.append(rules.sight_length(profile, number, sight, reading.distance_cm, optical))
    elif sight[1] == "2" and (wrong := _wrong_staff(state, sight, reading)):
        found.append(wrong)
    elif len(readings) == len(state.order):
        found += rules.judge_station(profile, number, row_of(readings), state.cumulative_cm)
    else:
        found.append(rules.sight_length(profile, number, sight, _distance_cm(readings, sight[0]), optical))
        if not optical or reading.hairs_mm:
            found.append(rules.reading_range(profile, number, sight, reading.reading_cmm))
        if reading.hairs_mm:
            found.append(rules.stadia(profile, number, sight, reading.reading_cmm, reading.hairs_mm))
        if len(readings) == 2:
            so_far = (row_of(readings).imbalance_cm, state.cumulative_cm, 0 if optical else _EARLY_SLACK_CM)
            found += [
                rule(profile, number, *so_far) for rule in (rules.imbalance, rules.cumulative_imbalance)
            ]
    return tuple(filter(None, (*found, scattered)))


def _wrong_staff(state: RunState, sight: Sight, reading: Reading) -> Finding | None:
    offset_cmm = 0
    if state.setup.optical:
        last = state.stations[-1] if state.stations else None
        offset_cmm = last.b2_cmm - last.b1_cmm if last else _USUAL_SCALE_OFFSET_CMM
    own, other = (
        state.readings[_FIRST[side]].reading_cmm + offset_cmm for side in ("BF" if sight[0] == "B" else "FB")
    )
    return rules.wrong_staff(state.profile, state.number, sight, reading.reading_cmm, own, other)


def _distance_cm(readings: dict[Sight, Reading], side: str) -> int:
    found = [each.distance_cm for sight, each in readings.items() if sight[0] == side and each.distance_cm]
    return mean_of(found[0], found[-1]) if found else 0


def row_of(readings: dict[Sight, Reading]) -> Station:
    """The 701 row of the readings so far, without time and temperatures. B1 and F1 must be there."""
    b1, f1, f2, b2 = (readings[sight].reading_cmm if sight in readings else 0 for sight in SIGHTS)
    s1, s2, s3, s4 = (
        min(readings[sight].sigma_cmm or 0, _WIDEST_SIGMA_CMM) if sight in readings else 0 for sight in SIGHTS
    )
    back, fore = readings["B1"].hairs_mm, readings["F1"].hairs_mm
    return Station(
        *(_distance_cm(readings, "B"), _distance_cm(readings, "F"), b1, f1, f2, b2),
        sigmas_cmm=(s1, s2, s3, s4),
        hairs_mm=(*back, *fore) if back and fore else None,
    )


def _once(state: RunState, *findings: Finding | None) -> list[ev.RunEvent]:
    return [ev.Warned(finding) for finding in findings if finding and finding.rule not in state.warned]


def enter_temperatures(
    state: RunState, temperatures_dc: tuple[int, int] | None, now: datetime, partner: Run | None = None
) -> list[ev.RunEvent]:
    """Complete the station. `partner` is the opposite run of the section, if there is one."""
    profile, number = state.profile, state.number
    if state.due:
        raise FieldlogError(_("The temperatures come last; {sight} is due.").format(sight=state.due))
    if temperatures_dc is None and profile.temperatures_required:
        raise FieldlogError(_("Type two temperatures, upper then lower, like 17.6 18.2."))
    upper_dc, lower_dc = temperatures_dc or (0, 0)
    row = row_of(state.readings)._replace(
        hhmm=100 * now.hour + now.minute, upper_dc=upper_dc, lower_dc=lower_dc
    )
    if too_wide := run_rules.temperature_range(profile, (*state.stations, row)):
        return [ev.Refused((too_wide,))]
    accepted = ev.StationAccepted(number, row, now.date())
    found = [advice.nearing_cumulative_limit(profile, number, state.cumulative_cm + row.imbalance_cm)]
    if abs(upper_dc - lower_dc) > _ODD_GRADIENT_DC:
        text = msg("The thermometers differ by {value} °C.", value=fixed(abs(upper_dc - lower_dc), 1))
        found.append(
            Finding("thermometers", "warn", text, number, advice=msg("If that is a slip, undo the station."))
        )
    once = [run_rules.midday(profile, [row], number), run_rules.frost([row], number)]
    if partner and partner.stations:
        found.append(pairs.against_profile(partner, row, number, state.length_cm / 100))
        once.append(pairs.half_days(profile, partner.stations[0].hhmm, row.hhmm) if number == 1 else None)
    return [accepted, *(ev.Warned(finding) for finding in found if finding), *_once(state, *once)]


def redo(state: RunState) -> list[ev.RunEvent]:
    """Strike out the station in progress."""
    if not state.started:
        raise FieldlogError(_("This station has no reading yet. Undo strikes out the station before it."))
    return [ev.Struck(state.number, "station", "redo")]


def undo(state: RunState) -> list[ev.RunEvent]:
    """Strike out the last accepted station, and with it the one in progress."""
    if not state.stations:
        raise FieldlogError(_("There is no accepted station to undo."))
    return [ev.Struck(state.number - 1, "station", "undo")]


def level_repeated(state: RunState, scope: Literal["measurement", "station"]) -> list[ev.RunEvent]:
    """Follow the level's own line program, without striking twice what a refusal has struck already."""
    in_progress = state.started or state.struck_here is not None or not state.stations
    number = state.number if in_progress else state.number - 1
    if scope == "station":
        return [ev.Struck(number, "station", "level")]
    if state.struck_here or not (state.started or state.stations):
        return []
    return [ev.Struck(number, "shots" if state.held else "reading", "level")]


def name_mark(state: RunState, name: str) -> list[ev.RunEvent]:
    number = len(state.stations)
    named = ev.MarkNamed(number, name)
    if odd := run_rules.parity(state.profile, number):
        text = msg("This mark is on an odd station, so the staffs' zero error is in its height.")
        return [named, ev.Warned(broken(state.profile, odd.rule, text, number, severity="warn"))]
    return [named]


def why_not_close(state: RunState) -> Finding | None:
    odd = run_rules.parity(state.profile, len(state.stations))
    if odd or not state.started:
        return odd
    text = msg("Station {station} is under way.", station=state.number)
    return broken(state.profile, "parity", text, state.number, msg("Finish it, or strike it out, first."))


def close(state: RunState, file: str, partner: Run | None) -> ev.RunClosed:
    """The verdict on a run that `why_not_close` allows."""
    profile, run = state.profile, state.run()
    if partner is None:
        return ev.RunClosed(run.totals(), file)
    verdict = pairs.judge_pair(profile, pairs.outline(partner), pairs.outline(run))
    return ev.RunClosed(
        run.totals(), file, partner.header.name, verdict.closure, verdict.findings, verdict.suspects
    )

"""Judging a run's next reading, as early as each rule allows."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from fieldlog.core import events as ev
from fieldlog.core import rulebook, rules
from fieldlog.core.findings import Finding
from fieldlog.core.model import Station
from fieldlog.core.reading import Reading, Shot, reading_of, shot_count
from fieldlog.core.rules import SIGHTS, Sight
from fieldlog.core.state import Events, RunState
from fieldlog.core.values import mean_of
from fieldlog.i18n import msg

# The second distance to each staff may still move the mean, so an early refusal allows this much.
_EARLY_SLACK_CM = 5
_USUAL_SCALE_OFFSET_CMM = 301_550
_WIDEST_SIGMA_CMM = 99
_FIRST: dict[str, Sight] = {"B": "B1", "F": "F1"}


def take_shots(state: RunState, shots: Sequence[Shot], at: datetime | None = None) -> Events:
    """Shots of the reading that is due. They are judged as soon as there are enough."""
    profile, number, sight, every = state.profile, state.number, state.due, (*state.held, *shots)
    assert sight
    if not state.setup.optical and (short := rules.shots(profile, number, sight, shot_count(every))):
        # Single shots by key or keyboard are expected to come one at a time.
        one_at_a_time = shots[-1].origin != "command" and shots[-1].count == 1 and not shots[-1].label
        return [ev.ShotsHeld(number, sight, tuple(shots)), *([] if one_at_a_time else [ev.Refused((short,))])]
    reading = reading_of(every)
    if findings := _judge(state, sight, reading):
        repeat: Literal["reading", "station"] = "reading" if findings[0].rule == "sigma" else "station"
        return [ev.ReadingRefused(number, sight, reading, findings, repeat)]
    accepted: Events = [ev.ReadingAccepted(number, sight, reading, at)]
    if reading.sigma_cmm is None and profile.sigma_cmm is not None and not state.setup.optical:
        text = msg("The level's mean came without σ, so σ cannot be checked. It is written as 00.")
        accepted += once(state, rulebook.SIGMA.warning(profile, text, number))
    return accepted


def set_aside(state: RunState, shots: Sequence[Shot], why: Finding) -> Events:
    """Keep shots that belong to no sight."""
    return [ev.ReadingRefused(state.number, None, reading_of(shots), (why,), "nothing")]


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


def once(state: RunState, *findings: Finding | None) -> Events:
    """Warnings that are given once a run."""
    return [ev.Warned(finding) for finding in findings if finding and finding.rule not in state.warned]

"""A run in words. The screen, the plain session and the field book all say the same."""

from pathlib import Path
from statistics import median
from typing import Literal

from msgspec import Struct

from fieldlog.core import advice
from fieldlog.core import events as ev
from fieldlog.core.corrections import corrections
from fieldlog.core.findings import Finding
from fieldlog.core.model import Run
from fieldlog.core.pairs import height_at, reversed_profile
from fieldlog.core.reading import Reading
from fieldlog.core.state import RunState
from fieldlog.core.values import fixed
from fieldlog.field.opening import next_letter
from fieldlog.field.outcomes import Fault, Notice, Rejected
from fieldlog.field.session import Outcome, Ranged, Session
from fieldlog.i18n import _

Tone = Literal["ok", "info", "warning", "refused", "fault"]
_USUAL_SIGHT_M = 30.0
# The plan for the ending is offered from this many stations before the mark.
_PLAN_STATIONS = 6


class Line(Struct, frozen=True):
    tone: Tone
    text: str
    finding: Finding | None = None

    @property
    def label(self) -> str:
        """Said in words, since colour is never the only signal."""
        labels = {"ok": _("OK"), "warning": _("WARNING"), "refused": _("REFUSED"), "fault": _("FAULT")}
        return labels.get(self.tone, "")


def finding_line(finding: Finding) -> Line:
    return Line("refused" if finding.severity == "stop" else "warning", finding.advised(), finding)


def describe_reading(reading: Reading) -> str:
    parts = [f"{fixed(reading.reading_cmm, 5)} m"]
    if reading.distance_cm:
        parts.append(_("distance {distance} m").format(distance=fixed(reading.distance_cm, 2)))
    if reading.sigma_cmm is not None:
        parts.append(f"σ {fixed(reading.sigma_cmm, 2)} mm")
    return ", ".join(parts)


def lines_of(outcome: Outcome) -> list[Line]:
    match outcome:
        case ev.ReadingAccepted(_station, sight, reading):
            return [Line("ok", f"{sight} {describe_reading(reading)}")]
        case ev.StationAccepted(station, row):
            text = _("Station {station} is saved: Δh {dh} m, imbalance {imbalance} m.")
            imbalance = fixed(row.imbalance_cm, 2, signed=True)
            return [Line("ok", text.format(station=station, dh=f"{row.dh_m:+.5f}", imbalance=imbalance))]
        case ev.ReadingRefused(findings=findings) | ev.Refused(findings):
            return [finding_line(finding) for finding in findings]
        case ev.Warned(finding):
            return [finding_line(finding)]
        case ev.ShotsHeld(_station, sight, shots):
            text = _("A shot of {sight} is saved: {reading} m.")
            return [Line("info", text.format(sight=sight, reading=f"{shots[-1].reading_m:.5f}"))]
        case ev.Struck():
            return [Line("info", describe_strike(outcome))]
        case ev.Noted(station, note):
            return [Line("info", _("Note on station {station}: {text}").format(station=station, text=note))]
        case ev.MarkNamed(station, name):
            text = _("Station {station} ends on temporary mark {name}.")
            return [Line("info", text.format(station=station, name=name))]
        case ev.RunAbandoned(reason):
            return [Line("info", _("The run is abandoned: {reason}").format(reason=reason))]
        case Ranged(reading_m, distance_m, previous_m):
            text = _("Distance {distance} m, staff reads {reading} m. Not recorded.")
            text = text.format(distance=f"{distance_m:.2f}", reading=f"{reading_m:.3f}")
            if previous_m is not None:
                text += " " + _("Against the last trial: {gap} m.").format(
                    gap=f"{distance_m - previous_m:+.2f}"
                )
            return [Line("info", text)]
        case Fault(message):
            return [Line("fault", message)]
        case Rejected(message):
            return [Line("refused", message)]
        case Notice(message):
            return [Line("info", message)]
    return []


def describe_strike(struck: ev.Struck) -> str:
    if struck.scope != "station":
        text = _("The level repeated its last measurement, so that is struck out of station {station}.")
    elif struck.cause == "level":
        text = _("The level repeated the station, so station {station} is struck out.")
    elif struck.cause == "undo":
        text = _("Station {station} is undone. Go back to its turning point and level it again.")
    else:
        text = _("Station {station} is struck out. Read it again from the start.")
    return text.format(station=struck.station)


def aim(state: RunState) -> str:
    """A level cannot tell which staff it faces, so every prompt names the direction and the staff."""
    if state.due is None:
        return _("Enter the temperatures")
    staff = state.staff(state.due)
    serial = state.header.staff_a if staff == "A" else state.header.staff_b
    name = (_("staff A") if staff == "A" else _("staff B")) + (f" {serial}" if serial else "")
    return (_("AIM BACK: {staff}") if state.due[0] == "B" else _("AIM FORE: {staff}")).format(staff=name)


def what_to_type(state: RunState) -> str:
    if state.due is None:
        return _("°C at 2.5 m and at 0.5 m")
    if not state.setup.optical:
        return _("Reading and distance in m, then any count and σ in mm")
    return (
        _("Low scale in cm: upper, middle, lower") if state.due[1] == "1" else _("High scale in cm: middle")
    )


def guidance(state: RunState, remaining_m: float | None, partner: Run | None) -> list[str]:
    """For placing the next station."""
    said = []
    if partner and state.stations:
        expected = reversed_profile(partner)
        text = _(
            "Height so far {height} m; {other} gives about {expected} m here, and {final} m at the mark."
        )
        said.append(
            text.format(
                height=f"{state.twice_dh_cmm / 200_000:+.3f}",
                other=partner.header.name,
                expected=f"{height_at(expected, state.length_cm / 100):+.2f}",
                final=f"{expected[-1][1]:+.3f}",
            )
        )
    plan = None
    if remaining_m is not None and remaining_m >= 4:
        sight_m = (
            median(row.length_cm / 200 for row in state.stations[-5:]) if state.stations else _USUAL_SIGHT_M
        )
        done, optical = len(state.stations), state.setup.optical
        plan = advice.plan_ending(state.profile, remaining_m, done, state.cumulative_cm, sight_m, optical)
    if plan and (plan.stations <= _PLAN_STATIONS or state.expected_length_cm):
        said.insert(0, str(plan.message()))
    elif balance := advice.next_station(state.profile, state.cumulative_cm):
        said.insert(0, str(balance))
    return said


def closing_lines(closed: ev.RunClosed, file: Path | None, again: str | None = None) -> list[Line]:
    """`again` is the name for levelling the section once more."""
    totals, closure = closed.totals, closed.closure
    text = _("The run is closed: {stations} stations, {length} m, Δh {dh} m.")
    lines = [
        Line(
            "ok",
            text.format(stations=totals.stations, length=f"{totals.length_m:.2f}", dh=f"{totals.dh_m:+.6f}"),
        )
    ]
    if closure and closure.ok:
        lines.append(Line("ok", str(closure.message())))
    lines += map(finding_line, closed.findings)
    lines += [Line("warning", str(suspect.message())) for suspect in closed.suspects[:3]]
    if closure and not closure.ok and again:
        lines.append(Line("info", _("To level it again, use {name}.").format(name=again)))
    return [*lines, Line("info", _("File: {file}").format(file=file))] if file else lines


def _corrections_line(state: RunState) -> Line:
    expansion_ppm, scale = state.setup.staff_coefficients
    found = corrections(state.profile, state.run(), expansion_ppm=expansion_ppm, scale_mm_per_m=scale)
    each = (
        f"{label} " + (_("not applied") if mm is None else f"{mm:+z.3f}") for label, mm in found.labelled()
    )
    text = _("Corrections (§702), {total} mm in all: {each}")
    return Line("info", text.format(total=f"{found.total_mm:+z.3f}", each=", ".join(each)))


def parting_lines(session: Session) -> list[Line]:
    """How the run stands as the observer leaves it."""
    state = session.state
    if isinstance(state.ending, ev.RunClosed):
        again = next_letter(session.job, state.header.name)
        return [*closing_lines(state.ending, session.file, again), _corrections_line(state)]
    if state.ending:
        return lines_of(state.ending)
    if rescued := session.job.rescue():
        return [Line("warning", rescued)]
    text = _("{name} stays open at station {station}. The same command resumes it.")
    return [Line("info", text.format(name=state.header.name, station=state.number))]

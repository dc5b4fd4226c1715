"""The rules of a whole run."""

from collections.abc import Sequence
from datetime import timedelta

from fieldlog.core import names
from fieldlog.core.findings import Finding, broken
from fieldlog.core.model import Header, Run, Station
from fieldlog.core.profile import Profile
from fieldlog.core.rules import judge_stations, order
from fieldlog.core.values import fixed
from fieldlog.i18n import msg


def parity(profile: Profile, count: int) -> Finding | None:
    """§603.9"""
    if count == 0:
        return broken(
            profile, "parity", msg("The run has no station."), advice=msg("Level the first station.")
        )
    if count % 2 == 0 or not profile.even_stations:
        return None
    text = msg("The number of stations is odd: {value}. A run must end on an even one.", value=count)
    return broken(
        profile, "parity", text, advice=msg("Level one more station, or undo the last and split it.")
    )


def temperature_range(profile: Profile, rows: Sequence[Station]) -> Finding | None:
    """§604.3, at the first station that breaks it. Here a value on the limit fails."""
    limit = profile.temperature_range_dc
    # Sums of both thermometers, which is twice their mean.
    sums = [row.upper_dc + row.lower_dc for row in rows if row.upper_dc or row.lower_dc]
    if limit is None or not sums or max(sums) - min(sums) < 2 * limit:
        return None
    count = next(n for n in range(2, len(sums) + 1) if max(sums[:n]) - min(sums[:n]) >= 2 * limit)
    number = [n for n, row in enumerate(rows, 1) if row.has_temperatures][count - 1]
    text = msg(
        "The temperature differs from another station's by {value} °C; it must be under {limit} °C.",
        value=fixed(5 * (max(sums[:count]) - min(sums[:count])), 2),
        limit=fixed(limit, 1),
    )
    advice = msg("Read the thermometers again. If they are right, wait, or abandon the run.")
    return broken(profile, "temperature-range", text, number, advice)


def midday(profile: Profile, rows: Sequence[Station], first: int = 1) -> Finding | None:
    """§604.3, at the first station that breaks it."""
    limit = profile.midday_below_dc
    for number, row in enumerate(rows, first):
        if limit is None or not 1000 <= row.hhmm < 1400:
            continue
        if not row.has_temperatures or row.upper_dc + row.lower_dc >= 2 * limit:
            text = msg(
                "Observed at {value}: from 10:00 to 14:00 the air must be below {limit} °C.",
                value=f"{row.hhmm // 100}:{row.hhmm % 100:02}",
                limit=fixed(limit, 1),
            )
            return broken(profile, "midday", text, number, msg("Pause until 14:00 if you can."), "warn")
    return None


def frost(rows: Sequence[Station], first: int = 1) -> Finding | None:
    for number, row in enumerate(rows, first):
        if row.upper_dc < 0 or row.lower_dc < 0:
            text = msg("The 701 format has no form for frost: -0.5 °C is written -05. Tell the office.")
            return Finding("frost", "warn", text, number)
    return None


def wind(profile: Profile, force: int | None) -> Finding | None:
    """§604.3"""
    if force is None or profile.wind_below is None or force < profile.wind_below:
        return None
    text = msg(
        "The wind is force {value}; it should be below {limit}.", value=force, limit=profile.wind_below
    )
    return broken(
        profile, "wind", text, advice=msg("Wait until level and staffs stand still."), severity="warn"
    )


def collimation(profile: Profile, c_um_per_m: int | None) -> Finding | None:
    """§602"""
    limit = profile.collimation_um_per_m
    if limit is None or c_um_per_m is None or abs(c_um_per_m) <= limit:
        return None
    text = msg(
        "The collimation error C is {value} mm/m; the limit is {limit} mm/m.",
        value=fixed(c_um_per_m, 3, signed=True),
        limit=fixed(limit, 3),
    )
    return broken(profile, "collimation", text, advice=msg("Adjust the level and repeat the peg test."))


def peg_test_age(profile: Profile, age: timedelta | None) -> Finding | None:
    """§602. `age` is None where the job has no peg test."""
    hours = profile.peg_test_hours
    if hours is None or (age is not None and age <= timedelta(hours=hours)):
        return None
    text = msg("This job has no peg test from the last {limit} hours.", limit=hours)
    return broken(profile, "collimation", text, advice=msg("Do the peg test first."), severity="warn")


def peg_test_failed(profile: Profile) -> Finding:
    """§602. Only a warning, since the run states its own C and may be on another level."""
    text, advice = msg("The job's last peg test failed."), msg("Adjust the level and repeat the peg test.")
    return broken(profile, "collimation", text, advice=advice, severity="warn")


def section_name(profile: Profile, name: str) -> Finding | None:
    """§701"""
    if not profile.section_names:
        return None
    parts = names.parse(name)
    if parts is None:
        text = msg("“{value}” is not line code, year, section and run letter, as in 16202611A.", value=name)
    elif profile.line_codes and parts.line not in names.LINES:
        text = msg("Line code {value} is not in the standard's table 6.", value=parts.line)
    else:
        return None
    return broken(profile, "section-name", text, severity="warn")


def station_count(profile: Profile, run: Run) -> Finding | None:
    """§701"""
    if run.declared_stations in (None, len(run.stations)):
        return None
    text = msg(
        "The header says {limit} stations, but the file has {value}.",
        value=len(run.stations),
        limit=run.declared_stations,
    )
    return broken(profile, "station-count", text)


def _not_measured(profile: Profile, run: Run) -> list[Finding | None]:
    """Zeros in a file, where the profile wants a value. Each is said once a run."""
    rows = run.stations
    single = [n for n, row in enumerate(rows, 1) if not (row.f2_cmm or row.b2_cmm)]
    found = [order(profile, single[0], "BF")] if single else []
    cold = sum([not (row.upper_dc or row.lower_dc) for row in rows])
    if cold and profile.temperatures_required:
        text = msg("Stations without temperatures: {value}.", value=cold)
        found.append(broken(profile, "temperatures", text, severity="warn"))
    if (
        rows
        and profile.sigma_cmm is not None
        and not run.optical
        and not any(any(row.sigmas_cmm) for row in rows)
    ):
        found.append(broken(profile, "sigma", msg("No reading has a σ above zero."), severity="warn"))
    return found


def judge_header(profile: Profile, header: Header) -> list[Finding]:
    """What can be judged before the first reading."""
    found = (
        collimation(profile, header.collimation_um_per_m),
        wind(profile, header.wind),
        section_name(profile, header.name),
    )
    return list(filter(None, found))


def judge_run(profile: Profile, run: Run) -> list[Finding]:
    """Every rule that a run can break by itself."""
    rows = run.stations
    whole = (
        station_count(profile, run),
        parity(profile, len(rows)),
        *_not_measured(profile, run),
        temperature_range(profile, rows),
        midday(profile, rows),
        frost(rows),
    )
    return [*judge_header(profile, run.header), *filter(None, whole), *judge_stations(profile, rows)]

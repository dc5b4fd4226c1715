"""The live screens' parts, as Rich text made from a run's state. Nothing here is parsed as markup."""

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from fieldlog.core import sequence
from fieldlog.core.advice import NEAR
from fieldlog.core.pairs import height_at
from fieldlog.core.state import RunState
from fieldlog.core.values import clock_time, fixed
from fieldlog.i18n import _
from fieldlog.job.narration import Line
from fieldlog.live import prompts
from fieldlog.live.instrument import Instrument

GOOD, CAUTION, BAD, DIM = "#7ee787", "#f2cc60", "#ff8b82", "#93a1b0"
_TONES = {"ok": GOOD, "warning": CAUTION, "refused": BAD, "fault": BAD, "info": ""}
_BARS = "▁▂▃▄▅▆▇█"


def spread(left: Text, right: Text, width: int) -> Text:
    """One line, with the left part cut short before the right one is."""
    left.truncate(max(0, width - right.cell_len - 1), overflow="ellipsis", pad=True)
    return Text.assemble(left, " ", right)


def link(instrument: Instrument, model: str, *, simulated: bool) -> Text:
    text = Text.assemble((f" {_('SIMULATED')} ", "bold reverse"), " ") if simulated else Text()
    text.append(model + " ")
    if instrument.connection and instrument.linked is False:
        text.append(_("NO LINK"), f"bold {BAD}")
    elif instrument.linked:
        text.append(
            _("linked") + ("" if instrument.battery_percent is None else f" {instrument.battery_percent}%"),
            GOOD,
        )
    return text


def heading(state: RunState) -> Text:
    header = state.header
    return Text.assemble((header.name, "bold"), f"  {header.start} → {header.end}  {state.profile.name}")


def aim(state: RunState) -> tuple[str, str]:
    """The banner's look and its order, for an open run."""
    if state.due is None:
        return "air", prompts.aim(state)
    return (
        ("back", f"<<<  {prompts.aim(state)}")
        if state.due[0] == "B"
        else ("fore", f"{prompts.aim(state)}  >>>")
    )


def readings(state: RunState) -> Text:
    rows = []
    for sight in state.order:
        name = f"{sight} " + set_cell_size(_("back") if sight[0] == "B" else _("fore"), 5)
        if (reading := state.readings.get(sight)) is None:
            rows.append(Text(f"> {name}", "bold") if sight == state.due else Text(f"  {name}", DIM))
            continue
        distance = f"{fixed(reading.distance_cm, 2)} m" if reading.distance_cm else ""
        sigma = "" if reading.sigma_cmm is None else f"σ {fixed(reading.sigma_cmm, 2)}"
        rows.append(
            Text.assemble(
                f"  {name}", (f"{fixed(reading.reading_cmm, 5):>8}", "bold"), f"{distance:>9}  {sigma}"
            )
        )
    return Text("\n").join(rows)


def limits(state: RunState) -> Text:
    profile, taken = state.profile, state.readings
    row = sequence.row_of(taken) if len(taken) > 1 else None
    longest_cm = max((reading.distance_cm for reading in taken.values()), default=None)
    double_cmm = row.double_difference_cmm if row and len(taken) == 4 else None
    cumulative_cm = state.cumulative_cm + (row.imbalance_cm if row else 0)
    gauges = (
        (_("sight"), longest_cm, profile.longest_sight_cm(state.setup.optical), "m"),
        (_("imbalance"), row.imbalance_cm if row else None, profile.imbalance_cm, "m"),
        (_("cumulative"), cumulative_cm, profile.cumulative_imbalance_cm, "m"),
        (_("double diff."), double_cmm, profile.double_difference_cmm, "mm"),
    )
    rows = []
    for place, (name, value, limit, unit) in enumerate(gauges):
        shown = "-" if value is None else fixed(value, 2, signed=place > 0)
        line = Text.assemble((set_cell_size(name, 13), DIM), f"{shown:>6}")
        line.append(f" / {'-' if limit is None else fixed(limit, 2):>5} {unit:<3}", DIM)
        if value is not None and limit is not None:
            line.append(*((_("near"), CAUTION) if abs(value) > NEAR * limit else (_("ok"), GOOD)))
        rows.append(line)
    return Text("\n").join(rows)


def messages(lines: list[Line]) -> Text:
    rows = []
    for line in lines:
        colour = _TONES[line.tone]
        label: list[str | tuple[str, str]] = (
            [(f" {line.label} ", f"bold #000000 on {colour}"), " "] if line.label else []
        )
        text = line.finding.cited() if line.finding else line.text
        rows.append(Text.assemble(*label, (text, "" if line.tone == "ok" else colour)))
        if (
            line.finding
            and line.finding.advice
            and str(line.finding.advice) not in (row.plain for row in rows)
        ):
            rows.append(Text(str(line.finding.advice), "bold"))
    return Text("\n").join(rows)


def history(state: RunState, count: int, width: int) -> Text:
    """The last `count` stations, with the whole run's height profile beside them."""
    widths = (4, 6, 7, 7, 10, 8, 8, 11)
    titles = ("#", _("time"), _("back"), _("fore"), "Δh m", _("d.diff"), _("Σ imb."), "°C")
    head = "".join(" " * (size - cell_len(title)) + title for title, size in zip(titles, widths, strict=True))
    rows: list[Text] = []
    cumulative_cm, air = state.cumulative_cm, {"owed": _("owed"), "waived": "-"}
    for number in range(len(state.stations), max(0, len(state.stations) - count), -1):
        row = state.stations[number - 1]
        cells = (
            *(
                "!" * (number in state.flagged) + str(number),
                clock_time(row.hhmm),
                fixed(row.back_cm, 2),
                fixed(row.fore_cm, 2),
            ),
            *(
                f"{row.dh_m:+.5f}",
                fixed(row.double_difference_cmm, 2, signed=True),
                fixed(cumulative_cm, 2, signed=True),
                air.get(
                    state.without_air.get(number, ""), f"{fixed(row.upper_dc, 1)} {fixed(row.lower_dc, 1)}"
                ),
            ),
        )
        rows.insert(
            0,
            Text(
                "".join(
                    " " * (size - cell_len(cell)) + cell for cell, size in zip(cells, widths, strict=True)
                )
            ),
        )
        cumulative_cm -= row.imbalance_cm
    if rows:
        points, columns = state.run().height_profile(), max(2, width - sum(widths) - 2)
        heights = [height_at(points, points[-1][0] * at / (columns - 1)) for at in range(columns)]
        low, span = min(heights), max(max(heights) - min(heights), 0.1)
        rows[0].append(
            "  " + "".join(_BARS[round(7 * (height - low) / span)] for height in heights), "#79c0ff"
        )
        head += "  " + _("height {height} m").format(height=f"{state.twice_dh_cmm / 200_000:+.3f}")
    return Text("\n").join([Text(head, DIM), *rows])

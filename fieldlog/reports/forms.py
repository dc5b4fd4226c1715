"""The standard's forms, filled from the journal. A box that nobody answered is left empty for a pen."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from fieldlog.core import events as ev
from fieldlog.core import names, peg
from fieldlog.core.details import DETAILS, PEG_DETAILS
from fieldlog.core.state import fold
from fieldlog.core.values import ROC_YEAR_ZERO, fixed
from fieldlog.i18n import _
from fieldlog.job.checklist import CHECKS, EquipmentChecked
from fieldlog.job.field_book import book_rows
from fieldlog.job.narration import closing_lines, lines_of, peg_verdict
from fieldlog.journal.store import Entry

Entries = Sequence[Entry[ev.RunEvent]]


@dataclass(frozen=True, slots=True)
class Part:
    """A table; or, with no columns, boxes of (label, value)."""

    rows: Sequence[Sequence[object]]
    heading: str = ""
    columns: Sequence[str] = ()
    struck: set[int] = field(default_factory=set)


@dataclass(frozen=True, slots=True)
class Sheet:
    title: str
    parts: Sequence[Part]


def peg_record(entries: Sequence[Entry[peg.PegEvent]]) -> Sheet:
    """The standard's table 4, for a finished test."""
    opened, state = entries[0], peg.fold([entry.event for entry in entries])
    result, details = state.result, state.opened.details | {"level_serial": state.serial}
    assert result
    boxes = [(_("Date"), f"{opened.at:%Y-%m-%d}"), (_("Time"), f"{opened.at:%H:%M}")]
    parts = [Part(boxes + [(_(label), details.get(key, "")) for key, label in PEG_DETAILS.items()])]
    columns = (_("Staff"), _("Reading, m"), _("Distance, m"), _("Mean reading, m"), _("Mean distance, m"))
    for number, set_up in enumerate(peg.set_ups(result.readings)):
        rows: list[Sequence[object]] = []
        for place, staff in enumerate(peg.STAFF_ORDER):
            reading = result.readings[4 * number + place]
            means = (
                (f"{set_up.readings_m[place]:.6f}", f"{set_up.distances_m[place]:.3f}")
                if place < 2
                else ("", "")
            )
            rows.append((staff, fixed(reading.reading_cmm, 5), fixed(reading.distance_cm, 2), *means))
        rows.append(
            ("1 − 2", "", "", f"Δh{number + 1} = {set_up.dh_m:+.6f}", f"Δs{number + 1} = {set_up.ds_m:+.3f}")
        )
        parts.append(
            Part(rows, _("Level 5 m behind staff 1") if number else _("Level in the middle"), columns)
        )
    parts.append(Part([(peg_verdict(result).text,)], "", ("C = [Δh2 − Δh1 + (e45 − e5)] / Δs2",)))
    return Sheet(_("Peg test record (table 4)"), parts)


def section_record(entries: Entries) -> Sheet:
    """The standard's table 5, for a closed run."""
    state = fold(entry.event for entry in entries)
    header, rows, name = state.header, state.stations, names.parse(state.header.name)
    assert isinstance(state.ending, ev.RunClosed)
    times = [
        entry.at for entry in entries if isinstance(entry.event, ev.ReadingAccepted | ev.StationAccepted)
    ]
    day, points = header.date or times[0].date(), state.run().height_profile()
    details = (
        state.setup.details
        | state.thermometer
        | ({"level_serial": state.level.serial} if state.level and state.level.serial else {})
    )
    boxes = [
        (
            _("Date"),
            _("{year}-{month}-{day} (ROC {roc})").format(
                year=day.year, month=day.month, day=day.day, roc=day.year - ROC_YEAR_ZERO
            ),
        ),
        (_("Section"), header.name),
        (_("Line"), f"{name.line} {names.LINES.get(name.line, '')}" if name else ""),
        (
            _("Forward or return"),
            "" if name is None else _("forward run") if name.forward else _("return run"),
        ),
        *((_("Observer"), header.observer), (_("Recorder"), header.recorder)),
        *((_("From"), header.start), (_("To"), header.end)),
        *((_("Began"), f"{times[0]:%m-%d %H:%M}"), (_("Ended"), f"{times[-1]:%m-%d %H:%M}")),
        (_("Stations"), len(rows)),
        (
            _("Largest cumulative imbalance, m"),
            fixed(max(state.run().cumulative_imbalances_cm(), key=abs), 2, signed=True),
        ),
        (_("Back sights in all, m"), fixed(sum(row.back_cm for row in rows), 2)),
        (_("Fore sights in all, m"), fixed(sum(row.fore_cm for row in rows), 2)),
        *((_("Wind"), header.wind), (_("Cloud"), header.cloud)),
        *((_("Model"), header.model), (_("C, mm/m"), fixed(header.collimation_um_per_m or 0, 3))),
        *zip((_("Staff A"), _("Staff B")), state.staffs_by_name, strict=True),
        (_("Staff length, m"), state.setup.staff_m),
        (_("Upper thermometer's height, m"), state.setup.upper_thermometer_m),
        (_("Staff on the starting mark"), header.staff_a),
        (
            _("Temporary marks"),
            "\n".join(f"{mark}: {points[number][0]:.2f} m" for number, mark in state.marks.items()),
        ),
        (_("Profile"), state.profile.name),
        *((_(label), details.get(key, "")) for key, label in DETAILS.items()),
    ]
    outcome = [(line.text,) for line in closing_lines(state.ending, None)]
    troubles = (
        entry.event for entry in entries if isinstance(entry.event, ev.Noted | ev.Warned | ev.Amended)
    )
    problems = list(dict.fromkeys((line.text,) for event in troubles for line in lines_of(event)))
    parts = (
        Part(boxes),
        Part(outcome, "", (_("How the work went"),)),
        Part(problems or [("\n\n",)], "", (_("Problems met"),)),
    )
    return Sheet(_("Section record (table 5)"), parts)


def field_book(entries: Entries) -> Sheet:
    """Every reading in the order taken. One that was struck out stays, with the reason."""
    rows: list[list[object]] = []
    book = book_rows(entries)
    for each in book:
        figures: list[object] = [""] * 5
        remark = each.text
        if reading := each.reading:
            sigma = "" if reading.sigma_cmm is None else fixed(reading.sigma_cmm, 2)
            figures = [getattr(each.event, "sight", None) or "", fixed(reading.reading_cmm, 5)]
            figures += [fixed(reading.distance_cm, 2), sigma, reading.count]
            remark = _("typed") if reading.typed else ""
        if each.struck:
            remark = f"{'' if reading else remark} {_('Struck out: {why}').format(why=each.struck)}".strip()
        rows.append([f"{each.at:%H:%M:%S}", each.station or "", *figures, remark])
    struck = {at for at, each in enumerate(book) if each.struck}
    header = fold(entry.event for entry in entries).header
    columns = (_("Time"), "#", "", _("Reading, m"), _("Distance, m"), "σ mm", "n", _("Remarks"))
    heading = f"{header.name}  {header.start} → {header.end}  {entries[0].at:%Y-%m-%d}  {header.observer}"
    return Sheet(_("Field book"), [Part(rows, heading, columns, struck)])


def checklists(
    checks: Sequence[Entry[EquipmentChecked]], pegs: Sequence[Entry[peg.PegFinished]], days: set[date]
) -> list[Sheet]:
    """§602: one sheet for each week in which there was work."""
    found: dict[date, dict[str, str]] = defaultdict(dict)
    for check in checks:
        found[check.at.date()] |= check.event.results
    for test in pegs:
        found[test.at.date()]["peg"] = fixed(test.event.c_um_per_m, 3, signed=True)
    sheets = []
    for monday in sorted({day - timedelta(day.weekday()) for day in (*days, *found)}):
        week = [monday + timedelta(offset) for offset in range(7)]
        items = {key: _(label) for key, label in CHECKS.items()} | {
            "peg": _("Peg test: C, mm/m"),
            "": _("Signature"),
        }
        rows = [(label, *(found[day].get(key, "") for day in week)) for key, label in items.items()]
        table = Part(rows, f"{week[0]} – {week[-1]}", ("", *(f"{day:%m-%d}" for day in week)))
        sheets.append(Sheet(_("Equipment checklist (§602)"), [table]))
    return sheets

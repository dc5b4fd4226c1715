"""The parts of a job's board as Rich text: the line, tonight's steps, the table and one section's details."""

from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from fieldlog.core import names
from fieldlog.core.run import events as ev
from fieldlog.i18n import _
from fieldlog.job.job import RunSummary
from fieldlog.job.line.progress import LineProgress, LineSection, SectionState
from fieldlog.job.line.tonight import NightStep
from fieldlog.job.line.words import SectionCells
from fieldlog.job.marks import MarkBook
from fieldlog.tui.widgets import board

_STROKES: dict[SectionState, str] = {
    "planned": "╌",
    "under-way": "─",
    "waiting": "─",
    "done": "━",
    "failed": "✗",
}
_COLOURS: dict[SectionState, str] = {
    "planned": board.DIM,
    "under-way": board.SKY,
    "waiting": board.CAUTION,
    "done": "",
    "failed": board.BAD,
}
_SHORTEST_STROKE = 4
_WIDEST_GAP = 4
_LEAST_PROFILE_ROWS = 4
_GROUND = "#223a52"
_CHOSEN_GROUND = "#3f6a96"


def colour_of(section: LineSection) -> str:
    """Give a section's colour. Only a pass is green."""
    is_pass = section.levelled is not None and section.levelled.outcome == "pass"
    return board.GOOD if is_pass else _COLOURS[section.state]


def line_rows(line: LineProgress, chosen: int, width: int) -> list[Text]:
    """Draw the line's marks and sections, and where the crew is. A long line shows the part around `chosen`.

    Above such a part stands the whole line, with a cell or more for each section.
    """
    sections = line.sections
    if not sections:
        return [Text(_("No plan and no run yet. P plans the line."), board.DIM), Text()]
    mark_width = max(cell_len(mark) for section in sections for mark in (section.start, section.end))
    count = max(1, (width - mark_width) // (mark_width + 2 + _SHORTEST_STROKE))
    first = max(0, min(chosen - count // 2, len(sections) - count))
    shown = sections[first : first + count]
    marks_width = sum(cell_len(mark) + 2 for mark in _marks_along(shown))
    stroke = max(1, (width + 2 - marks_width) // len(shown))

    drawing, column_by_mark = Text(), {}
    for before, section in zip([None, *shown], shown, strict=False):
        if before is None or before.end != section.start:
            drawing.append("  " if before else "")
            column_by_mark[section.start] = drawing.cell_len
            drawing.append(section.start, "bold")
        drawing.append(f" {_stroke(section, stroke)} ", colour_of(section))
        column_by_mark[section.end] = drawing.cell_len
        drawing.append(section.end, "bold")
    rows = [drawing, _whereabouts(line, column_by_mark, width)]
    if len(shown) < len(sections):
        rows.insert(0, _whole_line(sections, shown, width))
    return rows


def _marks_along(sections: Sequence[LineSection]) -> list[str]:
    """List the marks that a drawing of these sections names. Neighbours share one."""
    marks: list[str] = []
    for section in sections:
        marks += [section.end] if marks[-1:] == [section.start] else [section.start, section.end]
    return marks


def _stroke(section: LineSection, length: int) -> str:
    """Draw a section. One that has a single run is an arrow, which points the way that run goes."""
    stroke = _STROKES[section.state] * length
    if section.state in ("waiting", "under-way"):
        return stroke[1:] + "→" if section.goes_forward(section.runs[-1]) else "←" + stroke[1:]
    return stroke


def _whereabouts(line: LineProgress, column_by_mark: dict[str, int], width: int) -> Text:
    """Point at the mark on which the crew's last run ended, or from which its open run started."""
    last = line.last_run
    if last is None or last.imported:
        return Text()
    column = column_by_mark.get(last.header.end if last.ending else last.header.start)
    if column is None:
        return Text()
    words = _("you are here") if last.ending else _("you left from here")
    if column + cell_len(words) + 3 > width:
        return Text(f"{' ' * (column - cell_len(words))}{words} ▲", board.SKY)
    return Text(f"{' ' * (column + 1)}▲ {words}", board.SKY)


def _whole_line(sections: Sequence[LineSection], shown: Sequence[LineSection], width: int) -> Text:
    """Draw all the sections across the width, with those that are `shown` below on a lighter ground.

    Where several share a cell, it shows the one that most needs the crew.
    """
    urgency = ["done", "planned", "waiting", "under-way", "failed"]
    strip = Text()
    for cell in range(width):
        first = cell * len(sections) // width
        in_cell = sections[first : max(first + 1, (cell + 1) * len(sections) // width)]
        section = max(in_cell, key=lambda section: urgency.index(section.state))
        ground = " on #30363d" if section in shown else ""
        strip.append(_STROKES[section.state], f"{colour_of(section)}{ground}".strip())
    return strip


def steps_row(steps: Sequence[NightStep], chosen: int, width: int) -> Text:
    """Draw tonight's steps in a row, with the one that Enter does in reverse.

    Short of room, the other steps lose their figures, and then the row its heading.
    """
    for heading, is_whole in ((_("Tonight"), True), (_("Tonight"), False), ("", False)):
        row = Text.assemble((heading, board.DIM))
        for place, step in enumerate(steps):
            label = step.label if is_whole else step.short_label
            row.append("  " if row else "")
            if place == chosen:
                row.append(f" ▶ {step.label} ", f"bold #000000 on {board.SKY}")
            else:
                row.append(f"✓ {label}" if step.is_done else label, board.GOOD if step.is_done else "")
        if row.cell_len <= width:
            break
    row.truncate(width)
    return row


def table_rows(
    headings: SectionCells, rows: Sequence[SectionCells], sections: Sequence[LineSection], width: int
) -> list[Text]:
    """Set the headings and each section's cells in columns, as far apart as the width allows."""
    widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]
    gap = " " * max(1, min(_WIDEST_GAP, (width - sum(widths)) // len(widths)))
    table = [Text(gap.join(map(set_cell_size, headings, widths)), board.DIM)]
    for cells, section in zip(rows, sections, strict=True):
        row = Text(no_wrap=True)
        for cell, cell_width in zip(cells[:-1], widths, strict=False):
            row.append(
                set_cell_size(cell, cell_width) + gap, board.BAD if cell.endswith("!") or "✗" in cell else ""
            )
        row.append(cells.remark, colour_of(section) if section.levelled else board.SKY)
        table.append(row)
    return table


def details(
    line: LineProgress, section: LineSection | None, book: MarkBook, rows: int, width: int
) -> list[Text]:
    """Fill the rows that the table leaves: one section's marks and runs, and then the line's long section."""
    lines = []
    if section:
        lines = [
            Text(book.describe(mark), board.DIM)
            for mark in (section.start, section.end)
            if mark in book.known
        ]
        lines += [_run_row(section, run) for run in section.runs]
    for text in lines:
        text.truncate(width, overflow="ellipsis")
    if lines:
        lines.insert(0, Text())
    if rows - len(lines) > _LEAST_PROFILE_ROWS:
        lines += [Text(), *_long_section(line, section, rows - len(lines) - 1, width)]
    return lines[:rows]


def _run_row(section: LineSection, run: RunSummary) -> Text:
    """Describe one run of a section: its name, marks, observer and totals, and whether it counts."""
    parts = [run.name, names.arrow(run.header.start, run.header.end), run.header.observer]
    if isinstance(run.ending, ev.RunClosed):
        totals = run.ending.totals
        parts += [f"n {totals.stations}", f"{totals.length_m:.0f} m", f"Δh {totals.dh_m:+.5f} m"]
        if section.levelled and all(run.id != counted.id for counted in section.levelled.counted):
            parts.append(_("superseded"))
    else:
        parts.append(_("under way"))
    if run.imported:
        parts.append(_("Imported from {source}").format(source=run.imported.source))
    return Text("  ".join(part for part in parts if part))


def _long_section(line: LineProgress, chosen: LineSection | None, rows: int, width: int) -> list[Text]:
    """Draw the marks' heights from end to end, joined straight. It is empty unless all of them are known."""
    heights_m = line.heights_m
    sections = line.sections
    if not sections or any(mark not in heights_m for mark in _marks_along(sections)):
        return []
    columns = []
    for cell in range(width):
        place, share = divmod((cell + 0.5) * len(sections) / width, 1)
        section = sections[int(place)]
        start_m, end_m = heights_m[section.start], heights_m[section.end]
        columns.append(
            (start_m + share * (end_m - start_m), _CHOSEN_GROUND if section is chosen else _GROUND)
        )
    of_marks_m = [heights_m[mark] for mark in _marks_along(sections)]
    low_m, high_m = min(of_marks_m), max(of_marks_m)
    caption = _("Heights of the marks: {low} to {high} m").format(low=f"{low_m:.1f}", high=f"{high_m:.1f}")
    drawing = [Text(caption, board.DIM)]
    eighths = 8 * (rows - 1)
    for row in reversed(range(rows - 1)):
        text = Text()
        for height_m, colour in columns:
            filled = 2 + round((height_m - low_m) / (high_m - low_m or 1) * (eighths - 2)) - 8 * row
            text.append(board.EIGHTHS[max(0, min(8, filled))], colour)
        drawing.append(text)
    return drawing

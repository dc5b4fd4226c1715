"""The picture of a set-up: ground, level, staffs, the line of sight, readings and distances."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text
from textual.widget import Widget

from fieldlog.core.pairs import height_at
from fieldlog.tui.board import BAD, DIM, EIGHTHS, SKY

_EYE_M, _GROUND, _AIMED = 1.5, "#7d5f43", "bold #f2cc60"


class Staff(NamedTuple):
    name: str
    x_m: float
    """From the level: below zero behind it. Until it is read, where it is expected."""
    reading_m: float | None = None
    aimed: bool = False
    refused: bool = False


class SetUp(NamedTuple):
    staffs: tuple[Staff, ...]
    staff_m: float = 3.0


def _labels(labels: Sequence[tuple[int, str, str]], width: int) -> Text:
    """Each is centred on its column as far as the edges and its neighbour allow."""
    row = Text()
    for column, label, style in sorted(labels):
        start = min(max(column - cell_len(label) // 2, row.cell_len + bool(row)), width - cell_len(label))
        row.append(" " * (start - row.cell_len)).append(label, style)
    return row


def draw(set_up: SetUp, width: int, height: int) -> Text:
    """Heights are to one scale and distances to another. The line of sight is at height zero."""
    staffs, rows = set_up.staffs, max(3, height - 2)
    low_x, high_x = min(0, *(each.x_m for each in staffs)), max(0, *(each.x_m for each in staffs))

    def column(x_m: float) -> int:
        return 7 + round((x_m - low_x) / ((high_x - low_x) or 1) * (width - 15))

    feet = [
        -(_EYE_M if each.reading_m is None else min(abs(each.reading_m), set_up.staff_m)) for each in staffs
    ]
    top_m, bottom_m = max(feet) + set_up.staff_m, min(*feet, -_EYE_M) - 0.5
    row_m = (top_m - bottom_m) / rows
    sight = min(rows - 3, int(top_m / row_m))
    ground = sorted(
        [(column(0), -_EYE_M), *((column(each.x_m), foot) for each, foot in zip(staffs, feet, strict=True))]
    )
    grid = [[(" ", "")] * width for _ in range(rows)]
    for x in range(width):
        eighths = max(1, round(8 * (height_at(ground, x) - bottom_m) / row_m))
        for y in range(rows):
            if (filled := min(8, eighths - 8 * (rows - 1 - y))) > 0:
                grid[y][x] = (EIGHTHS[filled], _GROUND)

    def put(x: int, y: int, sign: str, style: str) -> None:
        """Into the ground only where a sliver of it would leave the thing hanging in the air."""
        if 0 <= x < width and 0 <= y < rows and (grid[y][x][1] != _GROUND or grid[y][x][0] in EIGHTHS[:4]):
            grid[y][x] = (sign, style)

    level = column(0)
    for staff in sorted(staffs, key=lambda each: each.aimed):
        if staff.aimed or staff.reading_m is not None:
            for x in range(*sorted((level, column(staff.x_m)))):
                put(x, sight, "━" if staff.aimed else "╌", _AIMED if staff.aimed else SKY)
    names = []
    for staff, foot_m in zip(staffs, feet, strict=True):
        style = f"bold {BAD}" if staff.refused else _AIMED if staff.aimed else "bold"
        for y in range(min(sight, int((top_m - foot_m - set_up.staff_m) / row_m)), rows):
            put(column(staff.x_m), y, "╋" if y == sight else "┃", style)
        reading = "" if staff.reading_m is None else f" {staff.reading_m:.5f}"
        names.append((column(staff.x_m), staff.name + reading, style))
    facing = next((1 if each.x_m > 0 else -1 for each in staffs if each.aimed), 0)
    for at, sign in enumerate(("███", "██▶", "◀██")[facing]):
        put(level - 1 + at, sight, sign, "bold")
    for down in range(1, rows):
        put(level - down, sight + down, "╱", DIM)
        put(level + down, sight + down, "╲", DIM)
    read = (each for each in staffs if each.reading_m is not None)
    distances = [((level + column(each.x_m)) // 2, f"{abs(each.x_m):.2f} m", "") for each in read]
    lines = (
        Text.assemble(
            *(
                ("".join(sign for sign, _style in cells), style)
                for style, cells in groupby(row, lambda cell: cell[1])
            )
        )
        for row in grid
    )
    return Text("\n", no_wrap=True).join([_labels(names, width), *lines, _labels(distances, width)])


class SetUpPicture(Widget):
    """It fits whatever room it is given."""

    set_up: SetUp | None = None

    def show(self, set_up: SetUp | None) -> None:
        if set_up != self.set_up:
            self.set_up = set_up
            self.refresh()

    def render(self) -> Text:
        width, height = self.content_size
        return draw(self.set_up, width, height) if self.set_up and width > 20 else Text()

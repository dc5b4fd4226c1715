"""The rows under a table's headings, sorted into data, totals, remarks and repeated headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from fieldlog.core.values import half_width
from fieldlog.errors import FieldlogError
from fieldlog.formats import cells
from fieldlog.formats.columns import best_fit
from fieldlog.formats.grids import BLANKS, WIDE_BLANKS, Line, Merged
from fieldlog.formats.table_headings import Headings, Wanted, quoted
from fieldlog.formats.text import fault_at, fault_in
from fieldlog.formats.units import is_unit_statement, unit_of
from fieldlog.i18n import _

_TOTAL = re.compile(
    r".{0,12}(?:[合總小共累]\s*計|總\s*[和合]).{0,12}|平\s*均值?|總長度?|閉合差|[Σ∑].{0,3}"
    r"|(?:.{0,20} )?(?:sub-?)?totals?(?:[ :(].{0,20})?|(?:sum|mean|average):?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[(（【\[]?(?:[備附]\s*[註注]|[註注](?=[\W\d]|$)|說\s*明|資料來源|以下空白|續?表\s*[0-9]|※)"
    r"|(?:notes?|remarks?|source) ?[0-9]?[:：]",
    re.IGNORECASE,
)
_LIKE_A_MARK = re.compile(r"[!-9;-~]{1,24}|.*[0-9][.,][0-9].*")
_DITTO = ("〃", "同上", "″", "ditto")


@dataclass(slots=True)
class Body:
    rows: list[Line] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    remarks: list[Line] = field(default_factory=list)


class _Sorter:
    def __init__(self, path: Path, headings: Headings, wanted: Wanted) -> None:
        self.path, self.headings, self.wanted = path, headings, wanted
        fits = [(place, fit.column) for place, fit in enumerate(headings.fits) if fit]
        needed = " ".join(option for group in wanted.groups() for option in group).split()
        self.numbers = [place for place, column in fits if column.number]
        self.names = [place for place, column in fits if not column.number and column.name in needed]
        self.repeats = {_words(row) for _line, row in headings.rows}
        self.titles = {_words(row) for _line, row in headings.title}

    def is_total(self, row: list[str], first: str) -> bool:
        """A mark may be called SUM, but then the mark at its other end is named too."""
        names = [row[place] for place in self.names if row[place]]
        if _TOTAL.fullmatch(first) and first not in names:
            return True
        marks = [name for name in names if not _TOTAL.fullmatch(name)]
        return len(marks) < len(names) and (
            all(map(cells.is_placeholder, marks)) or not _LIKE_A_MARK.fullmatch(first)
        )

    def is_heading(self, line: int, row: list[str]) -> bool:
        """Said again on a later page. If they have changed, the rows below would be misread."""
        fits = self.headings.fits
        again = [best_fit([cell], self.wanted.columns) if cell else None for cell in row[: len(fits)]]
        if sum(map(bool, again)) > 1 and not any(map(cells.is_number, row)):
            same = all(
                not new or (old and new.key == old.key and new.unit in (None, old.unit or old.column.unit))
                for old, new in zip(fits, again, strict=True)
            )
        elif any(unit_of(row[place]) for place in self.numbers if not is_unit_statement(row[place])):
            same = all(
                unit_of(cell) in (None, fit.unit or fit.column.unit)
                for cell, fit in zip(row, fits, strict=False)
                if fit and fit.column.number
            )
        else:
            return False
        if not same:
            cause = _(
                "The headings change here, to {found}, from those of line {line}. "
                "Give each table a file of its own."
            )
            raise fault_at(self.path, line, cause.format(found=quoted(_words(row)), line=self.headings.line))
        return True

    def is_remark(self, row: list[str]) -> bool:
        """Of a row with no figures. What may be a mark that lacks them is kept, to be refused or named."""
        words = _words(row)
        if len(words) == 1 or self.headings.separator == BLANKS:
            alone = not _LIKE_A_MARK.fullmatch(" ".join(words))
            if alone and (len(words) == 1 or len(words) != len(self.headings.fits)):
                return True
        named = len(self.names) > 1 and all(row[place] for place in self.names)
        return not named and ":" in half_width(words[0])


def _words(row: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, row)))


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def read_body(path: Path, headings: Headings, wanted: Wanted) -> Body:
    """Each row of data is at least as wide as the headings."""
    sorter, body, width = _Sorter(path, headings, wanted), Body(), len(headings.fits)
    totals, counts = [], {}
    for line, row in headings.below:
        counts[line] = len(row)
        row += [""] * (width - len(row))
        words = _words(row)
        first = words[0]
        figures = any(row[place][-1:].isdigit() or _has_digit(row[place][:2]) for place in sorter.numbers)
        if _REMARK.match(first) or (first[0] == "#" and (first == "#" or len(words) == 1)):
            body.remarks.append((line, row))
        elif words in sorter.repeats or (not figures and sorter.is_heading(line, row)):
            continue
        elif sorter.is_total(row, first):
            totals.append((line, row))
        elif words in sorter.titles or (not figures and sorter.is_remark(row)):
            body.remarks.append((line, row))
        else:
            body.rows.append((line, row))
    if not body.rows:
        # Where every row says "mean", the means are the data.
        body.rows, totals = [each for each in totals if all(each[1][at] for at in sorter.names)], []
    if len(body.rows) > 1 and _is_bare_sum(body.rows, sorter):
        totals.append(body.rows.pop())
    if not body.rows:
        raise fault_in(path, _("The table has headings but no rows."))
    body.totals = [line for line, _row in totals]
    _refuse_ragged(path, headings, body.rows, counts)
    body.rows = list(_without_dittos(body.rows))
    return body


def _is_bare_sum(rows: list[Line], sorter: _Sorter) -> bool:
    """The last row has no label, and its figures add up those above."""
    *above, last = (row for _line, row in rows)
    places = [place for place in sorter.numbers if last[place]]
    if not places or not sorter.names or any(last[place] for place in sorter.names):
        return False

    def value(text: str) -> Decimal:
        return cells.number(text, "," if cells.decimal_mark(text) == "," else ".") if text else Decimal()

    try:
        return all(
            abs(sum(value(row[at]) for row in above) - value(last[at])) < Decimal("1e-6") for at in places
        )
    except FieldlogError:
        return False


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2]) if cells.is_number(cell) else 0


def _refuse_ragged(path: Path, headings: Headings, rows: list[Line], counts: dict[int, int]) -> None:
    """Blanks cannot show which cell is empty. A short row is read if its decimals show it is the last."""
    width, blanks = len(headings.fits), headings.separator in (BLANKS, WIDE_BLANKS)
    full = [row for line, row in rows if blanks and counts[line] == width]
    shapes = [set(map(_decimals, column)) for column in zip(*full, strict=True)]
    for line, row in rows if headings.separator else ():
        count = counts[line]
        if blanks and count < width and not full:
            # A column of remarks may be empty throughout.
            fits = all(re.match("備註|remark|note", text, re.IGNORECASE) for text in headings.texts[count:])
        elif blanks and count < width:
            own = list(map(_decimals, row[:count]))
            fits = all(shape in column for shape, column in zip(own, shapes, strict=False))
            fits = fits and not any(own[-1] in column for column in shapes[count:])
        else:
            fits = not any(row[width:])
        if not fits:
            cause = _("The row has {count} cells under {width} headings.")
            raise fault_at(path, line, cause.format(count=count, width=width))


def _without_dittos(rows: list[Line]) -> Iterator[Line]:
    above: list[str] = []
    for line, row in rows:
        for place, cell in enumerate(row[: len(above)]):
            if cell in _DITTO:
                row[place] = Merged(above[place])
        yield line, (above := row)


def _blocks(headings: Headings) -> list[range]:
    """To save paper a table may be printed in halves, side by side, each under the same headings."""
    texts = headings.texts
    first = next(place for place, text in enumerate(texts) if text)
    starts = [place for place, text in enumerate(texts) if text == texts[first]]
    blocks = [range(start, end) for start, end in zip(starts, [*starts[1:], len(texts)], strict=True)]
    own = [[texts[place] for place in block] for block in blocks]
    alike = len({"\t".join(each).rstrip("\t") for each in own}) == 1 and len(blocks[0]) > 1
    return blocks if len(blocks) > 1 and alike else []


def unfolded(headings: Headings) -> Headings:
    """With the rows of each further block under those of the first."""
    if not (blocks := _blocks(headings)):
        return headings
    first, below = blocks[0], list(headings.below)
    ends = [*(block.start for block in blocks[1:]), None]
    return Headings(
        [(line, row[first.start : first.stop]) for line, row in headings.rows],
        headings.texts[first.start : first.stop],
        headings.fits[first.start : first.stop],
        headings.separator,
        headings.sheet,
        headings.title,
        [
            (line, own)
            for block, end in zip(blocks, ends, strict=True)
            for line, row in below
            if any(own := row[block.start : end])
        ],
    )

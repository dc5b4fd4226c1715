"""Reading records straight from the pages of an SQLite file, for when SQLite itself refuses the file.

Each page is read alone, so a bad one hides no other. Nothing here is trusted: a record is given if its parts
add up, and the caller checks what it holds. The layout is that of SQLite's "Database File Format".
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

USUAL_PAGE_BYTES = 4096
_PAGE_SIZE_IN_HEADER = slice(16, 18)
_PAGE_SIZES = [2**power for power in range(9, 16)]
# A page's first byte says what it is.
_INDEX_BRANCH, _TABLE_BRANCH, _INDEX_LEAF, _TABLE_LEAF = 2, 5, 10, 13
_LEAF_HEADER_BYTES = 8
_BRANCH_HEADER_BYTES = 12
_PAGE_NUMBER_BYTES = 4
_DEEPEST_TREE = 20
# A record begins with a code for each of its values. Codes from 13 on that are odd stand for text.
_INTEGER_BYTES_BY_CODE = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANT_BY_CODE = {0: None, 8: 0, 9: 1}
_FIRST_TEXT_CODE = 13

Values = list[int | bytes | None]
"""The columns of a record. Text is left as bytes."""


class TableCell(NamedTuple):
    """One row of a table, with its place on its page."""

    place: int
    row_id: int
    values: Values


def page_sizes(content: bytes) -> set[int]:
    """Give the sizes that the file's pages may have: the usual one, and any that its header names."""
    stated = int.from_bytes(content[_PAGE_SIZE_IN_HEADER])
    return {USUAL_PAGE_BYTES, stated} if stated in _PAGE_SIZES else {USUAL_PAGE_BYTES}


class Pages:
    """The pages of a file, numbered from 1."""

    def __init__(self, content: bytes, page_bytes: int) -> None:
        self._content = content
        self._page_bytes = page_bytes

    def _page(self, number: int) -> bytes:
        """Give a page. One that the file's end cuts is short, and one beyond it is empty."""
        if number < 1:
            return b""
        return self._content[(number - 1) * self._page_bytes : number * self._page_bytes]

    def _all_but_the_first(self) -> Iterator[bytes]:
        """Give every page but the first, which only describes the tables."""
        for start in range(self._page_bytes, len(self._content), self._page_bytes):
            yield self._content[start : start + self._page_bytes]

    def table_pages(self) -> Iterator[list[TableCell]]:
        """Give the readable rows of each page. A page whose first byte means nothing is tried too."""
        for page in self._all_but_the_first():
            if page[0] not in (_INDEX_BRANCH, _TABLE_BRANCH, _INDEX_LEAF):
                yield self._table_cells(page)

    def index_records(self) -> Iterator[Values]:
        """Give the readable records of all indexes. Each ends with the id of the row that it points to."""
        for page in self._all_but_the_first():
            if page[0] not in (_INDEX_BRANCH, _INDEX_LEAF):
                continue
            is_branch = page[0] == _INDEX_BRANCH
            for start in _cell_starts(page, _BRANCH_HEADER_BYTES if is_branch else _LEAF_HEADER_BYTES):
                with suppress(ValueError, IndexError):
                    size, at = _varint(page, start + _PAGE_NUMBER_BYTES if is_branch else start)
                    yield _values(page[at : at + size])

    def last_row_id(self, root_page: int) -> int | None:
        """Follow a table from its root to its last row, and give that row's id. None if the way is broken."""
        page = self._page(root_page)
        for _depth in range(_DEEPEST_TREE):
            if len(page) < self._page_bytes or page[0] != _TABLE_BRANCH:
                break
            page = self._page(int.from_bytes(page[_LEAF_HEADER_BYTES:_BRANCH_HEADER_BYTES]))
        if len(page) < self._page_bytes or page[0] != _TABLE_LEAF:
            return None
        cells = self._table_cells(page)
        if cells and cells[-1].place == len(_cell_starts(page, _LEAF_HEADER_BYTES)) - 1:
            return cells[-1].row_id
        return None

    def _table_cells(self, page: bytes) -> list[TableCell]:
        """Give those rows of a page whose parts add up."""
        cells = []
        for place, start in enumerate(_cell_starts(page, _LEAF_HEADER_BYTES)):
            with suppress(ValueError, IndexError):
                size, at = _varint(page, start)
                row_id, at = _varint(page, at)
                cells.append(TableCell(place, row_id, _values(self._payload(page, at, size))))
        return cells

    def _payload(self, page: bytes, at: int, size: int) -> bytes:
        """Give a row's bytes. A long row begins on its page, and goes on in a chain of others."""
        if size > len(self._content):
            raise ValueError("longer than the file")
        most_on_page = self._page_bytes - 35
        if size <= most_on_page:
            return page[at : at + size]
        least_on_page = (self._page_bytes - 12) * 32 // 255 - 23
        on_each_further_page = self._page_bytes - _PAGE_NUMBER_BYTES
        on_page = least_on_page + (size - least_on_page) % on_each_further_page
        if on_page > most_on_page:
            on_page = least_on_page
        parts = [page[at : at + on_page]]
        next_page = page[at + on_page : at + on_page + _PAGE_NUMBER_BYTES]
        for _start in range(on_page, size, on_each_further_page):
            further = self._page(int.from_bytes(next_page))
            if not further:
                raise ValueError("the chain is broken")
            next_page = further[:_PAGE_NUMBER_BYTES]
            parts.append(further[_PAGE_NUMBER_BYTES:])
        return b"".join(parts)[:size]


def _cell_starts(page: bytes, header_bytes: int) -> list[int]:
    """Give where each of a page's cells begins, from the list that follows the page's header."""
    count = int.from_bytes(page[3:5])
    end = min(len(page), header_bytes + 2 * count)
    return [int.from_bytes(page[at : at + 2]) for at in range(header_bytes, end, 2)]


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """Read a number that has seven bits in each byte. Gives it, and where the next thing begins."""
    value = 0
    for at in range(start, start + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    raise ValueError("no number in a journal is so large")


def _values(record: bytes) -> Values:
    """Read a record of integers and texts. Raises ValueError or IndexError unless it is just that."""
    body, at = _varint(record, 0)
    header_end = body
    values: Values = []
    while at < header_end:
        code, at = _varint(record, at)
        if code in _CONSTANT_BY_CODE:
            values.append(_CONSTANT_BY_CODE[code])
        elif code in _INTEGER_BYTES_BY_CODE:
            size = _INTEGER_BYTES_BY_CODE[code]
            values.append(int.from_bytes(record[body : body + size], signed=True))
            body += size
        elif code >= _FIRST_TEXT_CODE and code % 2 == 1:
            size = (code - _FIRST_TEXT_CODE) // 2
            values.append(record[body : body + size])
            body += size
        else:
            raise ValueError("neither an integer nor a text")
    if at != header_end or body != len(record):
        raise ValueError("the parts do not add up")
    return values

"""Salvaging the entries of a journal whose checksums hold, and writing them to a new journal.

A checksum covers an entry's JSON, but not its id, stream, class or time. So the first three are held against
other evidence: ids follow one another on a page, and the index repeats the stream and the class of every id.
The index also says whose a lost entry was.
"""

import sqlite3
import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fieldlog.journal.connection import NO_DAMAGE, connect, new_database, single_value
from fieldlog.journal.errors import too_new
from fieldlog.journal.pages import Pages, TableCell, page_sizes
from fieldlog.journal.schema import APPLICATION_ID, MIGRATIONS, migration_from

# The first migration makes the table of streams on page 2, and that of entries on page 3.
_ROOT_PAGE_OF_ENTRIES = 3
# An id in the index that lies further beyond the last readable entry is itself taken for damage.
_MOST_IDS_BEYOND_THE_LAST = 100_000


class StoredEntry(NamedTuple):
    """An entry as the file holds it. Its JSON has passed its checksum."""

    id: int
    stream: int
    at: str
    kind: str
    """The name of its event's class."""
    data: bytes


class Trace(NamedTuple):
    """What is still known of an entry whose JSON is lost."""

    stream: int
    kind: str


class StoredStream(NamedTuple):
    """A row of the table of streams, which has no checksum."""

    kind: str
    name: str


@dataclass(slots=True)
class Salvage:
    """All that can be read of one journal. Entries, traces and streams are by their ids."""

    entries: dict[int, StoredEntry] = field(default_factory=dict)
    traces: dict[int, set[Trace]] = field(default_factory=dict)
    """Of lost entries. One has several where the evidence disagrees."""
    streams: dict[int, StoredStream] = field(default_factory=dict)
    is_sound: bool = False
    """SQLite finds no fault in the file. Single entries may still fail their checksums."""
    end_is_known: bool = False
    """The file had no entry after the last of `entries` and `traces`."""


def salvage_file(path: Path, class_names: Collection[str]) -> Salvage:
    """Salvage a journal on disk, which is only read. A missing one gives nothing. See `salvage`."""
    rollback = path.with_name(f"{path.name}-journal")
    content = _readable_bytes(path) if path.is_file() else b""
    return salvage(content, path, class_names, _readable_bytes(rollback) if rollback.is_file() else b"")


def _readable_bytes(path: Path, block_bytes: int = 4096) -> bytes:
    """Read a file. If the disk fails on a part of it, read it block by block, with zeros for the bad ones."""
    with suppress(OSError):
        return path.read_bytes()
    blocks = []
    with path.open("rb", buffering=0) as file:
        for start in range(0, path.stat().st_size, block_bytes):
            try:
                file.seek(start)
                blocks.append(file.read(block_bytes))
            except OSError:
                blocks.append(bytes(block_bytes))
    return b"".join(blocks)


def salvage(content: bytes, path: Path, class_names: Collection[str], rollback: bytes = b"") -> Salvage:
    """Salvage a journal's bytes. `class_names` are those of all the events that it may hold.

    `rollback` is SQLite's rollback journal, with which a commit that was cut short is first undone.
    Raises JournalError, naming `path`, for a sound journal of a later format.
    """
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder).absolute() / "journal"
        scratch.write_bytes(content)
        if rollback:
            scratch.with_name("journal-journal").write_bytes(rollback)
        with suppress(sqlite3.Error, UnicodeError, MemoryError), closing(connect(scratch)) as db:
            if single_value(db, "PRAGMA integrity_check(1)") == NO_DAMAGE:
                is_ours = single_value(db, "PRAGMA application_id") == APPLICATION_ID
                if is_ours and single_value(db, "PRAGMA user_version") > len(MIGRATIONS):
                    raise too_new(path)
                return _read_with_sqlite(db)
        content = scratch.read_bytes()
    tries = [_read_pages(Pages(content, size), class_names) for size in page_sizes(content)]
    return max(tries, key=lambda salvaged: len(salvaged.entries))


def _text(value: bytes) -> str:
    """Decode a text that may be damaged."""
    return value.decode(errors="replace")


def _read_with_sqlite(db: sqlite3.Connection) -> Salvage:
    """Read a sound file. SQLite's check has already held each entry against the index."""
    db.text_factory = bytes
    salvaged = Salvage(is_sound=True, end_is_known=True)
    for stream, kind, name in db.execute("SELECT id, CAST(kind AS TEXT), CAST(name AS TEXT) FROM streams"):
        salvaged.streams[stream] = StoredStream(_text(kind), _text(name))
    rows = db.execute("SELECT id, stream, CAST(at AS TEXT), kind, CAST(data AS TEXT), crc FROM entries")
    for entry_id, stream, at, kind, data, crc in rows:
        if zlib.crc32(data) == crc:
            salvaged.entries[entry_id] = StoredEntry(entry_id, stream, _text(at), _text(kind), data)
        else:
            salvaged.traces[entry_id] = {Trace(stream, _text(kind))}
    return salvaged


def _read_pages(pages: Pages, class_names: Collection[str]) -> Salvage:
    """Read a file page by page, and keep the entries whose place in the journal is beyond doubt."""
    salvaged = Salvage()
    indexed = _indexed_entries(pages, class_names)
    candidates, salvaged.streams = _table_rows(pages)
    for entry_id, entries in candidates.items():
        if confirmed := _confirmed(entry_id, candidates, indexed.get(entry_id, set()), class_names):
            salvaged.entries[entry_id] = confirmed
        elif entry_id in indexed:
            indexed[entry_id] |= {Trace(entry.stream, entry.kind) for entry in entries}

    last_id = max(salvaged.entries, default=0)
    salvaged.end_is_known = pages.last_row_id(_ROOT_PAGE_OF_ENTRIES) == last_id and last_id + 1 not in indexed
    highest_id = last_id if salvaged.end_is_known else last_id + _MOST_IDS_BEYOND_THE_LAST
    for entry_id, traces in indexed.items():
        if entry_id not in salvaged.entries and 0 < entry_id <= highest_id:
            salvaged.traces[entry_id] = traces
    return salvaged


def _table_rows(pages: Pages) -> tuple[dict[int, set[StoredEntry]], dict[int, StoredStream]]:
    """Give the entries whose checksums hold, and the streams, by id. Damage may give two entries one id."""
    streams = {}
    candidates: dict[int, set[StoredEntry]] = defaultdict(set)
    for cells in pages.table_pages():
        for cell in _in_sequence(cells):
            match cell.values:
                case [None, int(stream), bytes(at), bytes(kind), bytes(data), int(crc)]:
                    if zlib.crc32(data) == crc:
                        entry = StoredEntry(cell.row_id, stream, _text(at), _text(kind), data)
                        candidates[cell.row_id].add(entry)
                case [None, bytes(kind), bytes(name)]:
                    streams[cell.row_id] = StoredStream(_text(kind), _text(name))
    return candidates, streams


def _indexed_entries(pages: Pages, class_names: Collection[str]) -> dict[int, set[Trace]]:
    """Give the stream and the class that the two indexes give to each id."""
    indexed = defaultdict(set)
    for record in pages.index_records():
        match record:
            case [int(stream), bytes(kind), int(entry_id)] | [bytes(kind), int(stream), int(entry_id)]:
                if _text(kind) in class_names:
                    indexed[entry_id].add(Trace(stream, _text(kind)))
    return dict(indexed)


def _in_sequence(cells: list[TableCell]) -> list[TableCell]:
    """Keep those rows of a page whose ids count up with their places, as they were written."""
    if len(cells) < 2:
        return cells
    ((first_id, count),) = Counter(cell.row_id - cell.place for cell in cells).most_common(1)
    return [cell for cell in cells if count > 1 and cell.row_id - cell.place == first_id]


def _confirmed(
    entry_id: int,
    candidates: Mapping[int, set[StoredEntry]],
    traces: set[Trace],
    class_names: Collection[str],
) -> StoredEntry | None:
    """Give the entry that has this id, or None if its id, its stream or its class is in doubt."""
    entries = candidates[entry_id]
    agreeing = [entry for entry in entries if Trace(entry.stream, entry.kind) in traces]
    if len(agreeing) == 1:
        return agreeing[0]
    if len(entries) > 1:
        return None
    (entry,) = entries
    before, after = candidates.get(entry_id - 1, set()), candidates.get(entry_id + 1, set())
    if not traces:
        # Its part of the index is lost. A damaged id would have left it without neighbours.
        return entry if (before or after or entry_id == 1) and entry.kind in class_names else None
    if len(traces) > 1:
        return None
    (trace,) = traces
    if trace.stream == entry.stream:
        return None if entry.kind in class_names else entry._replace(kind=trace.kind)
    streams_on_both_sides = {other.stream for other in before} & {other.stream for other in after}
    for stream in (entry.stream, trace.stream):
        if trace.kind == entry.kind and stream in streams_on_both_sides:
            return entry._replace(stream=stream)
    return None


def write_journal(path: Path, streams: Mapping[int, StoredStream], entries: Iterable[StoredEntry]) -> None:
    """Write a new journal. Streams keep their ids, since events name them. Entries are numbered afresh."""
    with new_database(path) as db:
        db.executescript(migration_from(0))
        db.execute("BEGIN")
        db.executemany("INSERT INTO streams VALUES (?, ?, ?)", [(id_, *row) for id_, row in streams.items()])
        db.executemany(
            "INSERT INTO entries (stream, at, kind, data, crc) VALUES (?, ?, ?, ?, ?)",
            (
                (entry.stream, entry.at, entry.kind, entry.data.decode(), zlib.crc32(entry.data))
                for entry in entries
            ),
        )
        db.execute("COMMIT")

"""An append-only store of events in one SQLite file.

A stream is one piece of work (a run, a peg test, a stake-out). An event is a frozen Struct, stored as
JSON under its class name with a checksum. Triggers refuse any change to what has been written.
"""

import sqlite3
import threading
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, get_args

import msgspec
from msgspec import Struct

from fieldlog.errors import FieldlogError
from fieldlog.i18n import _
from fieldlog.journal.schema import APPLICATION_ID, MIGRATIONS

E = TypeVar("E")
_CHECKED_ASIDE_BYTES = 4_000_000


class JournalError(FieldlogError):
    """The journal could not be read or written. What it held is untouched."""


class Entry(Struct, Generic[E], frozen=True):
    stream: int
    at: datetime
    event: E


class Stream(NamedTuple):
    id: int
    name: str


class Journal:
    """Use from one thread at a time. Only the holder of the job's lock may open it for writing."""

    def __init__(self, path: Path, *, readonly: bool = False) -> None:
        self.path = path.absolute()
        self._stale, self._verdict = False, "ok"
        self._checking: threading.Thread | None = None
        with self._explained():
            self._db = self._connect("rw" if readonly else "rwc")
            try:
                self._prepare(readonly)
            except BaseException:
                self._db.close()
                raise

    def _connect(self, mode: str) -> sqlite3.Connection:
        # A reader opens it "rw" too, so that SQLite can roll back a commit that a crash cut short.
        # A UNC path keeps its host in the URI's path, where SQLite allows it.
        uri = self.path.as_uri().removeprefix("file:")
        uri = f"file:{uri if uri.startswith('///') else '//' + uri}?mode={mode}"
        db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False, timeout=5)
        try:
            # SQLite's default rollback journal stays: a WAL database copied alone loses its last rows.
            db.execute("PRAGMA synchronous = EXTRA")
        except sqlite3.Error:
            db.close()
            raise
        return db

    def _one(self, query: str) -> Any:
        return self._db.execute(query).fetchone()[0]

    def _prepare(self, readonly: bool) -> None:
        version = self._one("PRAGMA user_version")
        if (
            self._one("SELECT count(*) FROM sqlite_master")
            and self._one("PRAGMA application_id") != APPLICATION_ID
        ):
            raise JournalError(
                _("{file} is not a fieldlog job. It was left untouched.").format(file=self.path)
            )
        if version > len(MIGRATIONS):
            raise self._newer()
        if version == len(MIGRATIONS) and not readonly and self.path.stat().st_size > _CHECKED_ASIDE_BYTES:
            self._checking = threading.Thread(target=self._check_aside, daemon=True)
            self._checking.start()
        elif (verdict := self._one("PRAGMA quick_check(1)")) != "ok":
            raise self._damaged(verdict)
        if version < len(MIGRATIONS):
            self._migrate(version, readonly)
        self._db.execute(f"PRAGMA query_only = {int(readonly)}")
        self.last_id: int = self._one("SELECT coalesce(max(id), 0) FROM entries")

    def _check_aside(self) -> None:
        """A large file is checked while the screen comes up. The first write waits for the verdict."""
        try:
            with closing(self._connect("rw")) as db:
                self._verdict = db.execute("PRAGMA quick_check(1)").fetchone()[0]
        except sqlite3.Error as error:
            self._verdict = str(error)

    def _migrate(self, version: int, readonly: bool) -> None:
        """A reader migrates a copy in memory. A writer first checks the old file, and keeps a copy of it."""
        if readonly:
            with closing(self._db) as on_disk:
                self._db = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
                on_disk.backup(self._db)
        elif version:
            for entry_id, data, crc in self._db.execute("SELECT id, CAST(data AS BLOB), crc FROM entries"):
                if zlib.crc32(data) != crc:
                    raise self._damaged(f"#{entry_id}: CRC")
            self.copy_to(self.path.with_name(f"{self.path.name}.format-{version}"))
        steps = "".join(MIGRATIONS[version:])
        self._db.executescript(f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {len(MIGRATIONS)}; COMMIT;")

    def close(self) -> None:
        self._db.close()

    def _newer(self) -> JournalError:
        text = _("{file} was written by a newer fieldlog. Upgrade to open it; it was left untouched.")
        return JournalError(text.format(file=self.path))

    def _damaged(self, cause: object) -> JournalError:
        text = _("{file} is damaged ({cause}). It was left untouched; open a safe copy if you have one.")
        return JournalError(text.format(file=self.path, cause=" ".join(str(cause).split())))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                raise self._damaged(error) from error
            if not self.path.parent.is_dir():
                text = _("The job folder {folder} is gone. Put its disk back, then try again.")
            elif code == sqlite3.SQLITE_FULL:
                text = _("The disk of {folder} is full. Free some space, then try again.")
            elif code == sqlite3.SQLITE_BUSY:
                text = _("Another program holds the journal in {folder}. Close it, then try again.")
            else:
                text = _(
                    "The journal in {folder} cannot be written ({cause}). Is the disk full or read-only?"
                )
            raise JournalError(text.format(folder=self.path.parent, cause=error)) from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is appended within it reaches the disk, or none of it."""
        if self._db.in_transaction:
            yield
            return
        if self._checking:
            self._checking.join()
        if self._verdict != "ok":
            raise self._damaged(self._verdict)
        with self._explained():
            if self._stale:
                self._reconnect()
            try:
                self._db.execute("BEGIN IMMEDIATE")
                yield
                last_id = self._one("SELECT coalesce(max(id), 0) FROM entries")
                self._db.execute("COMMIT")
            except BaseException:
                self._stale = True
                if self._db.in_transaction:
                    self._db.rollback()
                raise
            self.last_id = last_id

    def _reconnect(self) -> None:
        """After a failure: a disk that was pulled out and put back needs a new connection."""
        db = self._connect("rw")
        if db.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()[0] != self.last_id:
            db.close()
            text = _("{file} changed while it was out of reach. Quit, and open the job again.")
            raise JournalError(text.format(file=self.path))
        self._db.close()
        self._db, self._stale = db, False

    def _insert(self, stream: int, events: Sequence[object], at: datetime) -> None:
        encoded = [(type(event).__name__, msgspec.json.encode(event)) for event in events]
        self._db.executemany(
            "INSERT INTO entries (stream, at, kind, data, crc) VALUES (?, ?, ?, ?, ?)",
            [(stream, at.isoformat(), kind, data.decode(), zlib.crc32(data)) for kind, data in encoded],
        )

    def start(self, kind: str, name: str, events: Sequence[object], at: datetime) -> int:
        """A new stream with its first events, all or nothing. Gives the stream's id."""
        with self.transaction():
            stream = self._db.execute(
                "INSERT INTO streams (kind, name) VALUES (?, ?)", (kind, name)
            ).lastrowid
            assert stream is not None
            self._insert(stream, events, at)
        return stream

    def append(self, stream: int, events: Sequence[object], at: datetime) -> None:
        """When this returns, all the events are on disk. If it raises, none is."""
        with self.transaction():
            self._insert(stream, events, at)

    def streams(self, kind: str) -> list[Stream]:
        with self._explained():
            rows = self._db.execute("SELECT id, name FROM streams WHERE kind = ? ORDER BY id", (kind,))
            return [Stream(*row) for row in rows]

    def read(self, stream: int, types: Any) -> list[Entry[Any]]:
        """A whole stream, in order. `types` is the union of all its event classes."""
        # So the ids are sorted, not the whole rows.
        return self._entries(
            "id IN (SELECT id FROM entries WHERE stream = ?)", [stream], get_args(types) or (types,)
        )

    def find(self, kind: str, *types: type[E], streams: Collection[int] | None = None) -> list[Entry[E]]:
        """The events of these classes in the streams of one kind, in order."""
        marks = ", ".join("?" * len(types))
        among = "" if streams is None else f" AND id IN ({', '.join(f'{each:d}' for each in streams)})"
        where = f"stream IN (SELECT id FROM streams WHERE kind = ?{among}) AND kind IN ({marks})"
        return self._entries(where, [kind, *(cls.__name__ for cls in types)], types)

    def streams_with(self, cls: type, **field: str) -> set[int]:
        """Those with an event of this class that has these fields in a row. Nothing is decoded."""
        query = "SELECT stream FROM entries WHERE stream IN (SELECT id FROM streams) AND kind = ?"
        with self._explained():
            part = msgspec.json.encode(field).decode()[1:-1] or "{"
            return {row[0] for row in self._db.execute(f"{query} AND instr(data, ?)", (cls.__name__, part))}

    def _entries(self, where: str, values: Sequence[object], types: Sequence[type[E]]) -> list[Entry[E]]:
        query = f"SELECT id, stream, at, kind, CAST(data AS BLOB), crc FROM entries WHERE {where} ORDER BY id"
        with self._explained():
            rows = self._db.execute(query, values).fetchall()
        classes = {cls.__name__: cls for cls in types}
        decoders = {
            kind: msgspec.json.Decoder(classes[kind]) for kind in {row[3] for row in rows} & set(classes)
        }
        entries = []
        for entry_id, stream, at, kind, data, crc in rows:
            if kind not in decoders:
                raise self._newer()
            try:
                if zlib.crc32(data) != crc:
                    raise ValueError("CRC")
                entries.append(Entry(stream, datetime.fromisoformat(at), decoders[kind].decode(data)))
            except (ValueError, TypeError, msgspec.MsgspecError) as error:
                raise self._damaged(f"#{entry_id}: {error}") from error
        return entries

    def take_streams(self, other: "Journal", streams: Collection[int]) -> None:
        """Into an empty journal, just as they are stored, with their numbers and checksums."""
        among = ", ".join(f"{each:d}" for each in streams)
        with self.transaction():
            for table, key, columns in (("streams", "id", 3), ("entries", "stream", 6)):
                rows = other._db.execute(f"SELECT * FROM {table} WHERE {key} IN ({among})")
                self._db.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * columns)})", rows)

    def copy_to(self, target: Path) -> None:
        """A consistent copy, also while another program writes. It replaces `target` only once whole."""
        partial = target.with_name(f".{target.name}.part")
        try:
            partial.unlink(missing_ok=True)
            with closing(sqlite3.connect(partial)) as copy:
                self._db.backup(copy)
            partial.replace(target)
        except (sqlite3.Error, OSError) as error:
            text = _("The journal could not be copied to {file}: {cause}")
            raise JournalError(text.format(file=target, cause=error)) from error

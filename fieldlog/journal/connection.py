"""Connecting to a journal's file so that a commit survives a power cut; and the lock on its folder."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from fieldlog import disk
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

ROLLBACK_MODE = "TRUNCATE" if sys.platform == "win32" else "DELETE"
"""How SQLite ends a commit: it empties its rollback journal, or deletes it.

On Windows it does not flush the deletion, so a power cut could bring that file back and undo the commit.
WAL is no choice, since such a database loses its last rows when it is copied alone.
"""
NO_DAMAGE = "ok"
"""What SQLite's checks answer for a sound file."""
CHECK_FOR_DAMAGE = "PRAGMA quick_check(1)"
LAST_ID = "SELECT coalesce(max(id), 0) FROM entries"
_BUSY_TIMEOUT_S = 5


def connect(path: Path, *, create: bool = False) -> sqlite3.Connection:
    """Open the SQLite file at an absolute path. Call `make_commits_durable` before writing to it."""
    location = path.as_uri().removeprefix("file:")
    if not location.startswith("///"):
        # A UNC path keeps its host in the URI's path, where SQLite allows it.
        location = "//" + location
    # A reader opens it "rw" too, so that SQLite can roll back a commit that a crash cut short.
    mode = "rwc" if create else "rw"
    return sqlite3.connect(
        f"file:{location}?mode={mode}",
        uri=True,
        isolation_level=None,
        check_same_thread=False,
        timeout=_BUSY_TIMEOUT_S,
    )


def make_commits_durable(db: sqlite3.Connection) -> None:
    """Make each commit wait until it is on the disk. Use it only on a file that is known to be a journal."""
    db.execute("PRAGMA synchronous = EXTRA")
    db.execute(f"PRAGMA journal_mode = {ROLLBACK_MODE}")


def single_value(db: sqlite3.Connection, query: str) -> Any:
    """Give the first column of a query's first row."""
    return db.execute(query).fetchone()[0]


@contextmanager
def new_database(path: Path) -> Iterator[sqlite3.Connection]:
    """Give an empty database to fill. It takes the name `path` only once it is whole and on the disk."""
    partial = path.with_name(f".{path.name}.part")
    try:
        disk.remove(partial)
        with closing(connect(partial.absolute(), create=True)) as db:
            db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = FULL")
            yield db
        # SQLite would play a rollback journal that an earlier file of this name has left into the new one.
        disk.remove(path.with_name(f"{path.name}-journal"))
        disk.move_over(partial, path)
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise
    disk.sync_folder(path.parent)


def lock_folder(folder: Path) -> sqlite3.Connection:
    """Keep any other fieldlog from writing to a job, until the connection that this gives is closed.

    The lock is an empty database, held exclusively. That is the system's own lock, and ends with the process.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / "in-use.lock"
        lock = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error:
            lock.close()
            raise
    except (OSError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY:
            text = _("The job {folder} is open in another fieldlog. Close that one first.")
        else:
            text = _("The job folder {folder} cannot be written: {cause}")
        raise FieldlogError(text.format(folder=folder, cause=getattr(error, "strerror", error))) from None
    return lock

"""Gathering a job's entries from its damaged journal and from every copy of it.

The second copy, the copies that migrations kept, and the journals in the days' zips all keep each entry under
its id. So what one lacks can be taken from another, once that is known to be a copy of the same journal.
"""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import msgspec

from fieldlog.errors import FieldlogError
from fieldlog.formats import zips
from fieldlog.formats.text import read_bytes
from fieldlog.i18n import _
from fieldlog.job import second_copy
from fieldlog.job.day_journal import DayPacked
from fieldlog.job.job import is_job
from fieldlog.journal.mirror import fingerprint
from fieldlog.journal.salvage import Salvage, StoredEntry, StoredStream, Trace, salvage, salvage_file
from fieldlog.office.recovery.kinds import CLASS_NAMES
from fieldlog.places import DAY_JOURNAL, EARLIER_FOLDER, JOURNAL_NAME, SECTIONS_FOLDER, section_file_names


class JournalCopy(NamedTuple):
    """What could be read of one copy of the journal."""

    path: Path
    salvaged: Salvage
    seems_this_jobs: bool
    """It is to be trusted even if it shares no entry with what has been gathered."""


@dataclass(slots=True)
class Gathered:
    """The entries of all the copies together, by id, and what is known of those that none has."""

    entries: dict[int, StoredEntry]
    traces: dict[int, set[Trace]]
    streams: dict[int, StoredStream]
    end_is_known: bool
    count_by_source: dict[Path, int]
    """How many entries each file gave that no earlier one had."""
    whole_up_to: dict[int, int] = field(default_factory=dict)
    """By stream: the id up to which a sound copy shows all its entries."""
    notes: list[str] = field(default_factory=list)
    """On the copies that could not be used."""

    def lost_ids(self) -> list[int]:
        """Give the ids that the journal is known to have had, and that no copy has."""
        last_id = max([0, *self.entries, *self.traces])
        return [entry_id for entry_id in range(1, last_id + 1) if entry_id not in self.entries]


def gather(folder: Path, second_copy_folder: Path | None) -> Gathered:
    """Salvage a job's journal, and fill it up from its copies. A second copy may be named."""
    path = folder / JOURNAL_NAME
    own = salvage_file(path, CLASS_NAMES)
    gathered = Gathered(own.entries, own.traces, own.streams, own.end_is_known, {path: len(own.entries)})
    for copy in _copies(folder, second_copy_folder, gathered.notes):
        _merge(gathered, copy)
    progress = second_copy.last_progress(folder)
    if progress and progress.last_id > max([0, *gathered.entries, *gathered.traces]):
        # An old journal is whole in itself, so only this shows that it once went further.
        gathered.end_is_known = False
    return gathered


def _copies(folder: Path, named: Path | None, notes: list[str]) -> Iterator[JournalCopy]:
    """Give the journal's copies, the fullest first, and add to `notes` why any cannot be read."""
    place = second_copy.remembered_place(folder)
    remembered = Path(place.folder) if place else None
    # A copy that is named may be the wrong one, so the remembered one is tried too if its stick is in.
    if named and remembered and (remembered == named.absolute() or not is_job(remembered)):
        remembered = None
    for copy_folder in filter(None, (named, remembered)):
        try:
            yield _second_copy(folder, copy_folder, is_named=copy_folder is named)
        except (FieldlogError, OSError) as error:
            notes.append(_("{file} was not used: {cause}").format(file=copy_folder, cause=error))
    kept_by_migrations = sorted(folder.glob(f"{JOURNAL_NAME}.format-*[0-9]"), reverse=True)
    day_zips = sorted(folder.glob("????-??-??.zip"), reverse=True)
    for path in (*kept_by_migrations, *day_zips, *sorted(folder.glob(f"{EARLIER_FOLDER}/*.zip.*"))):
        try:
            if path in kept_by_migrations:
                yield JournalCopy(path, salvage_file(path, CLASS_NAMES), seems_this_jobs=True)
            elif DAY_JOURNAL in (files := zips.decode_zip(read_bytes(path), path)):
                yield _day_journal(path, files, folder)
        except (FieldlogError, OSError) as error:
            notes.append(_("{file} was not used: {cause}").format(file=path, cause=error))


def _second_copy(folder: Path, copy_folder: Path, *, is_named: bool) -> JournalCopy:
    """Read the second copy. Another stick may be in its place, so its first entry must be the job's."""
    path = copy_folder / JOURNAL_NAME
    if not path.is_file():
        raise FieldlogError(_("The second copy is not there. Plug in its stick, and recover the job again."))
    salvaged = salvage_file(path, CLASS_NAMES)
    progress, first = second_copy.last_progress(folder), salvaged.entries.get(1)
    if progress and progress.fingerprint and first:
        return JournalCopy(
            path, salvaged, progress.fingerprint == fingerprint(first.at, zlib.crc32(first.data))
        )
    own_runs = {Path(name).stem for name in section_file_names(folder)}
    has_an_own_run = any(stream.name in own_runs for stream in salvaged.streams.values())
    return JournalCopy(path, salvaged, seems_this_jobs=is_named and (has_an_own_run or not own_runs))


def _day_journal(path: Path, files: Mapping[str, bytes], folder: Path) -> JournalCopy:
    """Read a zip's journal without its cover, whose ids mean something else in the job."""
    salvaged = salvage(files[DAY_JOURNAL], path, CLASS_NAMES)
    packed_job = None
    for entry in [entry for entry in salvaged.entries.values() if entry.kind == DayPacked.__name__]:
        del salvaged.entries[entry.id]
        salvaged.streams.pop(entry.stream, None)
        with suppress(msgspec.MsgspecError):
            packed_job = msgspec.json.decode(entry.data, type=DayPacked).job
    # The job's folder may have been renamed since. Its 701 files then show that the zip is its own.
    has_an_own_file = any(
        files[f"{SECTIONS_FOLDER}/{name}"] == read_bytes(folder / SECTIONS_FOLDER / name)
        for name in section_file_names(folder)
        if f"{SECTIONS_FOLDER}/{name}" in files
    )
    return JournalCopy(path, salvaged, seems_this_jobs=packed_job == folder.name or has_an_own_file)


def _merge(gathered: Gathered, copy: JournalCopy) -> None:
    """Add a copy's entries, as far as it is a copy of the same journal."""
    entries = _entries_to_trust(gathered, copy)
    gathered.count_by_source[copy.path] = sum(entry.id not in gathered.entries for entry in entries)
    is_sound = copy.salvaged.is_sound
    streams_with_faults = {trace.stream for traces in copy.salvaged.traces.values() for trace in traces}
    for entry in entries:
        # A sound copy also mends a time, which has no checksum.
        if is_sound or entry.id not in gathered.entries:
            gathered.entries[entry.id] = entry
        gathered.traces.pop(entry.id, None)
        if is_sound and entry.stream not in streams_with_faults:
            gathered.whole_up_to[entry.stream] = max(entry.id, gathered.whole_up_to.get(entry.stream, 0))
        if entry.stream in copy.salvaged.streams and (is_sound or entry.stream not in gathered.streams):
            gathered.streams[entry.stream] = copy.salvaged.streams[entry.stream]
    if entries and len(entries) == len(copy.salvaged.entries):
        for entry_id in copy.salvaged.traces.keys() - gathered.entries.keys():
            gathered.traces.setdefault(entry_id, copy.salvaged.traces[entry_id])


def _entries_to_trust(gathered: Gathered, copy: JournalCopy) -> list[StoredEntry]:
    """Give a copy's entries: all, none, or those up to the last that it shares before the two part."""
    entries = sorted(copy.salvaged.entries.values())
    last_shared_id = 0
    has_parted = False
    for entry in entries:
        known, traces = gathered.entries.get(entry.id), gathered.traces.get(entry.id)
        if known == entry:
            last_shared_id = entry.id
        elif (known and known.data != entry.data) or (
            traces and not any(trace.stream == entry.stream or trace.kind == entry.kind for trace in traces)
        ):
            has_parted = True
            break
    if entries and not has_parted and (last_shared_id or copy.seems_this_jobs):
        return entries
    if last_shared_id:
        text = _("{file} has gone its own way after entry {number}. Import it to have its later runs.")
    else:
        text = _("{file} was not used: nothing shows that it is of this job.")
    gathered.notes.append(text.format(file=copy.path, number=last_shared_id))
    return [entry for entry in entries if entry.id <= last_shared_id]

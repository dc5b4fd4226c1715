"""The 701 files of amended and imported runs. The journal comes first, so this can follow a crash."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from fieldlog.core.run import events as ev
from fieldlog.core.run.folding import apply, fold
from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.formats.f701.write import encode_701, file_name
from fieldlog.i18n import _
from fieldlog.job.job import Job, RunSummary
from fieldlog.journal.store import Entry

EARLIER_FOLDER = "earlier"
"""Holds a copy of each 701 file and each day's zip as it was before it was replaced."""
EARLIER_SUFFIX = ".earlier"
"""`check` passes over files that end so."""

FileVersions = dict[str, set[bytes]]
"""All that a run's 701 file has ever held, by the name that the file had."""


def file_versions(entries: Sequence[Entry[ev.RunEvent]]) -> FileVersions:
    """Work out from a run's journal every 701 file that it has had: at closing, and after each amendment."""
    opening, *later_entries = entries
    state = fold([opening.event])
    versions: FileVersions = defaultdict(set)
    for entry in later_entries:
        state = apply(state, entry.event)
        if isinstance(state.ending, ev.RunClosed):
            style = state.setup.style
            versions[file_name(state.header, style)].add(encode_701(state.run(), style))
    return versions


def is_a_version(content: bytes, versions: FileVersions) -> bool:
    """Tell whether a file is byte for byte one that the run has had, under whatever name."""
    return any(content in contents for contents in versions.values())


def bring_up_to_date(job: Job, out: Path) -> None:
    """Write, rename or remove the 701 files of the job's amended and imported runs, in the folder `out`/701.

    Only a file that is byte for byte an earlier version is touched, and a copy of it is kept.
    """
    amended = job.journal.streams_with(ev.Amended)
    brought = job.journal.streams_with(ev.StationsBrought) | job.journal.streams_with(ev.RunImported)
    runs = job.runs(amended | brought)
    try:
        for run in runs:
            if run.amended:
                _update_files_of(job, run, out)
        for run in runs:
            path = out / "701" / file_name(run.header, run.setup.style)
            if run.counts and run.ending and not path.exists():
                write_atomic(path, encode_701(job.state(run.id).run(), run.setup.style))
    except OSError as error:
        text = _("{file} cannot be written: {cause}")
        raise FieldlogError(text.format(file=error.filename, cause=f"{error.strerror}.")) from None


def _update_files_of(job: Job, run: RunSummary, out: Path) -> None:
    """Put an amended run's present 701 file in the place of any earlier one.

    A run that is voided, or open again, is left none.
    """
    entries = job.entries(run.id)
    state = fold(entry.event for entry in entries)
    versions = file_versions(entries)
    new_path = out / "701" / file_name(state.header, state.setup.style)
    new_content = encode_701(state.run(), state.setup.style) if run.counts and run.ending else None
    for name in versions:
        path = out / "701" / name
        if not path.is_file():
            continue
        content = path.read_bytes()
        up_to_date = path == new_path and content == new_content
        if up_to_date or not is_a_version(content, versions) or _is_anothers_file(job, run, path, content):
            continue
        keep_copy(out / EARLIER_FOLDER, name, content)
        if new_content is None or (path != new_path and new_path.exists()):
            path.unlink()
        else:
            # Renamed first, so that at every moment the run has one whole file, the old or the new.
            path.replace(new_path)
            write_atomic(new_path, new_content)


def _is_anothers_file(job: Job, run: RunSummary, path: Path, content: bytes) -> bool:
    """Say whether a name that this run once had has gone to another, whose file happens to be the same."""
    owner = job.find(path.stem)
    if owner is None or owner.id == run.id:
        return False
    return is_a_version(content, file_versions(job.entries(owner.id)))


def keep_copy(folder: Path, name: str, content: bytes) -> None:
    """Save a file's content as NAME.1.earlier, or under the next number that holds nothing else."""
    number = 1
    while True:
        copy = folder / f"{name}.{number}{EARLIER_SUFFIX}"
        if not copy.exists() or copy.read_bytes() == content:
            write_atomic(copy, content)
            return
        number += 1

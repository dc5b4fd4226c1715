"""The 701 files of amended and imported runs, and cut ones. The journal comes first, so a crash is mended."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from fieldlog import disk
from fieldlog.core.run import events as ev
from fieldlog.core.run.folding import apply, fold
from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.formats.f701.write import END_MARK, encode_701, file_name
from fieldlog.i18n import _
from fieldlog.job.job import Job, RunSummary
from fieldlog.journal.store import Entry
from fieldlog.places import EARLIER_FOLDER as EARLIER_FOLDER
from fieldlog.places import EARLIER_SUFFIX as EARLIER_SUFFIX
from fieldlog.places import SECTIONS_FOLDER, section_file_names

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


def is_cut_from(content: bytes, whole: bytes) -> bool:
    """Tell whether a file is empty or only the beginning of another. A power cut may leave zeros after it."""
    return content != whole and whole.startswith(content.rstrip(b"\0"))


def mend_cut_files(job: Job, out: Path) -> list[str]:
    """Write each 701 file in `out`/701 again that is empty or cut short, and keep a copy of the bad one.

    Gives a sentence for each. A file that was edited is left as it is.
    """
    sentences = []
    for name in section_file_names(out):
        path = out / SECTIONS_FOLDER / name
        try:
            content = path.read_bytes()
        except OSError:
            continue
        if content.endswith((END_MARK + b"\r\n", END_MARK + b"\n")):
            continue
        run = job.find(path.stem)
        if run is None or not run.ending or file_name(run.header, run.setup.style) != name:
            continue
        versions = file_versions(job.entries(run.id))
        if any(is_cut_from(content, whole) for whole in versions[name]):
            keep_copy(out / EARLIER_FOLDER, name, content)
            write_atomic(path, encode_701(job.state(run.id).run(), run.setup.style))
            text = _("{file} was empty or cut short, and is written again. The bad one is kept in {folder}.")
            sentences.append(text.format(file=name, folder=out / EARLIER_FOLDER))
    return sentences


def bring_up_to_date(job: Job, out: Path) -> list[str]:
    """Write, rename or remove the 701 files of the job's amended and imported runs, in the folder `out`/701.

    Only a file that is byte for byte an earlier version is touched, and a copy of it is kept. Cut files are
    mended too, and this gives a sentence for each of those.
    """
    amended = job.journal.streams_with(ev.Amended)
    brought = job.journal.streams_with(ev.StationsBrought) | job.journal.streams_with(ev.RunImported)
    runs = job.runs(amended | brought)
    try:
        mended = mend_cut_files(job, out)
        for run in runs:
            if run.amended:
                _update_files_of(job, run, out)
        for run in runs:
            path = out / SECTIONS_FOLDER / file_name(run.header, run.setup.style)
            if run.counts and run.ending and not path.exists():
                write_atomic(path, encode_701(job.state(run.id).run(), run.setup.style))
    except OSError as error:
        text = _("{file} cannot be written: {cause}")
        raise FieldlogError(text.format(file=error.filename, cause=f"{error.strerror}.")) from None
    job.files_changed()
    return mended


def _update_files_of(job: Job, run: RunSummary, out: Path) -> None:
    """Put an amended run's present 701 file in the place of any earlier one.

    A run that is voided, or open again, is left none.
    """
    entries = job.entries(run.id)
    state = fold(entry.event for entry in entries)
    versions = file_versions(entries)
    new_path = out / SECTIONS_FOLDER / file_name(state.header, state.setup.style)
    new_content = encode_701(state.run(), state.setup.style) if run.counts and run.ending else None
    for name in versions:
        path = out / SECTIONS_FOLDER / name
        if not path.is_file():
            continue
        content = path.read_bytes()
        up_to_date = path == new_path and content == new_content
        if up_to_date or not is_a_version(content, versions) or _is_anothers_file(job, run, path, content):
            continue
        keep_copy(out / EARLIER_FOLDER, name, content)
        if new_content is None or (path != new_path and new_path.exists()):
            disk.remove(path)
        else:
            # Renamed first, so that at every moment the run has one whole file, the old or the new.
            disk.move_over(path, new_path)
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

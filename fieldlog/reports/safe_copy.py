"""A safe copy: the job as it stands at one moment, in a new and dated folder.

A damaged job is copied too, byte for byte, since it may be all that is left. But that copy is marked, and
ends in an error, so that nobody takes it for a good one.
"""

from datetime import datetime
from pathlib import Path

from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.i18n import _
from fieldlog.job.job import Job, is_job, local_now
from fieldlog.job.run.section_files import mend_cut_files
from fieldlog.job.safety import lacking_runs_message, older_than_its_copy
from fieldlog.journal.errors import DAMAGE_MET, JournalDamaged
from fieldlog.places import EARLIER_FOLDER, JOURNAL_NAME, SECTIONS_FOLDER, TRANSCRIPTS_FOLDER

_MARK_OF_DAMAGE = "DAMAGED.txt"
# With these, `recover` can do as much from the copy as from the job.
_OTHER_JOURNALS = (f"{JOURNAL_NAME}.format-*", "????-??-??.zip")


def safe_copy(job: Job, destination: Path) -> Path:
    """Copy a job into a new, dated folder inside `destination`, and give that folder.

    It is safe while another program has the job open. Raises FieldlogError if that folder is a job already,
    and JournalDamaged, after copying, if the job is damaged.
    """
    target = _copy_files(job.folder, destination, job.clock())
    job.journal.copy_to(target / JOURNAL_NAME)
    # A copy that cannot be read must fail here, and not on the day that it is needed.
    try:
        with Job.open(target, readonly=True) as copy:
            copy.journal.verify_checksums()
            mend_cut_files(copy, target)
            lacking = lacking_runs_message(copy) or older_than_its_copy(job)
    except JournalDamaged as error:
        raise _marked_as_damaged(job.folder, target, str(error)) from None
    if lacking:
        raise _marked_as_damaged(job.folder, target, str(lacking))
    return target


def safe_copy_of_folder(folder: Path, destination: Path) -> Path:
    """Make a safe copy of the job in a folder, as `safe_copy` does, even if it is too damaged to open."""
    try:
        job = Job.open(folder, readonly=True)
    except JournalDamaged as error:
        target = _copy_files(folder.absolute(), destination, local_now())
        for file in (folder / JOURNAL_NAME, folder / f"{JOURNAL_NAME}-journal"):
            if file.is_file():
                write_atomic(target / file.name, file.read_bytes())
        raise _marked_as_damaged(folder.absolute(), target, str(error)) from None
    with job:
        return safe_copy(job, destination)


def _copy_files(folder: Path, destination: Path, now: datetime) -> Path:
    """Make the copy's folder, with the job's 701 files, earlier files and transcripts, and give it."""
    target = destination / f"{folder.name}-{now:%Y%m%d-%H%M%S}"
    if is_job(target):
        text = _("{folder} already holds a job, so no copy was made. Try again in a moment.")
        raise FieldlogError(text.format(folder=target))
    for name in (SECTIONS_FOLDER, TRANSCRIPTS_FOLDER, EARLIER_FOLDER):
        # Hidden files are left out.
        for file in (folder / name).glob("[!.]*"):
            write_atomic(target / name / file.name, file.read_bytes())
    target.mkdir(parents=True, exist_ok=True)
    return target


def _marked_as_damaged(folder: Path, target: Path, cause: str) -> JournalDamaged:
    """Add to a damaged job's copy what a recovery can use, and a note. Gives the error that says so."""
    DAMAGE_MET.add(folder)
    for pattern in _OTHER_JOURNALS:
        for file in folder.glob(pattern):
            write_atomic(target / file.name, file.read_bytes())
    text = _("The copy in {folder} is not a good one. Keep your earlier copies. {cause}")
    text = text.format(folder=target, cause=cause)
    write_atomic(target / _MARK_OF_DAMAGE, f"{text}\n".encode("utf-8-sig"))
    return JournalDamaged(text)

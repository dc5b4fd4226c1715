"""A safe copy: the job as it stands at one moment, in a new and dated folder."""

from pathlib import Path

from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.i18n import _
from fieldlog.job.job import Job, is_job
from fieldlog.job.run import section_files
from fieldlog.places import JOURNAL_NAME


def safe_copy(job: Job, destination: Path) -> Path:
    """Copy a job into a new, dated folder inside `destination`, and give that folder.

    It is safe while another program has the job open. Raises FieldlogError if that folder is a job already.
    """
    target = destination / f"{job.folder.name}-{job.clock():%Y%m%d-%H%M%S}"
    if is_job(target):
        raise FieldlogError(
            _("{folder} already holds a job, so no copy was made. Try again in a moment.").format(
                folder=target
            )
        )
    for folder in (job.sections_folder, job.transcripts_folder, job.folder / section_files.EARLIER_FOLDER):
        # Hidden files are left out.
        for file in folder.glob("[!.]*"):
            write_atomic(target / folder.name / file.name, file.read_bytes())
    target.mkdir(parents=True, exist_ok=True)
    job.journal.copy_to(target / JOURNAL_NAME)
    # A copy that cannot be opened must fail here, and not on the day that it is needed.
    Job.open(target, readonly=True).close()
    return target

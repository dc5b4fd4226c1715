"""Where fieldlog keeps things. FIELDLOG_HOME puts all of it in one folder, for a USB stick or a test."""

import os
from pathlib import Path

JOURNAL_NAME = "job.sqlite"
"""The file of a job's journal. A folder that holds one is a job."""
DAY_JOURNAL = "journal/day.sqlite"
"""The journal in a day's zip. An unpacked zip is no job: it has only that day's part of the journal."""
SECTIONS_FOLDER = "701"
TRANSCRIPTS_FOLDER = "transcripts"
EARLIER_FOLDER = "earlier"
"""Holds a copy of each 701 file and each day's zip as it was before it was replaced."""
EARLIER_SUFFIX = ".earlier"
"""`check` passes over files that end so."""
SECOND_COPY_NAME = "second-copy.json"
"""The file in a job's folder that says where its second copy is."""


def section_file_names(job_folder: Path) -> list[str]:
    """Give the names of what is in a job's 701 folder, sorted and without hidden files."""
    try:
        names = os.listdir(job_folder / SECTIONS_FOLDER)  # noqa: PTH208
    except OSError:
        return []
    return sorted(name for name in names if not name.startswith("."))


def has_section_files(job_folder: Path) -> bool:
    """Tell whether a folder has 701 files where a job keeps them."""
    return bool(section_file_names(job_folder))


def settings_folder() -> Path:
    """Give the folder of the settings, the saved lists and the user's own profiles."""
    if home := os.environ.get("FIELDLOG_HOME"):
        return Path(home) / "settings"
    import platformdirs

    return platformdirs.user_config_path("fieldlog", appauthor=False)


def jobs_folders() -> list[Path]:
    """Give the folders in which jobs are looked for. New jobs go into the first.

    That is the one in Documents, unless OneDrive syncs it: it holds a journal as it uploads it, and may put
    an older one in its place.
    """
    if home := os.environ.get("FIELDLOG_HOME"):
        return [Path(home) / "jobs"]
    import platformdirs

    in_documents = platformdirs.user_documents_path() / "fieldlog"
    in_home = Path.home() / "fieldlog-jobs"
    return [in_home, in_documents] if is_synced(in_documents) else [in_documents, in_home]


def jobs_folder() -> Path:
    """Give the folder where new jobs go unless the user says otherwise."""
    return jobs_folders()[0]


def named_job_folder(name: Path) -> Path:
    """Give the folder of the job of this name in the app's list, or else the one that a new job would get."""
    folders = [folder / name for folder in jobs_folders()]
    return next((folder for folder in folders if (folder / JOURNAL_NAME).is_file()), folders[0])


def is_synced(folder: Path) -> bool:
    """Tell whether a folder lies in OneDrive, by the variables that Windows sets for it, or by its name."""
    roots = (os.environ.get(name) for name in ("OneDrive", "OneDriveConsumer", "OneDriveCommercial"))
    if any(root and folder.is_relative_to(root) for root in roots):
        return True
    return any(part == "OneDrive" or part.startswith(("OneDrive - ", "OneDrive-")) for part in folder.parts)


def new_demo_folder() -> Path:
    """Give the first of demo-1, demo-2, … that the jobs folder does not have yet. It is not created.

    Each demo is a job of its own, so practice data never meets real data.
    """
    number = 1
    while (jobs_folder() / f"demo-{number}").exists():
        number += 1
    return jobs_folder() / f"demo-{number}"

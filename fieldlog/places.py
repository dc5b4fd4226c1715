"""Where fieldlog keeps things. FIELDLOG_HOME puts all of it in one folder, for a USB stick or a test."""

import os
from itertools import count
from pathlib import Path

JOURNAL_NAME = "job.sqlite"
"""A folder that holds one is a job."""
DAY_JOURNAL = "journal/day.sqlite"
"""In a day's zip. An unpacked zip is no job: it has only that day's part of the journal."""


def settings_folder() -> Path:
    """Settings, saved lists and users' own profiles."""
    if home := os.environ.get("FIELDLOG_HOME"):
        return Path(home) / "settings"
    import platformdirs

    return platformdirs.user_config_path("fieldlog", appauthor=False)


def jobs_folder() -> Path:
    """Where new jobs go unless the user says otherwise."""
    if home := os.environ.get("FIELDLOG_HOME"):
        return Path(home) / "jobs"
    import platformdirs

    return platformdirs.user_documents_path() / "fieldlog"


def new_demo_folder() -> Path:
    """Each demo is a job of its own, so practice data never meets real data."""
    every = (jobs_folder() / f"demo-{number}" for number in count(1))
    return next(folder for folder in every if not folder.exists())

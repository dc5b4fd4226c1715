"""Where fieldlog keeps things. FIELDLOG_HOME puts all of it in one folder, for a USB stick or a test."""

import os
from pathlib import Path


def settings_folder() -> Path:
    """Settings, saved lists, users' profiles and lessons, and trainees' scores."""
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

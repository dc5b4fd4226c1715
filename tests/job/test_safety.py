"""A journal that is empty or old is never taken for whole; cut files, held files, and OneDrive."""

import sqlite3
from pathlib import Path

import platformdirs
import pytest

from fieldlog import places
from fieldlog.errors import FieldlogError
from fieldlog.job.job import Job
from fieldlog.job.run.amendments import Amendment, amend
from fieldlog.job.run.request import RunRequest
from fieldlog.job.run.section_files import bring_up_to_date
from fieldlog.job.settings import Settings
from fieldlog.journal.errors import JournalDamaged, explained
from fieldlog.live.engine import Engine
from fieldlog.live.run import RunWork
from fieldlog.office.intake.load import load
from fieldlog.reports.safe_copy import safe_copy, safe_copy_of_folder
from fieldlog.tui.job.home import JobsMenu
from tests.support import NIGHT, RETURN, level_run, setup_of

NAME = "16202611A"


@pytest.fixture
def job(tmp_path):
    with Job.open(tmp_path / "job", clock=lambda: NIGHT) as job:
        level_run(job, NAME, "A001", "A002", (110, 220))
        yield job


def findings_of(folder):
    return [(each.severity, str(each.message)) for each in load([folder], None).hand_ins[0].findings]


@pytest.mark.parametrize("readonly", [True, False])
@pytest.mark.parametrize("cause", ["empty", "missing"])
def test_an_empty_or_missing_journal_is_not_started_afresh(job, cause, readonly):
    job.close()
    job.journal.path.unlink()
    if cause == "empty":
        job.journal.path.touch()
    with pytest.raises(JournalDamaged, match=f"{cause}.*fieldlog recover"):
        Job.open(job.folder, readonly=readonly)
    assert not job.journal.path.exists() or job.journal.path.read_bytes() == b""


@pytest.mark.parametrize("stations_in_old_journal", [0, 1])
def test_a_journal_that_lacks_a_run_is_not_intact(job, tmp_path, stations_in_old_journal):
    with Job.open(tmp_path / "old", clock=lambda: NIGHT) as old:
        if stations_in_old_journal:
            level_run(old, NAME, "A001", "A002", (110,), close=False)
    job.close()
    job.journal.path.write_bytes(old.journal.path.read_bytes())
    ((severity, text),) = findings_of(job.folder)
    assert severity == "stop" and f"{NAME}.701" in text
    with Job.open(job.folder, clock=lambda: NIGHT) as again:
        lines = Engine(RunWork(again, setup_of(level="manual", **RETURN))).start(None)
        assert any("fieldlog recover" in getattr(line, "text", "") for line in lines)
        with pytest.raises(JournalDamaged, match="not a good one"):
            safe_copy(again, tmp_path / "stick")


def test_a_renamed_run_and_a_users_copy_of_its_file_raise_no_alarm(job):
    amend(job, job.runs()[0].id, Amendment("misnamed", {"section": "16202611C"}))
    (job.sections_folder / "copy.701").write_bytes((job.sections_folder / "16202611C.701").read_bytes())
    (job.sections_folder / "notes.txt").write_text("rain")
    assert findings_of(job.folder) == []


@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: data[:200], lambda data: bytes(len(data))])
def test_a_cut_701_file_is_written_again_and_the_bad_one_kept(job, spoil):
    file = job.sections_folder / f"{NAME}.701"
    whole = file.read_bytes()
    file.write_bytes(spoil(whole))
    assert findings_of(job.folder) == [("stop", f"{NAME}.701 is empty or cut short. Export writes it again.")]
    (said,) = bring_up_to_date(job, job.folder)
    assert "written again" in said and file.read_bytes() == whole
    assert (job.folder / f"earlier/{NAME}.701.1.earlier").read_bytes() == spoil(whole)


def test_a_701_file_that_is_edited_as_well_as_cut_is_left_alone(job):
    file = job.sections_folder / f"{NAME}.701"
    edited = file.read_bytes().replace(b"161.000", b"161.010")[:-20]
    file.write_bytes(edited)
    assert bring_up_to_date(job, job.folder) == [] and file.read_bytes() == edited


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:9000], lambda data: data.replace(b'_cmm":161', b'_cmm":162'), lambda data: b""],
)
def test_a_safe_copy_of_a_damaged_job_is_made_and_says_so(job, tmp_path, damage):
    job.close()
    job.journal.path.write_bytes(damage(job.journal.path.read_bytes()))
    with pytest.raises(JournalDamaged, match="not a good one"):
        safe_copy_of_folder(job.folder, tmp_path / "stick")
    (copy,) = (tmp_path / "stick").iterdir()
    assert all((copy / name).is_file() for name in ("DAMAGED.txt", "job.sqlite", f"701/{NAME}.701"))


def test_every_rename_outlasts_a_virus_scanner(job, tmp_path, monkeypatch):
    replace, refused = Path.replace, set()

    def refuse_once(source, target):
        if source not in refused:
            refused.add(source)
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_once)
    amend(job, job.runs()[0].id, Amendment("misnamed", {"section": "16202611C"}))
    assert [file.name for file in job.sections_folder.iterdir()] == ["16202611C.701"]
    assert findings_of(safe_copy(job, tmp_path / "stick")) == []


@pytest.mark.parametrize(
    "code", [sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR_DELETE, sqlite3.SQLITE_READONLY]
)
def test_a_held_journal_is_not_called_a_full_disk(job, code):
    error = sqlite3.OperationalError("refused")
    error.sqlite_errorcode = code
    text = str(explained(job.journal.path, error))
    assert "held by another program" in text and "full" not in text.replace(str(job.folder), "")


def test_another_programs_database_keeps_its_journal_mode(tmp_path):
    db = sqlite3.connect(tmp_path / "job.sqlite")
    db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE theirs (x)")
    db.close()
    before = (tmp_path / "job.sqlite").read_bytes()
    with pytest.raises(FieldlogError, match="not a fieldlog job"):
        Job.open(tmp_path)
    assert (tmp_path / "job.sqlite").read_bytes() == before


@pytest.mark.parametrize(("documents", "is_synced"), [("OneDrive/文件", True), ("Documents", False)])
def test_new_jobs_stay_out_of_onedrive_and_old_ones_are_still_listed(
    tmp_path, monkeypatch, documents, is_synced
):
    monkeypatch.delenv("FIELDLOG_HOME")
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(platformdirs, "user_documents_path", lambda: tmp_path / documents)
    old_job = tmp_path / documents / "fieldlog/line16"
    Job.open(old_job).close()
    assert places.jobs_folder() == (tmp_path / "fieldlog-jobs" if is_synced else old_job.parent)
    assert places.named_job_folder(Path("line16")) == old_job
    menu = JobsMenu(Settings(), RunRequest(), {}, None)
    assert menu._job_folders() == [old_job]
    assert ["OneDrive syncs line16" in note.text for note in menu.notes()] == ([True] if is_synced else [])

"""A power cut at any flush of a run, an amendment, a split, a migration or an export loses no reading."""

import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing

import pytest

from fieldlog.formats.f701.write import encode_701
from fieldlog.job.job import Job, is_job
from fieldlog.job.run.amendments import Amendment, amend
from fieldlog.job.run.section_files import bring_up_to_date, file_versions, is_a_version
from fieldlog.job.run.splitting import Split, split
from fieldlog.job.safety import files_beyond_the_journal
from fieldlog.journal import connection
from fieldlog.journal.mirror import Mirror
from fieldlog.reports.export import export
from tests.journal.power_cuts import ForgetfulDisk, restore, sqlite_library
from tests.support import FIXTURES, NIGHT, level_run, level_two_stations, open_run

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not sqlite_library(),
    reason="the model of a disk needs Linux and SQLite's symbols",
)
NAME = "16202611A"


def entries_of(folder):
    with closing(sqlite3.connect(folder / "job.sqlite")) as db:
        return db.execute("SELECT * FROM entries").fetchall()


def with_a_closed_run(folder):
    with Job.open(folder, clock=lambda: NIGHT) as job:
        level_run(job, NAME, "A001", "A002", (110, 220, 330, 440))


def of_format_1(folder):
    shutil.copytree(FIXTURES / "job-format-1", folder)


def a_run(job):
    engine = open_run(job)
    level_two_stations(engine)
    engine.obey("end")
    assert engine.done


def an_amendment(job):
    amend(job, job.runs()[0].id, Amendment("misnamed", {"section": "16202611C"}))


def a_split(job):
    split(job, job.runs()[0].id, Split("passed the mark", 2, "A009", "16202612A"))
    assert len(job.runs()) == 2


def only_opening(job):
    assert list(job.folder.glob("*.format-1"))


WORK = {
    "run": (lambda folder: folder.mkdir(), a_run),
    "amendment": (with_a_closed_run, an_amendment),
    "split": (with_a_closed_run, a_split),
    "migration": (of_format_1, only_opening),
    "export": (with_a_closed_run, export),
}


def cuts_of(folder, work, *, flushes_folders):
    """Do the work on a forgetful disk. Gives the states with their acknowledged ids, and all commits' ids."""
    prepare, act = WORK[work]
    prepare(folder)
    disk = ForgetfulDisk(folder, flushes_folders=flushes_folders)
    disk.acknowledged = len(entries_of(folder)) if is_job(folder) else 0
    commits = {disk.acknowledged}
    with disk.watching(), Job.open(folder, clock=lambda: NIGHT) as job:

        def acknowledge():
            disk.acknowledged = job.journal.last_id
            commits.add(disk.acknowledged)
            disk.cut()

        job.journal.after_commit = acknowledge
        act(job)
        disk.cut()
    return disk.cuts, commits


def count_losses(tmp_path, work, *, flushes_folders):
    """Open the job after each cut. Gives how many lost an acknowledged entry, and how many there were."""
    cuts, commits = cuts_of(tmp_path / "job", work, flushes_folders=flushes_folders)
    true_entries, losses = entries_of(tmp_path / "job"), 0
    for files, acknowledged in cuts.items():
        restore(files, after := tmp_path / "after")
        with Job.open(after, clock=lambda: NIGHT) as job:
            last_id = job.journal.last_id
            assert last_id in commits and entries_of(after) == true_entries[:last_id]
            losses += last_id < acknowledged
            if last_id >= acknowledged:
                assert_files_fit(job)
        shutil.rmtree(after)
    return losses, len(cuts)


def assert_files_fit(job):
    """Each 701 file is whole and of the journal's runs, and so is each zip."""
    assert files_beyond_the_journal(job) == []
    assert bring_up_to_date(job, job.folder) == []
    for run in (run for run in job.runs() if run.ending):
        file = job.sections_folder / run.ending.file
        if file.exists():
            assert file.read_bytes() == encode_701(job.state(run.id).run(), run.setup.style)
            assert is_a_version(file.read_bytes(), file_versions(job.entries(run.id)))
    for package in job.folder.glob("*.zip"):
        with zipfile.ZipFile(package) as archive:
            assert archive.testzip() is None


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("system", ["linux", "windows"])
def test_no_cut_loses_what_was_acknowledged(tmp_path, monkeypatch, work, system):
    monkeypatch.setattr(connection, "ROLLBACK_MODE", "TRUNCATE" if system == "windows" else "DELETE")
    losses, cuts = count_losses(tmp_path, work, flushes_folders=system == "linux")
    print(f"{work} on {system}: {cuts} states")
    assert losses == 0 and cuts > 2


def test_on_windows_a_deleted_rollback_journal_would_undo_a_commit(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "ROLLBACK_MODE", "DELETE")
    losses, _cuts = count_losses(tmp_path, "amendment", flushes_folders=False)
    assert losses > 0


@pytest.mark.parametrize("system", ["linux", "windows"])
def test_a_stick_that_is_pulled_in_mid_write_holds_a_job_that_opens(tmp_path, monkeypatch, system):
    monkeypatch.setattr(connection, "ROLLBACK_MODE", "TRUNCATE" if system == "windows" else "DELETE")
    stick = tmp_path / "stick"
    stick.mkdir()
    disk = ForgetfulDisk(stick, flushes_folders=system == "linux")
    disk.acknowledged = 0
    with Job.open(tmp_path / "job", clock=lambda: NIGHT) as job:
        engine = open_run(job)
        with disk.watching(), closing(Mirror(job.journal.path, stick / "job.sqlite")) as mirror:
            for reading in (1.5, 1.2, 1.2, 1.5):
                engine.obey("m", f"{reading} 30 3 0.05")
                mirror.catch_up()
                # Windows flushes the new journal's name only with its first commit.
                disk.acknowledged = job.journal.last_id if reading != 1.5 else disk.acknowledged
                disk.cut()
    true_entries = entries_of(tmp_path / "job")
    assert len(disk.cuts) > 8
    for files, acknowledged in disk.cuts.items():
        restore(files, after := tmp_path / "after")
        if acknowledged or is_job(after):
            with Job.open(after, readonly=True) as copy:
                assert copy.journal.last_id >= acknowledged
                assert entries_of(after) == true_entries[: copy.journal.last_id]
        shutil.rmtree(after)

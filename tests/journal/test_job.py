import shutil
import sqlite3
import sys
from contextlib import closing
from datetime import timedelta

import pytest

from fieldlog.core import events as ev
from fieldlog.errors import FieldlogError
from fieldlog.field.answers import build_setup
from fieldlog.field.job import Job
from fieldlog.field.opening import open_run
from fieldlog.field.outcomes import Fault
from fieldlog.field.session import Session
from fieldlog.formats.write701 import encode_701
from fieldlog.journal import store
from tests.support import ANSWERS, FIRST, FIXTURES, NIGHT, level_two_stations


@pytest.fixture
def session(tmp_path):
    with Job.open(tmp_path / "job", clock=lambda: NIGHT) as job:
        session = Session(job, open_run(job, build_setup(ANSWERS | {"level": "manual"}, FIRST)))
        yield session


@pytest.fixture
def old_job(tmp_path):
    return shutil.copytree(FIXTURES / "job-format-1", tmp_path / "old")


def test_undo_strikes_out_and_deletes_nothing(session):
    level_two_stations(session)
    session.undo()
    events = [entry.event for entry in session.job.entries(session.run_id)]
    assert sum(isinstance(event, ev.ReadingAccepted) for event in events) == 8
    assert session.job.state(session.run_id) == session.state
    assert session.state.number == 2
    with closing(sqlite3.connect(session.job.journal.path)) as db:
        for change in ("DELETE FROM entries", "UPDATE entries SET data = ''"):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                db.execute(change)


@pytest.mark.parametrize(
    ("limit", "cause"), [("max_page_count = 1", "is full"), ("query_only = 1", "read-only")]
)
def test_a_disk_that_refuses_records_nothing_and_loses_nothing(session, limit, cause):
    level_two_stations(session)
    session.job.journal._db.execute(f"PRAGMA {limit}")
    before = session.state
    (fault,) = session.note("x" * 9000)
    assert isinstance(fault, Fault) and cause in fault.message
    assert session.state == before == session.job.state(session.run_id)
    assert isinstance(session.end()[0], ev.RunClosed)


def test_a_deleted_job_folder_is_rescued(session, home):
    level_two_stations(session)
    try:
        shutil.rmtree(session.job.folder)
    except PermissionError:
        pytest.skip("this system does not delete open files")
    assert "is gone" in session.type_reading("1.5 30 3")[0].message
    with Job.open(next((home / "jobs").iterdir()), readonly=True) as rescued:
        assert rescued.state(session.run_id) == session.state


@pytest.mark.skipif(sys.platform == "win32", reason="an open file's folder cannot be moved")
def test_a_folder_that_vanishes_twice_is_rescued_twice(session, home, tmp_path):
    folder = session.job.folder
    for minute in (1, 2):
        session.job.clock = lambda minute=minute: NIGHT + timedelta(minutes=minute)
        assert isinstance(session.type_reading("1.5 30 3 0.05")[0], ev.ReadingAccepted)
        folder.rename(tmp_path / "away")
        assert isinstance(session.note("lost?")[0], Fault)
        (tmp_path / "away").rename(folder)
    with Job.open(max((home / "jobs").iterdir()), readonly=True) as rescued:
        assert rescued.state(session.run_id) == session.state


def test_a_closing_cut_short_after_the_file_is_completed_on_resuming(session):
    level_two_stations(session)
    session.file.parent.mkdir()
    session.file.write_bytes(encode_701(session.state.run()))
    assert isinstance(Session(session.job, session.run_id).start(print)[0], ev.RunClosed)


def test_a_foreign_file_keeps_the_run_open(session):
    level_two_stations(session)
    session.file.parent.mkdir()
    session.file.write_bytes(b"other")
    assert isinstance(session.end()[0], Fault)
    assert (session.state.status, session.file.read_bytes()) == ("open", b"other")


def test_a_clock_set_back_is_said(session):
    session.job.clock = lambda: NIGHT - timedelta(hours=1)
    assert session.type_reading("1.5 30 3 0.05")[-1].finding.rule == "clock"


def assert_whole(folder, **options):
    with Job.open(folder, **options) as job:
        files = sorted(job.sections_folder.iterdir())
        assert [encode_701(job.state(run.id).run()) for run in job.runs()] == [
            file.read_bytes() for file in files
        ]
        assert len(files) == 2


def test_a_job_of_format_1_opens_whole(old_job):
    assert_whole(old_job)


def test_a_migration_keeps_the_old_file(old_job, monkeypatch):
    monkeypatch.setattr(store, "MIGRATIONS", (*store.MIGRATIONS, "CREATE TABLE later (id INTEGER);"))
    assert_whole(old_job, readonly=True)
    assert not list(old_job.glob("*.format-*"))
    assert_whole(old_job)
    assert list(old_job.glob("*.format-1"))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:63] + b"\x63" + data[64:], "newer"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: b"not a database" * 100, "damaged"),
        (lambda data: data.replace(b'"reading_cmm":1', b'"reading_cmm":2'), "damaged"),
    ],
)
def test_a_damaged_or_newer_job_is_reported_and_untouched(old_job, damage, cause):
    path = old_job / "job.sqlite"
    path.write_bytes(data := damage(path.read_bytes()))
    with pytest.raises(FieldlogError, match=cause):
        assert_whole(old_job)
    assert path.read_bytes() == data

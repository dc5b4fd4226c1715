"""Whole lines with random misfilings, and a kill at each moment of a split and of an import."""

import shutil
import subprocess
import sys
from itertools import count

import pytest

from fieldlog.job.job import Job
from fieldlog.office.check import check
from fieldlog.reports.export import export
from tests.job.line.misfiling import level_a_line
from tests.line import Party, road

# It runs the command, and dies without any tidying at the Nth statement of SQLite's or move of a file.
DIES = """
import os, pathlib, sqlite3, sys
from fieldlog.cli.main import main
left, last = [int(sys.argv[1])], [""]
def step(statement=""):
    kind = statement.split(" ")[0]
    # Of a batch of inserts, only the first is a moment of its own.
    is_repeat, last[0] = kind == last[0] == "INSERT", kind
    if kind not in ("SELECT", "PRAGMA") and not is_repeat:
        left[0] -= 1
        if not left[0]:
            os._exit(9)
def connect(*arguments, real=sqlite3.connect, **options):
    db = real(*arguments, **options)
    if "job.sqlite" in str(arguments[0]) and "fieldlog-target" in str(arguments[0]):
        db.set_trace_callback(step)
    return db
sqlite3.connect = connect
for name in ("replace", "unlink"):
    def moving(path, *arguments, real=getattr(pathlib.Path, name), **options):
        step()
        return real(path, *arguments, **options)
    setattr(pathlib.Path, name, moving)
main(sys.argv[2:])
"""


@pytest.mark.parametrize("seed", range(4))
def test_a_line_with_random_misfilings_gives_the_true_sections(tmp_path, seed):
    assert len(set(level_a_line(tmp_path, seed))) > 2


def runs_in(folder):
    """What `check` finds in a job: its runs with their stations, and that nothing in it looks edited."""
    report = check([str(folder)], None)
    assert not [each for each in report.checks if each.rule in ("package", "superseded")]
    return [(run.closed.header.name, run.station_count) for run in report.intake.counted()]


@pytest.mark.parametrize("change", ["split", "import"])
def test_a_kill_leaves_the_job_as_before_or_as_after(tmp_path, change):
    with (
        Party(tmp_path / "before", road(2, length_m=100)) as party,
        Party(tmp_path / "other", party.line) as other,
    ):
        party.begin_night()
        other.begin_night()
        party.level(walking=("A001", "A002", "A003"))
        other.level("16202602B", "A003", "A002")
    target = tmp_path / "fieldlog-target"
    if change == "split":
        flags = ["amend", "--section=16202601A", "--reason=x", "--end-at=2", "--to=A002", "--rest=16202602A"]
        after = [("16202601A", 2), ("16202602A", 2)]
    else:
        flags, after = ["import", str(other.folder)], [("16202601A", 4), ("16202602B", 2)]

    outcomes = []
    for step in count(1):
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(party.folder, target)
        done = subprocess.run(
            [sys.executable, "-c", DIES, str(step), *flags, f"--job={target}"], capture_output=True
        )
        outcomes.append(runs_in(target))
        assert outcomes[-1] in ([("16202601A", 4)], after), done.stderr
        with Job.open(target) as job:
            export(job)
        assert sorted(file.stem for file in target.glob("701/*.701")) == [
            name for name, _count in outcomes[-1]
        ]
        if done.returncode != 9:
            break
    assert outcomes[0] != after and outcomes[-2:] == [after, after]

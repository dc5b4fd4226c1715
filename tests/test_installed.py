"""The program as users get it: from a wheel, on a narrow code page, and quick to start."""

import re
import subprocess
import sys
import zipfile

import pytest

from tests.catalogue import ROOT
from tests.support import FIXTURES, record_arguments, typed_run

JOB = FIXTURES / "job-format-1"


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(fieldlog, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = (file for package in ("fieldlog", "drivers", "sim") for file in (ROOT / package).rglob("*.*"))
    assert packed == {file.relative_to(ROOT).as_posix() for file in files if "__pycache__" not in file.parts}
    done = fieldlog("demo", "--auto", "--lang=zh-TW", cwd=tmp_path / "site")
    assert done.returncode == 0 and "單程" in done.stdout


def test_check_loads_no_screen_and_no_numerics(fieldlog):
    done = fieldlog("check", JOB / "701" / "16202601A.701", env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "fieldlog" in loaded
    assert loaded.isdisjoint({"textual", "rich", "scipy", "numpy", "matplotlib", "serial"})


@pytest.mark.parametrize(("language", "prompt"), [("en", "AIM BACK"), ("zh-TW", "後視")])
def test_cp950_input_and_output(fieldlog, tmp_path, language, prompt):
    """As through a pipe on Chinese Windows. The second byte of 許 is a backslash."""
    job, known = tmp_path / "許", tmp_path / "known.csv"
    known.write_text("點號,高程\nA001,20\n", "cp950")
    commands = (
        record_arguments(job, level="manual")[:-1],
        ("check", job),
        ("replay", job, "--plain"),
        ("export", "--job", job),
        ("reduce", job),
        ("closures", JOB),
        ("adjust", JOB, "--known", known),
        ("train",),
        ("--help",),
    )
    said, warn = "", {"PYTHONWARNDEFAULTENCODING": "1"}
    for command in commands:
        lines = "note 許四\n" + typed_run((1.5, 1.2), (1.3, 1.4))
        done = fieldlog(*command, "--lang", language, input=lines, encoding="cp950", env=warn)
        assert (done.returncode, done.stderr) == (0, "")
        said += done.stdout
    assert prompt in said and "16202611A.701" in said and said.count("許四") == 2
    assert not re.search(r"\\(u[0-9a-f]{4}|x[0-9a-f]{2})", said)

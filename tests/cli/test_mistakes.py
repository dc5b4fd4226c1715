"""What a newcomer gives by mistake is named, with the way out."""

import shutil
import sys
from pathlib import Path

import pytest

from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from tests.support import FIXTURES

JOB = FIXTURES / "job-format-1"


def test_a_zip_a_journal_and_a_download(fieldlog, tmp_path):
    package = fieldlog("export", "--job", JOB, "--out", tmp_path).stdout.strip()
    assert fieldlog("check", package).stdout.startswith("PASS")
    assert "Give the folder" in fieldlog("reduce", JOB / "job.sqlite").stderr
    shutil.unpack_archive(package, tmp_path / "day")
    assert "Passed over" not in fieldlog("closures", tmp_path / "day").stdout
    (tmp_path / "a.gsi").write_text(
        "110001+00000001 32...8+03000000 331.08+00150000 \n110002+00000002 32...8+03000000 332.08+00120000 \n"
        "110003+00000002 574..8+06000000 83..08+00030000 \n"
    )
    assert "0.30000" in fieldlog("reduce", tmp_path / "a.gsi").stdout


def test_usage_errors_are_in_the_users_language(fieldlog):
    done = fieldlog("check", "--lang", "zh-TW")
    assert done.returncode == 2 and "用法" in done.stderr and "缺少引數" in done.stderr


def test_a_long_check_ends_with_its_failures_and_verdict(fieldlog, tmp_path):
    for number in range(20):
        shutil.copy(JOB / "701" / "16202601A.701", tmp_path / f"{number}.701")
    first, *_middle, failed, last = fieldlog(
        "check", tmp_path, FIXTURES / "standard-optical.701"
    ).stdout.splitlines()
    assert first == last and failed == "FAIL  16199811A"


def test_a_file_that_another_program_holds_is_kept(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_bytes(b"old")

    def refuse(source, target):
        raise PermissionError(13, "Access is denied")

    with path.open(), pytest.raises(FieldlogError, match="open in another program"):
        if sys.platform != "win32":
            monkeypatch.setattr(Path, "replace", refuse)
        write_atomic(path, b"new")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"

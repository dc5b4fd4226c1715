"""Output through a pipe on Western Windows, whose code page is cp1252."""

import os
import re
import subprocess
import sys
from pathlib import Path

import polib

import fieldlog as package
from fieldlog.cli.main import _ascii_for
from tests.support import record_arguments, typed_run


def test_a_run_has_no_escaped_signs(fieldlog, tmp_path):
    arguments = record_arguments(tmp_path, level="manual")[:-1]
    done = fieldlog(*arguments, input=typed_run((1.5, 1.2), (1.3, 1.4)), encoding="cp1252")
    assert "dh +0.30000 m" in done.stdout
    assert not re.search(r"\\u[0-9a-f]{4}", done.stdout)


def test_every_sign_in_an_english_message_has_a_spelling():
    catalogues = (Path(package.__file__).parent / "locale").glob("*/*.po")
    signs = {sign for path in catalogues for entry in polib.pofile(str(path)) for sign in entry.msgid}
    first_chinese_sign = "\u3000"
    lacking = [sign for sign in signs if sign < first_chinese_sign and not sign.encode("cp1252", "ignore")]
    assert "Δ" in lacking
    assert [sign for sign in lacking if "\\" in _ascii_for(sign)] == []


def test_chinese_is_written_as_utf_8():
    command = [sys.executable, "-m", "fieldlog", "--lang", "zh-TW", "--help"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "水準" in done.stdout.decode("utf-8")

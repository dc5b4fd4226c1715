"""Each system's voice. espeak-ng is the real one; Windows' and the Mac's are stand-ins."""

import shutil
import subprocess
import sys

import pytest

from fieldlog import i18n
from fieldlog.live import voice
from tests.live.test_aids import eventually

# Like SAPI, this speaker says a sentence in the background, and so only if it is given the time.
ON_WINDOWS = """
import sys, time
from unittest.mock import MagicMock
from fieldlog.live.voice import Voice

def finish(_longest_ms):
    time.sleep(0.3)
    print(speaker.Speak.call_args.args[0], flush=True)

comtypes = sys.modules["comtypes"] = sys.modules["comtypes.client"] = MagicMock()
speaker = comtypes.client.CreateObject.return_value
speaker.WaitUntilDone = finish
sys.modules["shutil"].which = lambda program: None
sys.platform = "win32"
voice = Voice()
voice.say("The section closes.")
voice.close()
"""


def test_windows_voice_finishes_the_closing_verdict_before_the_program_ends():
    done = subprocess.run([sys.executable, "-c", ON_WINDOWS], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("The section closes.\n", "")


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="espeak-ng is not installed")
def test_espeak_reads_chinese_as_mandarin():
    i18n.set_language("zh-TW")
    command = ["espeak-ng", "-q", "-x", *voice._voice_flags("espeak-ng"), "合格。前視，乙尺。"]
    phonemes = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert phonemes.strip()
    assert "(en)" not in phonemes


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize("name", ["Meijia", "Mei-Jia", "Meijia (Enhanced)", None])
def test_a_macs_voice_is_asked_for_as_that_mac_spells_it(tmp_path, monkeypatch, name):
    said = tmp_path / "said.txt"
    listing = "Alex   en_US  # Hello\n" + (f"{name}   zh_TW  # 你好" if name else "")
    program = tmp_path / "say"
    program.write_text(f'#!/bin/sh\nif [ "$2" = "?" ]; then echo "{listing}"; else echo "$2" > {said}; fi\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    i18n.set_language("zh-TW")
    speaker = voice.Voice()
    speaker.say("合格。")
    speaker.close()
    if name:
        eventually(lambda: said.exists() and said.read_text() == f"{name}\n")
    else:
        eventually(lambda: speaker.trouble)
        assert "美佳" in speaker.trouble

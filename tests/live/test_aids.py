"""The voice, the level's beep, the serial thermometer and staying awake."""

import os
import shutil
import sys
import threading
import time
import wave
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import pytest
import wakepy

from fieldlog import i18n
from fieldlog.core import events as ev
from fieldlog.formats.read701 import read_701
from fieldlog.job.job import Job
from fieldlog.job.settings import SavedThermometer, Settings
from fieldlog.live import aids
from fieldlog.live.engine import Engine
from fieldlog.live.run import RunWork
from fieldlog.live.voice import Voice
from fieldlog.reports.export import export
from sim.levels import EMULATORS
from sim.line_crew import LineCrew
from sim.server import Server
from sim.world import Scenario, World
from tests.support import RETURN, Recorder, scripted, setup_of

posix = pytest.mark.skipif(sys.platform == "win32", reason="the voice is a program only elsewhere")
ESPEAK = shutil.which("espeak-ng")


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def voice_is(tmp_path, monkeypatch):
    def install(script):
        (tmp_path / "bin").mkdir()
        (program := tmp_path / "bin" / "espeak-ng").write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")

    return install


@contextmanager
def speaking(folder):
    with Job.open(folder) as job, Engine(RunWork(job, setup_of(level="manual")), None, aids.Wanted(speak=True)) as engine:
        yield engine, engine.lines(engine.start(None))


@pytest.mark.skipif(ESPEAK is None, reason="espeak-ng is not installed")
@pytest.mark.parametrize(
    ("language", "good", "refused"),
    [
        ("en", "Good. Fore, staff B.", "Refused. Move the fore staff 1.0 m away, or the level 0.5 m towards the back staff. Repeat the station. Back, staff A."),
        ("zh-TW", "合格。 前視，乙尺。", "不合格. 前視尺移遠 1.0 m，或儀器向後視尺移 0.5 m，再重測本站。 後視，甲尺。"),
    ],
)
def test_a_real_voice_says_the_verdict_the_remedy_and_the_next_aim(tmp_path, voice_is, language, good, refused):
    i18n.set_language(language)
    voice_is(f'{ESPEAK} -w {tmp_path}/said.wav "$@" && echo "$2 $4" > {tmp_path}/said.txt')
    said, seconds = tmp_path / "said.txt", []
    with speaking(tmp_path / "job") as (engine, _opening):
        for line, sentence in (("1.5 30 3 0.05", good), ("1.2 29 3 0.05", refused)):
            engine.obey("m", line)
            expected = f"{'en' if language == 'en' else 'cmn'} {sentence}\n"
            eventually(lambda expected=expected: said.exists() and said.read_text("utf-8") == expected)
            with wave.open(str(tmp_path / "said.wav")) as sound:
                seconds.append(sound.getnframes() / sound.getframerate())
                assert len(set(sound.readframes(sound.getnframes()))) > 100
    assert 1 < seconds[0] < 4 < seconds[1]


@posix
def test_a_new_sentence_cuts_off_the_old_one(tmp_path, voice_is):
    voice_is(f'echo "$$ $4" >> {tmp_path}/log; exec sleep 20')
    voice, log = Voice(), tmp_path / "log"
    for count, sentence in enumerate(("one", "-w two"), 1):
        voice.say(sentence)
        eventually(lambda count=count: log.exists() and log.read_text().count("\n") == count)
    (first, _one), (second, two) = (line.split(" ", 1) for line in log.read_text().splitlines())
    os.kill(int(second), 9)
    voice.close()
    with pytest.raises(ProcessLookupError):
        os.kill(int(first), 0)
    assert (two, voice.trouble) == ("-w two", None)


@posix
@pytest.mark.parametrize("script", [None, "echo 'error: No such file or directory' >&2", "exit 1"])
def test_with_no_voice_or_no_sound_device_it_is_said_once_and_work_goes_on(tmp_path, voice_is, monkeypatch, script):
    voice_is(script) if script else monkeypatch.setenv("PATH", str(tmp_path))
    with speaking(tmp_path / "job") as (engine, said):

        def noticed():
            said.extend(engine.lines(engine.obey("note", "x")))
            return any("goes on without it" in line.text for line in said)

        eventually(noticed)
        said += engine.lines(engine.obey("m", "1.5 30 3 0.05") + engine.obey("m", "1.2 30 3 0.05"))
    assert (sum("goes on without it" in line.text for line in said), engine.state.due) == (1, "F2")


def test_the_laptop_is_kept_awake_for_as_long_as_the_run_is_open(tmp_path, monkeypatch):
    """wakepy has a method of its own for tests, which always succeeds."""
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "yes")
    monkeypatch.setattr(aids, "AWAKE_AFTER_S", 0)
    with Job.open(tmp_path) as job, Engine(RunWork(job, setup_of(level="manual")), None, aids.wanted(Settings())) as engine:
        engine.start(None)
        eventually(lambda: any(mode.active for mode in wakepy.global_modes()))
    eventually(lambda: not wakepy.global_modes())

"""The sounds of accept, warn and refuse. A script stands in for the sound device; nothing is listened to."""

import os
import queue
import re
import struct
import sys
import threading
import wave
from itertools import groupby, pairwise
from types import SimpleNamespace

import pytest

from fieldlog.job.narration import MessageLine
from fieldlog.job.settings import Settings
from fieldlog.tui import sounds
from fieldlog.tui.live import sound_for
from tests.live.test_aids import eventually
from tests.support import record_arguments
from tests.tui.test_terminal import pty, run_on_a_terminal


def bells_in(written):
    """Count the bells in a program's output. The same byte ends a command that sets the mouse's pointer."""
    return re.sub(rb"\x1b\][^\a]*\a", b"", written).count(b"\a")


@pytest.fixture
def player_is(tmp_path, monkeypatch):
    """Put a shell script in the place of every program that plays sounds."""
    monkeypatch.delenv("SSH_CONNECTION", raising=False)
    monkeypatch.delenv("WT_SESSION", raising=False)

    def install(script):
        (tmp_path / "bin").mkdir()
        for name in sounds._PROGRAMS:
            (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / "bin" / name).chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")

    return install


def pitches_hz(path):
    """Measure the pitch of each tone in a WAV file, to 50 Hz, by counting its rising crossings of zero."""
    with wave.open(str(path)) as file:
        rate = file.getframerate()
        samples = struct.unpack(f"{file.getnframes()}h", file.readframes(file.getnframes()))
    tones = [list(pairs) for sounding, pairs in groupby(pairwise(samples), any) if sounding]
    return [round(sum(a <= 0 < b for a, b in tone) * rate / len(tone) / 50) * 50 for tone in tones]


def test_the_gravest_message_chooses_the_sound():
    ok, warning, refused, fault, info = (
        MessageLine(tone, "") for tone in ("ok", "warning", "refused", "fault", "info")
    )
    left_open = MessageLine("info", "", verdict="open")
    steps = [[ok], [left_open], [ok, warning], [ok, warning, refused], [fault], [info]]
    assert [sound_for(lines) for lines in steps] == ["accept", "accept", "warn", "refuse", "refuse", None]


def test_a_run_plays_three_distinct_sounds_and_rings_no_bell(tmp_path, player_is):
    played = tmp_path / "played.wav"
    player_is(f'cp "$1" {tmp_path}/part; mv {tmp_path}/part {played}')

    def comes(pitches):
        eventually(lambda: played.exists() and pitches_hz(played) == pitches)

    with run_on_a_terminal(tmp_path / "job") as terminal:
        comes([1300])
        terminal.type("1.2 20 3 0.05\r")
        written = terminal.wait_for("REFUSED")
        comes([350, 350, 350])
    # Resuming it warns that the job has no peg test.
    with pty.Terminal([*pty.FIELDLOG, *record_arguments(tmp_path / "job", level="manual")[:-2]]) as terminal:
        written += terminal.wait_for("WARNING")
        comes([900, 650])
    assert bells_in(written) == 0


def test_the_bell_rings_where_no_player_works(tmp_path, player_is):
    player_is("exit 1")
    with run_on_a_terminal(tmp_path / "job") as terminal:
        terminal.type("1.2 20 3 0.05\r")
        written = b""
        while bells_in(written) < 3:
            written += terminal.wait_for("\a")


def test_with_sounds_off_nothing_is_played_or_rung(tmp_path, player_is):
    player_is(f"touch {tmp_path}/played; exit 1")
    Settings(sounds=False).save()
    with run_on_a_terminal(tmp_path / "job") as terminal:
        terminal.type("1.2 20 3 0.05\r")
        terminal.wait_for("REFUSED")
        terminal.settle(0.5)
    assert not (tmp_path / "played").exists()


def test_on_windows_nothing_waits_for_a_sound_and_a_refusal_is_never_lost(monkeypatch):
    played, may_end = queue.SimpleQueue(), threading.Event()

    def play(wave_file, _flags):
        played.put(wave_file)
        may_end.wait(30)

    monkeypatch.delenv("SSH_CONNECTION", raising=False)
    monkeypatch.setitem(
        sys.modules, "winsound", SimpleNamespace(PlaySound=play, SND_MEMORY=4, SND_NODEFAULT=2)
    )
    monkeypatch.setattr(sounds, "sys", SimpleNamespace(platform="win32"))
    speaker = sounds.Sounds(ring_bell=lambda: played.put("bell"))
    speaker.play("accept")
    assert played.get(timeout=30) == sounds._wave_file("accept")
    speaker.play("refuse")
    speaker.play("accept")
    may_end.set()
    assert played.get(timeout=30) == sounds._wave_file("refuse")

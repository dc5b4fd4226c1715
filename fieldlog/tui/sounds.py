"""The three sounds of live work: accept, warn and refuse. They differ in pitch, in count and in length.

They go to the computer's sound device, from a thread of their own. The terminal's bell is used only where
that cannot be done, since Windows Terminal rings once a second at most, and three quick bells sound like one.
"""

import io
import math
import os
import queue
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
import time
import wave
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Literal, NamedTuple

Sound = Literal["accept", "warn", "refuse"]
WavePlayer = Callable[[bytes], None]
"""Plays the bytes of a WAV file to their end, or raises."""


class Note(NamedTuple):
    """One tone of a sound."""

    pitch_hz: int
    length_s: float


# From the mildest to the gravest. A laptop's speaker gives little below 300 Hz.
_NOTES: dict[Sound, tuple[Note, ...]] = {
    "accept": (Note(1320, 0.12),),
    "warn": (Note(880, 0.14), Note(660, 0.14)),
    "refuse": (Note(350, 0.18), Note(350, 0.18), Note(350, 0.35)),
}
_SAMPLES_PER_S = 22_050
_PEAK = 24_000
_SILENCE_BEFORE_NOTE_S = 0.06
# macOS, PulseAudio, PipeWire and ALSA. Each takes a file's name.
_PROGRAMS = ("afplay", "paplay", "pw-play", "aplay")
_LONGEST_PLAY_S = 3
_BETWEEN_BELLS_S = 0.25
_BETWEEN_BELLS_ON_WINDOWS_S = 1.1


class Sounds:
    """Plays sounds one after another. `ring_bell` is called on the sounds' thread if no player works."""

    def __init__(self, ring_bell: Callable[[], object]) -> None:
        self._ring_bell = ring_bell
        self._waiting: queue.SimpleQueue[Sound] = queue.SimpleQueue()
        threading.Thread(target=self._play_for_ever, daemon=True).start()

    def play(self, sound: Sound) -> None:
        """Play a sound once the one before it has ended. It returns at once."""
        self._waiting.put(sound)

    def _play_for_ever(self) -> None:
        """Play each sound by the first player that works. All are tried each time, as devices come and go."""
        players = _players()
        while True:
            sound = self._next_sound()
            if not any(_has_played(player, sound) for player in players):
                self._ring_for(sound)

    def _next_sound(self) -> Sound:
        """Wait for a sound. Of several that have piled up, give the gravest, so that no refusal is lost."""
        sounds = [self._waiting.get()]
        while not self._waiting.empty():
            sounds.append(self._waiting.get())
        return max(sounds, key=list(_NOTES).index)

    def _ring_for(self, sound: Sound) -> None:
        """Ring the terminal's bell once for each note, slowly enough for this terminal to keep them apart."""
        on_windows = sys.platform == "win32" or "WT_SESSION" in os.environ
        for _note in _NOTES[sound]:
            self._ring_bell()
            time.sleep(_BETWEEN_BELLS_ON_WINDOWS_S if on_windows else _BETWEEN_BELLS_S)


def _players() -> list[WavePlayer]:
    """List this computer's ways to play a sound. Over SSH there is none: the observer is at another one."""
    if "SSH_CONNECTION" in os.environ:
        return []
    if sys.platform == "win32":
        return [_play_on_windows]
    return [partial(_play_by_program, program) for program in _PROGRAMS if shutil.which(program)]


def _has_played(player: WavePlayer, sound: Sound) -> bool:
    """Have a player play a sound, and tell whether it could."""
    with suppress(OSError, RuntimeError, subprocess.SubprocessError):
        player(_wave_file(sound))
        return True
    return False


def _play_on_windows(wave_file: bytes) -> None:
    """Play a WAV file's bytes. Raises RuntimeError if Windows cannot."""
    if sys.platform == "win32":
        import winsound

        winsound.PlaySound(wave_file, winsound.SND_MEMORY | winsound.SND_NODEFAULT)


def _play_by_program(program: str, wave_file: bytes) -> None:
    """Have a program play a WAV file's bytes. Raises if it fails or hangs."""
    with tempfile.TemporaryDirectory(prefix="fieldlog-") as folder:
        path = Path(folder) / "sound.wav"
        path.write_bytes(wave_file)
        subprocess.run(
            [program, str(path)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_LONGEST_PLAY_S,
            check=True,
        )


@cache
def _wave_file(sound: Sound) -> bytes:
    """Make the bytes of a sound's WAV file: one channel of 16 bits."""
    silence = struct.pack("h", 0) * round(_SILENCE_BEFORE_NOTE_S * _SAMPLES_PER_S)
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(_SAMPLES_PER_S)
        file.writeframes(b"".join(silence + _samples_of(note) for note in _NOTES[sound]))
    return buffer.getvalue()


def _samples_of(note: Note) -> bytes:
    """Give a note's samples. One cycle is worked out and repeated, which is quick and ends with no click."""
    count = round(_SAMPLES_PER_S / note.pitch_hz)
    cycle = [round(_PEAK * math.sin(math.tau * index / count)) for index in range(count)]
    return struct.pack(f"{count}h", *cycle) * round(note.length_s * note.pitch_hz)

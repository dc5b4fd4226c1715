"""The system's voice. Speaking never waits, and a new sentence cuts off the old one.

pyttsx3 is not used: it runs an event loop of its own, and would add three packages on Windows for one call.
"""

import atexit
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator

from fieldlog.i18n import _, language

# The programs that can speak, in order of preference.
_PROGRAMS = ("espeak-ng", "say")
# Its voice "cmn" reads the pinyin of each character as English words, and the tone as a number.
_ESPEAK_VOICES = {"en": "en", "zh-TW": "cmn-latn-pinyin"}
# A Mac's Taiwanese voice is Meijia or Mei-Jia, by the system's version. This finds it in the list of voices.
_MAC_CHINESE_VOICE = re.compile(r"^(Mei-?Jia.*?)\s+zh[_-]TW", re.MULTILINE | re.IGNORECASE)
_LONGEST_SENTENCE_S = 30
# Windows' own voice, SAPI, knows languages by id: US and British English; Taiwan's and China's Chinese.
_SAPI_LANGUAGES = {"en": ("409", "809"), "zh-TW": ("404", "804")}
_SAPI_ASYNCHRONOUS = 1
_SAPI_PURGE_BEFORE_SPEAKING = 2
_SAPI_NOT_XML = 16


class Voice:
    """Speaks sentences on a thread of its own, in the language in use."""

    def __init__(self) -> None:
        self.trouble: str | None = None
        """Why nothing can be heard. Once set, nothing more is tried."""
        self._sentences: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        """None ends the thread."""
        self._lock = threading.Lock()
        """Guards the newest sentence and the process that is speaking."""
        self._newest_sentence = ""
        self._process: subprocess.Popen[bytes] | None = None
        self._program = next((program for program in _PROGRAMS if shutil.which(program)), None)
        self._thread = threading.Thread(target=self._speak_until_closed, daemon=True)
        if self._program is None and sys.platform != "win32":
            self.trouble = _("No voice was found; install espeak-ng.")
        else:
            self._thread.start()

    def say(self, sentence: str) -> None:
        """Cut off what is being said, and say this instead. It returns at once."""
        with self._lock:
            self._newest_sentence = sentence
            self._sentences.put(sentence)
            if self._process:
                self._process.kill()

    def close(self) -> None:
        """End the voice. The last sentence is left to finish: it is the run's verdict."""
        self._sentences.put(None)
        if sys.platform == "win32":
            # Windows' voice speaks inside this process, and would end with it.
            atexit.register(self._thread.join, _LONGEST_SENTENCE_S)

    def _sentences_to_speak(self) -> Iterator[str]:
        """Wait for each sentence until the voice is closed. Of several that have piled up, give the last."""
        while (sentence := self._sentences.get()) is not None:
            while not self._sentences.empty():
                newer = self._sentences.get()
                if newer is None:
                    yield sentence
                    return
                sentence = newer
            yield sentence

    def _speak_until_closed(self) -> None:
        """Run the voice's thread. Any error ends it, and is kept as `trouble`."""
        try:
            if sys.platform == "win32":
                self._speak_by_sapi()
            else:
                program = self._program or ""
                voice_flags = _voice_flags(program)
                for sentence in self._sentences_to_speak():
                    self._speak_by_program(program, voice_flags, sentence)
        # COM raises errors of its own, and no fault of the voice may stop the work.
        except Exception as error:
            self.trouble = _("The voice cannot be heard ({cause}).").format(cause=error)

    def _speak_by_program(self, program: str, voice_flags: list[str], sentence: str) -> None:
        """Have a program speak one sentence, until it ends or is cut off. Raises OSError if it fails."""
        command = [program, *voice_flags, "--", sentence]
        with tempfile.TemporaryFile() as output_file:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output_file, stderr=output_file
            )
            with self._lock:
                self._process = process
                # A newer sentence may have come while the program was starting.
                if sentence is not self._newest_sentence:
                    process.kill()
            exit_code = process.wait()
            output_file.seek(0)
            output = output_file.read().decode(errors="replace")
        # With no sound device, espeak-ng says so but exits as if all were well.
        if error := re.search(r"^error: (.*)", output, re.MULTILINE | re.IGNORECASE):
            raise OSError(error[1])
        # The code is below zero if the program was cut off.
        if exit_code > 0:
            raise OSError(program)

    def _speak_by_sapi(self) -> None:
        """Speak every sentence with Windows' own voice. Raises OSError if it has none for the language."""
        import comtypes.client

        comtypes.CoInitialize()
        speaker = comtypes.client.CreateObject("SAPI.SpVoice", dynamic=True)
        for language_id in _SAPI_LANGUAGES[language()]:
            voices = speaker.GetVoices(f"Language={language_id}")
            if voices.Count:
                break
        else:
            raise OSError(_("Windows has no voice for this language"))
        speaker.Voice = voices.Item(0)
        for sentence in self._sentences_to_speak():
            speaker.Speak(sentence, _SAPI_ASYNCHRONOUS | _SAPI_PURGE_BEFORE_SPEAKING | _SAPI_NOT_XML)
        # Releasing the speaker would cut off the last sentence, which is the run's verdict.
        speaker.WaitUntilDone(1000 * _LONGEST_SENTENCE_S)


def _voice_flags(program: str) -> list[str]:
    """Give the flags that choose a program's voice for the language. Raises OSError if a Mac has none."""
    if program == "espeak-ng":
        return ["-v", _ESPEAK_VOICES[language()]]
    if language() == "en":
        return []
    listing = subprocess.run(
        [program, "-v", "?"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_LONGEST_SENTENCE_S
    )
    voice = _MAC_CHINESE_VOICE.search(listing.stdout.decode(errors="replace"))
    if voice is None:
        raise OSError(_("this Mac lacks the voice Meijia"))
    return ["-v", voice[1]]

"""The system's voice. Speaking never waits, and a new sentence cuts off the old one.

pyttsx3 is not used: it runs an event loop of its own, and would add three packages on Windows for one call.
"""

import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress

from fieldlog.i18n import _, language

_PROGRAMS = {
    "espeak-ng": {"en": ["-v", "en"], "zh-TW": ["-v", "cmn"]},
    "say": {"en": [], "zh-TW": ["-v", "Meijia"]},
}
_SAPI_LANGUAGES = {"en": ("409", "809"), "zh-TW": ("404", "804")}
# Asynchronous, purging what is being said, and not XML.
_SAPI_FLAGS = 1 | 2 | 16


class Voice:
    def __init__(self) -> None:
        self.trouble: str | None = None
        """Why nothing can be heard. Once set, nothing more is tried."""
        self._sentences: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._speaking: subprocess.Popen[bytes] | None = None
        self._newest, self._turn = "", threading.Lock()
        self._program = next(filter(shutil.which, _PROGRAMS), None)
        if self._program is None and sys.platform != "win32":
            self.trouble = _("No voice was found; install espeak-ng.")
        else:
            threading.Thread(target=self._run, daemon=True).start()

    def say(self, sentence: str) -> None:
        with self._turn:
            self._newest = sentence
            self._sentences.put(sentence)
            if self._speaking:
                self._speaking.kill()

    def close(self) -> None:
        """The last sentence is left to finish: it is the run's verdict."""
        self._sentences.put(None)

    def _latest(self) -> Iterator[str]:
        while (sentence := self._sentences.get()) is not None:
            with suppress(queue.Empty):
                while (newer := self._sentences.get_nowait()) is not None:
                    sentence = newer
                self._sentences.put(None)
            yield sentence

    def _run(self) -> None:
        try:
            if sys.platform == "win32":
                self._by_sapi()
            else:
                self._by_program(self._program or "")
        # COM raises errors of its own, and no fault of the voice may stop the work.
        except Exception as error:
            self.trouble = _("The voice cannot be heard ({cause}).").format(cause=error)

    def _by_program(self, name: str) -> None:
        for sentence in self._latest():
            with tempfile.TemporaryFile() as said:
                command = [name, *_PROGRAMS[name][language()], "--", sentence]
                speaking = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said)
                with self._turn:
                    self._speaking = speaking
                    # A newer sentence may have come while the program was starting.
                    if sentence is not self._newest:
                        speaking.kill()
                failed = speaking.wait() > 0
                said.seek(0)
                # With no sound device, espeak-ng says so but exits as if all were well.
                error = re.search(
                    r"^error: (.*)", said.read().decode(errors="replace"), re.MULTILINE | re.IGNORECASE
                )
            if failed or error:
                raise OSError(error[1] if error else name)

    def _by_sapi(self) -> None:
        import comtypes.client

        comtypes.CoInitialize()
        speaker = comtypes.client.CreateObject("SAPI.SpVoice", dynamic=True)
        found = (speaker.GetVoices(f"Language={code}") for code in _SAPI_LANGUAGES[language()])
        if (voices := next((each for each in found if each.Count), None)) is None:
            raise OSError(_("Windows has no voice for this language"))
        speaker.Voice = voices.Item(0)
        for sentence in self._latest():
            speaker.Speak(sentence, _SAPI_FLAGS)

"""A Taiwanese Windows of Wine's, kept apart from this machine's own ports and home folder."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

# Chinese and a blank. In Big5, the second byte of 許 is a backslash.
PLACE = "許 測量"
TAIWAN = "zh_TW.UTF-8"
# The calls that `WINEDEBUG=+relay` traces.
TRACED_CALLS = ("CreateFileW", "WriteFile", "SetEndOfFile", "DeleteFileW", "FlushFileBuffers", "CloseHandle")


class Prefix:
    """Wine's C: drive and registry, under a working folder."""

    def __init__(self, work):
        self.root = Path(work).resolve() / "windows"
        self.drive = self.root / "prefix" / "drive_c"
        self.folder = self.drive / PLACE / "fieldlog"
        self._devices = self.root / "prefix" / "dosdevices"

    def environment(self, **more):
        """Give all of the environment that a Windows program gets."""
        return {
            "PATH": os.environ["PATH"],
            # Wine links Documents to the home folder.
            "HOME": str(self.root),
            "WINEPREFIX": str(self.root / "prefix"),
            "WINEDEBUG": "-all",
            # Without the first two, Wine would download Mono and Gecko.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
            # Wine takes the language and the code page, cp950, from this locale.
            "LOCPATH": str(self.root),
            "LC_ALL": TAIWAN,
        } | more

    def windows_path(self, path):
        return str(PureWindowsPath("C:/", path.relative_to(self.drive)))

    @contextmanager
    def running(self):
        """Make the prefix, and keep its server up until the block ends.

        Each start of the server links COM1 to the machine's own serial port. So it is started only once.
        """
        self.drive.parent.mkdir(parents=True)
        subprocess.run(["localedef", "-i", "zh_TW", "-f", "UTF-8", self.root / TAIWAN], check=True)
        quietly = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        options = {"env": self.environment(), "cwd": self.root, **quietly}
        subprocess.run(["wineserver", "--persistent"], check=True, **options)
        try:
            subprocess.run(["wine", "wineboot", "--init"], check=True, **options)
            for link in self._ports():
                link.unlink()
            self.set_registry(r"HKCU\Software\Wine", "Version", "win10")
            calls = ";".join(f"KERNEL32.{call}" for call in TRACED_CALLS)
            self.set_registry(r"HKCU\Software\Wine\Debug", "RelayInclude", calls)
            yield
        finally:
            # This ends the programs of this prefix, and no others.
            subprocess.run(["wineserver", "--kill"], **options)

    def set_registry(self, key, name, value):
        self.run("reg", "add", key, "/v", name, "/d", value, "/f", check=True, capture_output=True)

    def _ports(self):
        return [*self._devices.glob("com*"), *self._devices.glob("lpt*")]

    @contextmanager
    def com_port(self, pty):
        """Lead a COM port to a simulator's pty until the block ends, and give the port's name."""
        link = self._devices / "com7"
        link.symlink_to(pty)
        try:
            yield "COM7"
        finally:
            link.unlink()

    def command(self, *words):
        """Give the command line that runs a Windows program. Refuses while a port leads to real hardware."""
        real = [link.name for link in self._ports() if link.resolve().parent != Path("/dev/pts")]
        if real:
            raise RuntimeError(f"Wine has linked {', '.join(real)} to this machine's own ports.")
        return ["wine", *(self.windows_path(word) if isinstance(word, Path) else word for word in words)]

    def run(self, *words, env=None, cwd=None, **options):
        """Run a Windows program to its end. A Path among the words is given as Windows spells it."""
        environment = self.environment(**env or {})
        return subprocess.run(self.command(*words), env=environment, cwd=cwd or self.drive, **options)

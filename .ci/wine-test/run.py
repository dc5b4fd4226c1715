"""Builds the portable folder, unpacks it under Wine, checks it, and runs the project's tests with its Python.

Start it through .ci/wine. Wine's gaps are worked round here, in the unpacked copy, and not in the product.
"""

import codecs
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import portable
from portable import ROOT, SITE_PACKAGES
from wine_prefix import Prefix

# NumPy 2 calls functions that Wine 8's C library lacks.
WINE_LIMITS = ["numpy<2"]

# What is added to the end of pyserial's modules.
PYSERIAL_PATCHES = {
    "win32.py": """
# Wine 8 ends an idle read with ERROR_TIMEOUT, where Windows succeeds with no bytes.
_get_overlapped_result = GetOverlappedResult
def GetOverlappedResult(*arguments):
    return _get_overlapped_result(*arguments) or GetLastError() == 1460
""",
}
# Wine 8 lacks CM_MapCrToWin32Err, without which pyserial's own module cannot be imported.
PORT_LISTING = "def comports(include_links=False):\n    return []\n"


def build_zip(work):
    """Build the wheel, and from it the portable folder's zip."""
    out = work / "dist"
    shutil.rmtree(out, ignore_errors=True)
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", out], cwd=ROOT, check=True
    )
    return portable.build(next(out.glob("*.whl")), None, out, WINE_LIMITS)


def work_round_wine(site):
    for name, patch in PYSERIAL_PATCHES.items():
        with (site / "serial" / name).open("a", encoding="utf-8") as module:
            module.write(patch)
    (site / "serial" / "tools" / "list_ports_windows.py").write_text(PORT_LISTING, "utf-8")


def check_folder(work):
    """Run test_folder.py, which uses the folder as a crew would. Give pytest's exit code."""
    checks = Path(__file__).with_name("test_folder.py")
    command = [sys.executable, "-m", "pytest", "-v", "-rP", "-p", "no:cacheprovider", "--timeout=300", checks]
    # The project's own settings are for its suite, and name plug-ins that are not here.
    command += ["-c", os.devnull, "--rootdir", checks.parent]
    return subprocess.run(command, env=os.environ | {"WINE_WORK": str(work)}).returncode


def add_test_tools(prefix):
    """Give the folder's Python what the suite needs: its packages, and a `fieldlog` among its scripts."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    site = prefix.folder / SITE_PACKAGES
    in_folder = [f"{each.name}=={each.version}" for each in portable.packages_in(site)]
    portable.install_for_windows(project["optional-dependencies"]["test"], site, "3.11", in_folder)
    scripts = prefix.folder / "python" / "Scripts"
    scripts.mkdir()
    portable.write_for_windows(scripts / "fieldlog.cmd", '@"%~dp0..\\python.exe" -m fieldlog %*\n')


def copy_project(target):
    """Copy the files that git knows of, or would add."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, encoding="utf-8").split("\0"):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, target / name)


def run_suite(prefix, arguments):
    """Run the project's tests under Wine, and give pytest's exit code."""
    add_test_tools(prefix)
    project = prefix.drive / "project"
    copy_project(project)
    environment = {}
    if real_files := os.environ.get("FIELDLOG_INSTRUMENT_FILES"):
        copy = shutil.copytree(real_files, prefix.drive / "instrument-files")
        environment["FIELDLOG_INSTRUMENT_FILES"] = prefix.windows_path(copy)
    python = prefix.folder / "python" / "python.exe"
    command = prefix.command(python, "-u", "-m", "pytest", "-ra", "--color=no", *arguments)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=prefix.environment(**environment), cwd=project, **pipes) as suite:
        suite.stdin.close()
        for text in codecs.iterdecode(iter(suite.stdout.read1, b""), "cp950", "replace"):
            print(text.replace("\r", ""), end="", flush=True)
    return suite.returncode


def main():
    sys.stdout.reconfigure(line_buffering=True)
    work, arguments = Path(sys.argv[1]).resolve(), sys.argv[2:]
    archive = build_zip(work)
    prefix = Prefix(work)
    shutil.rmtree(prefix.root, ignore_errors=True)
    with prefix.running():
        shutil.unpack_archive(archive, prefix.folder.parent)
        work_round_wine(prefix.folder / SITE_PACKAGES)
        folder_code = check_folder(work)
        suite_code = 0 if arguments == ["--no-tests"] else run_suite(prefix, arguments)
    sys.exit(folder_code or suite_code)


if __name__ == "__main__":
    main()

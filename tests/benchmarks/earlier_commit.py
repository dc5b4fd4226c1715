"""The source of an earlier commit, for the benchmarks that compare this code with it."""

import io
import subprocess
import zipfile

from tests.catalogue import ROOT


def unpack_commit(commit, folder):
    """Put all the files of one of this repository's commits in a folder, and give that folder."""
    archive = subprocess.check_output(["git", "archive", "--format=zip", commit], cwd=ROOT)
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder)
    return folder

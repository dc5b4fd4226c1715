"""`fieldlog adjust --json` against a bare SciPy script that solves for heights only. Whole processes.

python -m tests.benchmarks.adjust
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random

from tests.office.nets import grid, levelled, sections_table, table

BARE = """
import csv, sys
import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import spsolve
rows = list(csv.reader(open(sys.argv[1])))[1:]
marks = {"J0-0": 0}
columns = [marks.setdefault(mark, len(marks)) for row in rows for mark in row[:2]]
design = csr_matrix(([-1.0, 1.0] * len(rows), (np.arange(len(columns)) // 2, columns)))[:, 1:]
weighted = design.T @ diags([1 / float(row[3]) for row in rows])
print(spsolve((weighted @ design).tocsc(), weighted @ np.array([float(row[2]) for row in rows])).tolist())
"""
# Junctions a side, and sections from one junction to the next.
NETS = ((10, 15), (30, 15), (158, 1))


def measure(*arguments):
    """Seconds, CPU seconds and peak MB. Windows gives only the first."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    cpu_s = peak_mb = float("nan")
    if sys.platform == "win32":
        process.wait()
    else:
        _pid, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        cpu_s = usage.ru_utime + usage.ru_stime
        peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    assert process.returncode in (0, 1)
    return time.perf_counter() - began, cpu_s, peak_mb


def main(folder):
    known = table(folder, "known.csv", "point,height_m", "J0-0,0")
    for side, chain in NETS:
        survey = levelled(Random(1), grid(side, chain), {})
        net = sections_table(folder, "net.csv", survey)
        commands = ("-c", BARE, net), ("-m", "fieldlog", "adjust", net, "--known", known, "--json")
        rounds = [[measure(*command) for command in commands] for _ in range(5 if chain > 1 else 1)]
        bare, ours = (
            [min(values) for values in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True)
        )
        print(
            f"{len(survey.marks()):6} marks, {side**2:5} junctions: {ours[0]:.2f} s, bare {bare[0]:.2f} s, "
            f"ratio {ours[0] / bare[0]:.2f} (CPU {ours[1] / bare[1]:.2f}), {ours[2]:.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

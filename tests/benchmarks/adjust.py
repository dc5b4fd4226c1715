"""`fieldlog adjust --json` as a whole process, against an earlier commit and against a bare SciPy script.

    python -m tests.benchmarks.adjust [--commit COMMIT] [--rounds N] [--marks N ...]

The earlier commit is taken from this repository with `git archive`. The script solves for heights only. The
three take turns, so that a busy machine slows them alike, and the least of each one's rounds is given.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random
from typing import NamedTuple

from tests.benchmarks.earlier_commit import unpack_commit
from tests.catalogue import ROOT
from tests.office.nets import grid, levelled, sections_table, table

EARLIER_COMMIT = "8238dd4"
PACKAGES = ("fieldlog", "drivers", "sim")
BARE_SCRIPT = """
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


class GridNet(NamedTuple):
    """Junctions in a square, joined by chains of sections, and how often its adjustment is timed."""

    junctions_a_side: int
    sections_a_chain: int
    rounds: int


NETS_BY_MARKS = {
    2620: GridNet(junctions_a_side=10, sections_a_chain=15, rounds=9),
    9937: GridNet(junctions_a_side=19, sections_a_chain=15, rounds=9),
    25260: GridNet(junctions_a_side=30, sections_a_chain=15, rounds=5),
    24964: GridNet(junctions_a_side=158, sections_a_chain=1, rounds=1),
}


class Cost(NamedTuple):
    """What one process took. Windows gives only `wall_s`."""

    wall_s: float
    cpu_s: float = float("nan")
    peak_mb: float = float("nan")


def measure(source_folder, arguments):
    """Run Python with these arguments, on the packages in this folder, and give its cost."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=source_folder,
        env={**os.environ, "PYTHONPATH": str(source_folder), "LANGUAGE": "en"},
        stdout=subprocess.PIPE,
    )
    with process.stdout:
        output = process.stdout.read()
    if sys.platform == "win32":
        process.wait()
        cost = Cost(wall_s=time.perf_counter() - began)
    else:
        _pid, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        cost = Cost(
            wall_s=time.perf_counter() - began,
            cpu_s=usage.ru_utime + usage.ru_stime,
            peak_mb=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        )
    # A net that fails its tests exits 1. So does a crash, but that prints no results.
    assert process.returncode in (0, 1) and output
    return cost


def least(costs):
    """Give the least time, the least CPU time and the least memory of several rounds."""
    return Cost(
        wall_s=min(cost.wall_s for cost in costs),
        cpu_s=min(cost.cpu_s for cost in costs),
        peak_mb=min(cost.peak_mb for cost in costs),
    )


def compile_packages(source_folder):
    """Compile our code, as pip does on installing."""
    for package in PACKAGES:
        compileall.compile_dir(source_folder / package, quiet=1)


def time_net(net, scratch, earlier_folder):
    """Give the cost of one net to this code, to the earlier commit and to the bare script."""
    survey = levelled(Random(1), grid(net.junctions_a_side, net.sections_a_chain), {})
    sections = sections_table(scratch, "net.csv", survey)
    known = table(scratch, "known.csv", "point,height_m", "J0-0,0")
    adjust = ["-m", "fieldlog", "adjust", sections, "--known", known, "--json"]
    current, earlier, bare = [], [], []
    for _round in range(net.rounds):
        current.append(measure(ROOT, adjust))
        earlier.append(measure(earlier_folder, adjust))
        bare.append(measure(scratch, ["-c", BARE_SCRIPT, sections]))
    return least(current), least(earlier), least(bare)


def described(cost):
    return f"{cost.wall_s:.2f} s, CPU {cost.cpu_s:.2f} s, {cost.peak_mb:.0f} MB"


def ratios(cost, other):
    return f"{cost.wall_s / other.wall_s:.2f} × (CPU {cost.cpu_s / other.cpu_s:.2f} ×)"


def main(scratch):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--commit", default=EARLIER_COMMIT, help="the commit to compare with")
    parser.add_argument("--rounds", type=int, help="how often each net is timed")
    parser.add_argument("--marks", type=int, nargs="+", choices=NETS_BY_MARKS, help="time these nets only")
    flags = parser.parse_args()

    os.environ["FIELDLOG_HOME"] = str(scratch / "home")
    earlier_folder = unpack_commit(flags.commit, scratch / "earlier")
    compile_packages(earlier_folder)
    compile_packages(ROOT)
    for marks in flags.marks or NETS_BY_MARKS:
        net = NETS_BY_MARKS[marks]
        if flags.rounds:
            net = net._replace(rounds=flags.rounds)
        current, earlier, bare = time_net(net, scratch, earlier_folder)
        print(f"{marks} marks, {net.junctions_a_side**2} junctions: {described(current)}")
        print(f"  {ratios(current, earlier)} against {flags.commit}: {described(earlier)}")
        print(f"  {ratios(current, bare)} against the bare script: {described(bare)}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

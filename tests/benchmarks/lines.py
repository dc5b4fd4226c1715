"""Whole lines with random misfilings, each put right. See `tests.job.line.misfiling`.

python -m tests.benchmarks.lines [COUNT [FIRST_SEED]]
"""

import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.job.line.misfiling import level_a_line


def main(count=100, first_seed=0):
    made, wrong = Counter(), []
    for seed in range(first_seed, first_seed + count):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["FIELDLOG_HOME"] = f"{folder}/home"
            try:
                made.update(level_a_line(Path(folder), seed))
            except Exception as error:
                wrong.append(seed)
                print(f"seed {seed}: {error!r}"[:400], flush=True)
    print(f"{count} lines, {len(wrong)} wrong. Runs by misfiling: {dict(made)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

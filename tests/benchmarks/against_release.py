"""Do the commands give what an earlier commit gave? `python -m tests.benchmarks.against_release COMMIT`

Both trees run the same command lines, on the stored fixtures, the cases, seeded jobs and, where
FIELDLOG_INSTRUMENT_FILES names them, real downloads. Exit codes, JSON and written 701 files are compared.
New JSON keys and the wording of messages are not differences. Seeded tables have a comparison of their own.
A fixture in a format that the earlier commit did not know shows as an exit code of 2 that became another.
"""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.benchmarks.earlier_commit import unpack_commit
from tests.catalogue import ROOT
from tests.support import FIXTURES

SEEDED_JOBS = 30
WORDING = {"message", "messages", "hints", "text", "change"}
# Runs in either tree, so it uses nothing but the command's entry point.
WORKER = """
import contextlib, hashlib, io, json, pathlib, shutil, sys
from fieldlog.cli.main import main

for arguments in json.load(sys.stdin):
    shutil.rmtree("out", ignore_errors=True)
    output, code = io.TextIOWrapper(io.BytesIO(), "utf-8"), 0
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        try:
            main(arguments)
        except SystemExit as stop:
            code = stop.code or 0
    output.seek(0)
    text = output.read()
    files = {str(f): hashlib.sha256(f.read_bytes()).hexdigest() for f in pathlib.Path("out").rglob("*.701")}
    results = json.loads(text) if text.startswith("{") else None
    print(json.dumps({"exit": int(code), "json": results, "701": files}))
"""
# Runs in the earlier tree, which could not open a job of a later format.
JOB_MAKER = """
import pathlib, random, sys
from fieldlog.job.job import Job
from fieldlog.reports.export import export
from tests.office.test_one_verdict import level_job
from tests.support import NIGHT

scratch = pathlib.Path(sys.argv[1])
for seed in range(int(sys.argv[2])):
    with Job.open(scratch / f"job{seed}", clock=lambda: NIGHT) as job:
        level_job(random.Random(seed), job)
        export(job, scratch / f"zips{seed}")
"""


def judging(*paths, known=()):
    return [[command, *paths, *known, "--json"] for command in ("check", "reduce", "closures", "adjust")]


def stored_inputs(scratch):
    shutil.copytree(FIXTURES, scratch / "fixtures")
    for journal in sorted(scratch.glob("fixtures/**/job.sqlite")):
        job = str(journal.parent.relative_to(scratch))
        yield from judging(job)
        yield from judging(f"{job}/701")
        yield ["export", "--job", job, "--out", "out"]
    for pattern in ("*.zip", "*.701"):
        for file in sorted((scratch / "fixtures").rglob(pattern)):
            yield from judging(str(file.relative_to(scratch)))


def downloads():
    folders = [ROOT / "tests/formats/downloads/cases", os.environ.get("FIELDLOG_INSTRUMENT_FILES")]
    for folder in filter(None, folders):
        for path in sorted(Path(folder).iterdir()):
            for profile in ("tw-first", "tw-third"):
                yield ["check", str(path), "--profile", profile, "--json"]
            yield ["closures", str(path), "--one-way", "--json"]
            yield ["convert", str(path), "--out", "out"]


def tables_and_verdicts():
    verdicts, published = ROOT / "tests/office/verdicts", ROOT / "tests/office/published"
    for folder in (verdicts, published, ROOT / "tests/tables/cases"):
        for path in sorted(folder.iterdir()):
            yield from judging(str(path))
            yield ["compare", str(path), "--json"]
    yield from judging(
        str(verdicts / "known-mark-fails"), known=["--known", str(verdicts / "known-mark-fails.csv")]
    )
    for known in sorted(published.glob("*.known.csv")):
        for table in published.glob(known.name.split(".")[0] + "*"):
            if table.name.endswith((".sections.csv", ".runs.csv")):
                yield from judging(str(table), known=["--known", str(known)])


def seeded_jobs(scratch, earlier):
    subprocess.run([sys.executable, "-c", JOB_MAKER, scratch, str(SEEDED_JOBS)], cwd=earlier, check=True)
    (scratch / "known.csv").write_text("point,height_m\nM0,10\nM3,10.9\n")
    for seed in range(SEEDED_JOBS):
        zips = [str(path.relative_to(scratch)) for path in sorted(scratch.glob(f"zips{seed}/*.zip"))]
        for paths in ([f"job{seed}"], zips, [f"job{seed}/701"]):
            yield from judging(*paths)[:3]
            yield from judging(*paths, known=["--known", "known.csv"])
        yield ["export", "--job", f"job{seed}", "--out", "out"]


def results(tree, scratch, commands):
    """Each tree starts from the same inputs at the same path, since a command may migrate a job."""
    work = scratch.with_name("work")
    shutil.copytree(scratch, work)
    environment = {
        **os.environ,
        "PYTHONPATH": str(tree),
        "FIELDLOG_HOME": str(work / "home"),
        "LANGUAGE": "en",
    }
    done = subprocess.run(
        [sys.executable, "-c", WORKER],
        input=json.dumps(commands),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=work,
        env=environment,
    )
    shutil.rmtree(work)
    return [json.loads(line) for line in done.stdout.splitlines()]


def differences(old, new, place=""):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key not in new:
                yield f"{place}.{key} is gone"
            elif key not in WORDING:
                yield from differences(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for old_item, new_item in zip(old, new, strict=True):
            yield from differences(old_item, new_item, f"{place}[]")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9):
            yield f"{place}: {old} became {new}"
    elif old != new:
        yield f"{place}: {str(old)[:100]} became {str(new)[:100]}"


def main(commit):
    with tempfile.TemporaryDirectory() as folder:
        scratch, earlier = Path(folder, "inputs"), Path(folder, "earlier")
        scratch.mkdir()
        os.environ["FIELDLOG_HOME"] = f"{folder}/home"
        unpack_commit(commit, earlier)
        commands = [
            *stored_inputs(scratch),
            *downloads(),
            *tables_and_verdicts(),
            *seeded_jobs(scratch, earlier),
        ]
        old, new = (results(tree, scratch, commands) for tree in (earlier, ROOT))
    differing = 0
    for arguments, before, after in zip(commands, old, new, strict=True):
        if found := list(dict.fromkeys(differences(before, after))):
            differing += 1
            print(" ".join(arguments), *found[:4], sep="\n    ")
    exits = dict(sorted(Counter(result["exit"] for result in old).items()))
    files = sum(len(result["701"]) for result in old)
    print(f"{len(commands)} commands (exit codes {exits}) and {files} 701 files: {differing} commands differ")


if __name__ == "__main__":
    main(sys.argv[1])

"""Memory over long nights, and SIGKILL at random moments. Linux only.

python -m tests.benchmarks.endurance [night] [kills]
"""

import json
import subprocess
import sys
import time
import zipfile
from collections import Counter
from pathlib import Path
from random import Random

from fieldlog.core.run import events as ev
from fieldlog.formats.f701.write import encode_701
from fieldlog.job.checklist import EquipmentChecked
from fieldlog.job.job import Job, is_job
from sim.server import Server
from tests.benchmarks.harness import main
from tests.support import PUBLISHED_PEG_TEST, record_arguments, scripted, typed_run
from tests.terminal import FIELDLOG, Terminal

HURRIED_APP = """
from fieldlog.cli.main import main
from fieldlog.tui import live
live.CLOCK_S = 0.03
main()
"""
F2 = "\x1bOQ"
RUNS_A_NIGHT = 6


def night(folder):
    """One process, by keys, from the board. The idle redraw is hurried along with the crew."""
    with Server(scripted()) as server:
        arguments = record_arguments(folder, port=server.port, section="", start="", end="")[:-2]
        for shot in PUBLISHED_PEG_TEST:
            server.emulator.aim(*shot)
        peg = [*FIELDLOG, "peg", f"--job={folder}", "--level=dna03", f"--port={server.port}", "--plain"]
        subprocess.run(peg, input="m\n" * 8, text=True, stdout=subprocess.DEVNULL, check=True)
        marks = [f"P{number}" for number in range(2 * RUNS_A_NIGHT + 1)]
        subprocess.run(
            [*FIELDLOG, "plan", f"--job={folder}", "--line=16", *marks], capture_output=True, check=True
        )
        with Job.open(folder) as job:
            job.journal.start("checklist", "", [EquipmentChecked({"tripod": "ok"})], job.clock())
        with Terminal([sys.executable, "-c", HURRIED_APP, *arguments]) as terminal:
            terminal.wait_for("Lessons")
            terminal.type("\r")
            megabytes = []
            for run in range(4 * RUNS_A_NIGHT):
                terminal.wait_for("F1 help")
                terminal.type("\r")
                terminal.wait_for("Put staff")
                terminal.type(F2)
                terminal.wait_for("linked")
                _level(terminal, server.emulator, (1.5, 1.2)[:: -1 if run % 2 else 1])
                status = Path(f"/proc/{terminal.process.pid}/status").read_text()
                megabytes.append(int(status.partition("VmRSS:")[2].split()[0]) / 1024)
                terminal.type("\r")
    for start in range(0, len(megabytes), RUNS_A_NIGHT):
        each = " ".join(f"{size:.1f}" for size in megabytes[start : start + RUNS_A_NIGHT])
        yield f"night {start // RUNS_A_NIGHT + 1}, MB after each run of 40 stations: {each}"


def _level(terminal, level, back_and_fore):
    for station in range(1, 41):
        first, second = back_and_fore[:: 1 if station % 2 else -1]
        for reading_m in (first, second, second, first):
            level.aim(reading_m)
            terminal.type(" ")
            terminal.wait_for(f"{reading_m:.5f} m, distance")
        terminal.type("17.6 18.2\r")
        terminal.wait_for(f"Station {station} is saved")
        terminal.settle(0.1)
    terminal.type("e\r")
    terminal.wait_for("RUN CLOSED")


def _killed(command, lines, job, wait_s):
    """Kills it `wait_s` after it has opened the job. Gives its events, and whether it was still running."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        print(lines, file=process.stdin, flush=True)
        while not _has_open(process.pid, job) and process.poll() is None:
            time.sleep(0.0005)
        time.sleep(wait_s)
        process.kill()
        told = [json.loads(line) for line in process.stdout if line.startswith("{") and line.endswith("\n")]
    return told, process.returncode < 0


def _has_open(pid, folder):
    try:
        return any(each.readlink().is_relative_to(folder) for each in Path(f"/proc/{pid}/fd").iterdir())
    except OSError:
        return False


def _verify(folder, told):
    """Raises at any loss. Gives the section that is due, its lines so far, and the number of closed runs."""
    with Job.open(folder) as job:
        runs = job.runs()
        kept = {
            (run.name, event.station, event.sight, event.reading.reading_cmm / 100_000)
            for run in runs
            for entry in job.entries(run.id)
            if isinstance(event := entry.event, ev.ReadingAccepted)
        }
        assert told <= kept, told - kept
        states = {run.name: job.state(run.id) for run in runs}
    for file in folder.rglob("[!.]*.*"):
        if file.suffix == ".701":
            assert file.read_bytes() == encode_701(states[file.stem].run()), file
        elif file.suffix == ".zip":
            with zipfile.ZipFile(file) as archive:
                assert archive.testzip() is None, file
        elif file.suffix == ".html":
            assert file.read_bytes().rstrip().endswith(b"</html>"), file
    closed = [name for name, state in states.items() if state.ending]
    assert all((folder / "701" / f"{name}.701").is_file() for name in closed)
    state = states.get(name := f"162026{len(closed) + 1:02}A")
    return name, 5 * len(state.stations) + len(state.readings) if state else 0, len(closed)


def kills(folder, count=1000):
    """Each job is killed 20 times, and resumed, at random moments after it has been opened."""
    random, tally = Random(1), Counter()
    while tally["recording"] + tally["exporting"] < count:
        job, told = folder / str(tally.total()), set()
        name, done, closed = "16202601A", 0, 0
        for turn in range(20):
            if exporting := closed and random.random() < 0.35:
                command, lines, longest_s = ["export", f"--job={job}", f"--out={job / str(turn)}"], "", 0.15
            else:
                command, longest_s = record_arguments(job, level="manual", section=name), 0.07
                lines = "\n".join(typed_run((1.5, 1.2), (1.3, 1.4)).splitlines()[done:])
            began = time.time()
            events, alive = _killed([*FIELDLOG, *command], lines, job, random.uniform(0, longest_s))
            readings = (each for each in events if each["event"] == "reading")
            told |= {(name, each["station"], each["sight"], each["reading_m"]) for each in readings}
            tally["finished first" if not alive else "exporting" if exporting else "recording"] += 1
            tally["in mid-commit"] += any(each.stat().st_mtime > began for each in job.glob("*-journal"))
            for partial in job.rglob("*.part"):
                tally["in mid-file"] += 1
                partial.unlink()
            if is_job(job) or told:
                name, done, closed = _verify(job, told)
            if tally["recording"] + tally["exporting"] == count:
                break
        tally["acknowledged readings"] += len(told)
    yield f"{count} kills, nothing lost or half written, every job opened: {dict(tally)}"


if __name__ == "__main__":
    main(night, kills)

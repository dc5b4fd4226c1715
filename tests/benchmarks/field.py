"""The logger's speed and endurance, each against a baseline from the same run.

    python -m tests.benchmarks.field [latency] [start] [idle] [seek] [check] [kills]

It needs a pty and /proc, so it runs on Linux.
"""

import json
import os
import resource
import signal
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median, quantiles

import serial

from fieldlog.core import events as ev
from fieldlog.field.job import Job
from fieldlog.formats.read701 import read_701
from fieldlog.formats.write701 import encode_701
from fieldlog.practice import replay
from fieldlog.practice.demo import Demo, level_by_itself
from fieldlog.tui.app import FieldApp
from fieldlog.tui.replay import ReplayScreen
from sim.server import Server
from sim.world import Scenario
from tests.support import FIRST, Recorder, record_arguments, scripted

FIELDLOG = [sys.executable, "-m", "fieldlog"]
EMPTY_APP = "from textual.app import App\nfrom textual.widgets import Static\n"
EMPTY_APP += "class A(App):\n def compose(self): yield Static('AIM')\nA().run()"
SPLIT = "import sys, pathlib\nfor f in pathlib.Path(sys.argv[1]).iterdir():\n"
SPLIT += " rows = [list(map(float, row.split())) for row in f.read_bytes().splitlines()[2:]]"


def block(number, sight):
    reading = 150000 if sight[0] == "B" else 120000
    return (
        f"11{number % 10000:04}+00000001 32...8+03000000 330.08+{reading:08} 390...+00000003 391.08+00000005 "
    )


def simulated(folder, length_m):
    with Job.open(folder) as job, Demo(job, "dna03", Scenario(1, length_m), FIRST) as demo:
        level_by_itself(session := demo.session(returning=False))
        return session.state, job.entries(session.run_id)


def latency(folder):
    """From a key press's line to its `reading` event in plain mode, over 400 stations."""
    times, bare = [], []
    with Server(scripted()) as server:
        with Recorder(folder, port=server.port) as recorder:
            prompt = recorder.opening[-1]
            while len(times) < 1600:
                if prompt["expect"] == "temperatures":
                    prompt = recorder.send("t 17.6 18.2")[-1]
                began = time.perf_counter()
                server.send(block(len(times), prompt["expect"]))
                recorder.until_prompt(last=("reading",))
                times.append(1000 * (time.perf_counter() - began))
                prompt = recorder.until_prompt()[-1]
        db = sqlite3.connect(folder / "bare.sqlite")
        db.executescript("PRAGMA synchronous = EXTRA; CREATE TABLE t (line)")
        with serial.Serial(server.port) as port:
            for number in range(400):
                began = time.perf_counter()
                server.send(block(number, "B"))
                with db:
                    db.execute("INSERT INTO t VALUES (?)", (port.readline(),))
                bare.append(1000 * (time.perf_counter() - began))
    return (
        f"median {median(times):.2f} ms = {median(times) / median(bare):.2f} x bare, "
        f"p99 {quantiles(times, n=100)[-1]:.1f} ms, "
        f"last 20 stations {median(times[-80:]) / median(times[:80]):.2f} x first"
    )


def on_a_terminal(command):
    """The process, its terminal, and the seconds until it showed a prompt."""
    master, slave = os.openpty()
    began, seen = time.perf_counter(), b""
    size = {"COLUMNS": "80", "LINES": "24", "LANGUAGE": "en"}
    process = subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=os.environ | size)
    while b"AIM" not in seen:
        seen += os.read(master, 65536)
    return process, master, time.perf_counter() - began


def start(folder):
    """Resuming an open run, against an empty Textual app."""
    with Server(scripted()) as server:
        ours, times = [*FIELDLOG, *record_arguments(folder, port=server.port)[:-2]], ([], [])
        for _ in range(5):
            for command, taken in zip((ours, [sys.executable, "-c", EMPTY_APP]), times, strict=True):
                process, _terminal, seconds = on_a_terminal(command)
                process.kill()
                process.wait()
                taken.append(seconds)
    return f"{median(times[0]):.2f} s = {median(times[0]) / median(times[1]):.2f} x an empty app"


def idle(folder):
    def cpu_s():
        tasks = Path(f"/proc/{process.pid}/task").iterdir()
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9

    with Server(scripted()) as server:
        process, terminal, _seconds = on_a_terminal(
            [*FIELDLOG, *record_arguments(folder, port=server.port)[:-2]]
        )
        threading.Thread(target=lambda: all(iter(lambda: os.read(terminal, 65536), b"")), daemon=True).start()
        time.sleep(2)
        before = cpu_s()
        time.sleep(20)
        used = cpu_s() - before
        process.kill()
    return f"{100 * used / 20:.2f} % of a core"


def seek(folder):
    state, entries = simulated(folder, 13_000)
    screen, times = ReplayScreen(replay.frames(entries)), []

    async def jump(pilot):
        await pilot.pause(1)
        for at in Random(1).sample(range(len(entries)), 50):
            began = time.perf_counter()
            screen.action_step(at - screen.at)
            await screen.wait_for_refresh()
            times.append(1000 * (time.perf_counter() - began))
        pilot.app.exit()

    FieldApp(screen).run(headless=True, size=(80, 24), auto_pilot=jump)
    return f"{len(state.stations)} stations: median {median(times):.0f} ms, worst {max(times):.0f} ms, drawn"


def check(folder):
    run = simulated(folder / "job", 2600)[0].run()
    (campaign := folder / "campaign").mkdir()
    for number in range(5000):
        header = replace(run.header, name=f"16{2000 + number // 99}{number % 99:02}A", start=f"P{number}")
        (campaign / f"{header.name}.701").write_bytes(encode_701(replace(run, header=header)))
    seconds = []
    for command in ([sys.executable, "-c", SPLIT, campaign], [*FIELDLOG, "check", campaign, "--json"]):
        began = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        seconds.append(time.perf_counter() - began)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return f"{seconds[1]:.1f} s = {seconds[1] / seconds[0]:.1f} x bare, {megabytes:.0f} MB"


def kills(folder, count=100):
    """SIGKILL at a random moment of a two-station run and its closing."""
    random, lost, closed = Random(1), 0, 0
    for number in range(count):
        job_folder, told = folder / str(number), 0
        with Recorder(job_folder, level="manual") as recorder:
            lines = [f"m {reading} 30 3 0.05\n" for reading in (1.5, 1.2, 1.2, 1.5, 1.2, 1.5, 1.5, 1.2)]
            print(
                *lines[:4], "t 17 18\n", *lines[4:], "t 17 18\nend", file=recorder.process.stdin, flush=True
            )
            time.sleep(random.uniform(0, 0.04))
            recorder.process.send_signal(signal.SIGKILL)
            told = sum(json.loads(line)["event"] == "reading" for line in recorder.process.stdout)
            recorder.process.wait()
        with Job.open(job_folder) as job:
            lost += told > sum(
                isinstance(entry.event, ev.ReadingAccepted) for entry in job.entries(job.runs()[0].id)
            )
            closed += len([read_701(file) for file in job.sections_folder.glob("*.701")])
    return f"{count} kills: {lost} lost a reading; every job opened; {closed} had a 701 file, all whole"


if __name__ == "__main__":
    for name in sys.argv[1:] or ("latency", "start", "idle", "seek", "check", "kills"):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["FIELDLOG_HOME"] = f"{scratch}/home"
            print(f"{name}: {globals()[name](Path(scratch))}", flush=True)

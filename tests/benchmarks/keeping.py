"""What `recover` brings back from seeded damage, and what a slow stick costs the verdict."""

import os
import statistics
import time
from unittest.mock import patch

from fieldlog.core.run.events import Noted
from fieldlog.job.job import Job
from fieldlog.journal.mirror import Mirror
from tests.benchmarks.harness import main
from tests.office.recovery.damage import DAMAGES, level_a_night, try_damage
from tests.support import open_run

SEEDS = range(int(os.environ.get("SEEDS", "100")))
STATIONS = 40
PAUSE_BETWEEN_READINGS_S = 0.03


def recovery(scratch):
    """Every recovery is audited against the undamaged job, and any fault ends the benchmark."""
    whole = scratch / "whole" / "job"
    level_a_night(whole)
    cases = {"journal alone": False, "with 701 files": True, "with a second copy": True}
    for case, with_files in cases.items():
        if case == "with a second copy":
            with Job.open(whole) as job:
                job.keep_second_copy(scratch / "stick")
        for damage in DAMAGES:
            seeds = SEEDS[: len(SEEDS) // 5] if case == "with a second copy" else SEEDS
            tally = try_damage(whole, scratch, damage, seeds, with_files=with_files)
            yield (
                f"{case}, {damage.__name__} × {len(seeds)}: "
                f"{tally.entries_recovered / tally.entries:.1%} of entries, "
                f"{tally.stations_recovered / tally.stations:.1%} of stations"
            )


def verdict_times_ms(folder, stick):
    """Level a run, and give the time that each reading took, and whether the copy was whole at the end."""
    times_ms = []
    with Job.open(folder) as job:
        job.keep_second_copy(stick)
        engine = open_run(job)
        for number in range(STATIONS):
            for sight in engine.state.order:
                reading_m = 1.5 + number / 1000 if sight[0] == "B" else 1.2
                began = time.perf_counter()
                engine.obey("m", f"{reading_m:.3f} 30 3 0.05")
                times_ms.append(1000 * (time.perf_counter() - began))
                time.sleep(PAUSE_BETWEEN_READINGS_S)
            engine.obey("t", "17.6 18.2")
        assert len(engine.state.stations) == STATIONS
        last_id = job.journal.last_id
    if stick:
        with Job.open(stick, readonly=True) as copy:
            assert copy.journal.last_id == last_id
    return times_ms


def slow_stick(scratch):
    """The slow stick takes two seconds over each catching up, inside the copy's open connection."""
    add_entries = Mirror._add_entries

    def slowly(mirror, copy, after_id):
        time.sleep(2)
        return add_entries(mirror, copy, after_id)

    for number, case in enumerate(("no second copy", "a quick stick", "a slow stick")):
        stick = scratch / f"stick-{number}" if number else None
        with patch.object(Mirror, "_add_entries", slowly if case == "a slow stick" else add_entries):
            times_ms = verdict_times_ms(scratch / f"job-{number}", stick)
        percentile_95 = statistics.quantiles(times_ms, n=20)[-1]
        yield f"{case}: median {statistics.median(times_ms):.2f} ms, 95% within {percentile_95:.2f} ms"


def large_job(scratch):
    """The bytes that one more station adds to the copy of a journal of 60 MB, and how long that takes."""
    with Job.open(scratch / "job") as job:
        job.journal.start("padding", "", [Noted(1, "x" * 350)] * 130_000, job.clock())
        engine = open_run(job)
        began = time.perf_counter()
        job.keep_second_copy(scratch / "stick")
        assert job.second_copy.wait(600)
        megabytes = job.journal.path.stat().st_size / 1e6
        yield f"first copy of {megabytes:.0f} MB: {time.perf_counter() - began:.1f} s"
        before = (scratch / "stick/job.sqlite").read_bytes()
        for reading_m in (1.5, 1.2, 1.2, 1.5):
            engine.obey("m", f"{reading_m} 30 3 0.05")
        engine.obey("t", "17.6 18.2")
        began = time.perf_counter()
        assert job.second_copy.wait(600)
        lag_ms = 1000 * (time.perf_counter() - began)
        after = (scratch / "stick/job.sqlite").read_bytes()
    pages = sum(before[at : at + 4096] != after[at : at + 4096] for at in range(0, len(after), 4096))
    yield f"one more station: {pages} pages of 4 kB changed, in the copy after {lag_ms:.0f} ms"


if __name__ == "__main__":
    main(recovery, slow_stick, large_job)

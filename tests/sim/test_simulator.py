"""The simulated world and crew against their own truth, and the DNA03 against an independent client."""

import os
import subprocess
import sys
from statistics import mean, stdev

import pytest
from geocompy import GsiOnlineDNA, open_serial

from fieldlog.job.job import Job
from fieldlog.practice.demo.session import Demo, level_by_itself
from sim.crew import Crew, blind_run
from sim.world import Scenario, World
from tests.support import FIRST, rules_of


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pty")
def test_geocompy_identifies_and_measures():
    command = [sys.executable, "-m", "fieldlog", "sim", "--level", "dna03"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as process:
        try:
            with open_serial(process.stdout.readline().strip(), speed=9600, timeout=5) as link:
                level = GsiOnlineDNA(link).measurements
                shots = blind_run(Crew(World(Scenario()), errs=False), 3)
                assert level.get_instrument_type().value == "SIMDNA03"
                assert level.get_serialnumber().value == 990001
                assert level.get_reading().value == pytest.approx(next(shots).reading_m, abs=1e-5)
                assert level.get_distance().value == pytest.approx(next(shots).distance_m, abs=1e-5)
        finally:
            process.kill()


def test_noise_grows_with_distance_and_collimation_tilts_the_sight():
    world = World(Scenario(relief_m=0, collimation_mm_per_m=0.05))
    near, far = ([1000 * world.observe(0, 21.5, x, 1).reading_m for _ in range(500)] for x in (5, 45))
    assert stdev(far) > 2 * stdev(near)
    assert mean(far) - mean(near) == pytest.approx(0.05 * 40 + 0.157, abs=0.01)


def test_an_erring_crew_is_caught_and_still_finds_the_true_height(tmp_path):
    refusals = set()
    for seed in (1, 2, 3):
        with (
            Job.open(tmp_path / str(seed)) as job,
            Demo(job, "dna03", Scenario(seed, 1500, relief_m=2), FIRST) as demo,
        ):
            for sign in (1, -1):
                engine = demo.run(returning=sign < 0)
                level_by_itself(engine)
                assert sign * engine.state.ending.totals.dh_m == pytest.approx(
                    demo.world.true_dh_m, abs=0.0006
                )
                refusals.update(rules_of(entry.event for entry in job.entries(engine.work.stream)))
            assert engine.state.ending.closure.ok
    assert refusals >= {"imbalance", "order", "sigma", "double-difference"}


def test_a_station_read_backwards_fails_the_closure_and_is_named(tmp_path):
    with Job.open(tmp_path) as job, Demo(job, "dna03", Scenario(1, 600), FIRST) as demo:
        level_by_itself(demo.run(returning=False, backwards_station=3))
        engine = demo.run(returning=True)
        level_by_itself(engine)
    suspect = engine.state.ending.suspects[0]
    assert (engine.state.status, suspect.run[-1], suspect.station) == ("failed", "A", 3)
    assert "height-profile" in engine.state.warned

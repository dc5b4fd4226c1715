"""A job's board in a set state, for snapshots and pictures."""

import math
from datetime import datetime, timedelta
from pathlib import Path

from fieldlog.core.net.marks import Known
from fieldlog.core.peg.procedure import PegOpened
from fieldlog.core.plan import LinePlanned
from fieldlog.job import marks
from fieldlog.job.checklist import EquipmentChecked
from fieldlog.job.job import Job
from fieldlog.job.plan import save_plan
from fieldlog.job.settings import Settings
from fieldlog.live.engine import Engine
from fieldlog.live.peg import PegWork
from fieldlog.tui.app import FieldApp
from fieldlog.tui.job.board import JobBoard
from tests.support import FIRST, PUBLISHED_PEG_TEST, level_run

EVENING = datetime(2026, 3, 21, 21, 0)
TESTED = {"collimation": "0.044"}
"""The C of the published peg test."""


def pass_peg_test(job):
    engine = Engine(PegWork(job, FIRST, PegOpened({})))
    engine.start(None)
    for reading_m, distance_m in PUBLISHED_PEG_TEST:
        engine.obey("m", f"{reading_m} {distance_m}")


def board_app(job, settings=None):
    settings = settings or Settings()
    return FieldApp(JobBoard(job, settings), settings)


def line_under_way(folder, sections):
    """Make the job of a line of 3 or 60 sections on its last night so far. The long one has a failed pair."""
    now = [EVENING]
    names = [str(1101 + place) for place in range(sections + 1)]
    heights_m = [round(12 + 3 * math.sin(place / 3.5) + place / 9, 5) for place in range(sections + 1)]
    known = {
        name: Known(
            height_m, name=f"台1線 {118 + place}K", northing_m=2_720_000 + 175 * place, easting_m=225_000
        )
        for place, (name, height_m) in enumerate(zip(names, heights_m, strict=True))
    }

    def begin_night():
        job.journal.start("checklist", "", [EquipmentChecked({"tripod": "ok"})], job.clock())
        pass_peg_test(job)

    def level(place, letter, error_mm):
        start, end = (place, place + 1) if letter == "A" else (place + 1, place)
        half_mm = 500 * (heights_m[end] - heights_m[start])
        now[0] += timedelta(minutes=5)
        name = f"162026{place + 1:02}{letter}"
        level_run(
            job,
            name,
            names[start],
            names[end],
            (half_mm + 100, half_mm - 100 + error_mm),
            sight_m=46,
            **TESTED,
        )

    with Job.open(folder, clock=lambda: now[0]) as job:
        marks.import_list(job, Path("marks.csv"), known)
        save_plan(job, LinePlanned("16", 2026, 1, "out-and-back", tuple(names)))
        begin_night()
        done = 1 if sections == 3 else 21
        for place in range(done):
            level(place, "A", 0.4 * math.cos(place))
            level(place, "B", 3.1 if place == 17 else 0.2 * math.sin(place + 2))
        now[0] = EVENING + timedelta(days=1)
        begin_night()
        for place in range(done, done + (1 if sections == 3 else 3)):
            level(place, "A", -0.3)
    return now[0]

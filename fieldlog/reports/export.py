"""A job's files, written again from its journal; and a safe copy of the job."""

import hashlib
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

from fieldlog.core.model import Run
from fieldlog.core.peg import PegFinished
from fieldlog.core.stakeout import StakeoutOpened
from fieldlog.core.state import fold
from fieldlog.core.values import clock_time
from fieldlog.errors import FieldlogError
from fieldlog.formats.atomic import write_atomic
from fieldlog.formats.tables import Cell, write_csv
from fieldlog.formats.write701 import write_701
from fieldlog.i18n import _
from fieldlog.job import overview, section_files
from fieldlog.job.boxes import peg_boxes, run_boxes
from fieldlog.job.checklist import EquipmentChecked
from fieldlog.job.job import JOURNAL_NAME, Job, is_job
from fieldlog.job.mark_notes import MarkNotes
from fieldlog.job.peg_boxes import finished_tests
from fieldlog.job.settings import load_settings
from fieldlog.job.stakeouts import as_staked_file, history, write_as_staked
from fieldlog.reports import section_index
from fieldlog.reports.calibration_record import calibration_record
from fieldlog.reports.checklist import checklists
from fieldlog.reports.field_book import field_book
from fieldlog.reports.html import render
from fieldlog.reports.peg_record import peg_record
from fieldlog.reports.section_record import section_record

_COLUMNS = "section,from,to,station,time,upper_c,lower_c,back_m,fore_m,b1_m,f1_m,f2_m,b2_m,dh_m,model"


def _station_rows(runs: Sequence[Run]) -> Iterator[list[Cell]]:
    for run in runs:
        header = run.header
        for number, row in enumerate(run.stations, 1):
            air = [
                Decimal(each).scaleb(-1) if row.has_temperatures else None
                for each in (row.upper_dc, row.lower_dc)
            ]
            sights = [Decimal(each).scaleb(-2) for each in (row.back_cm, row.fore_cm)]
            readings = [Decimal(each).scaleb(-5) for each in (row.b1_cmm, row.f1_cmm, row.f2_cmm, row.b2_cmm)]
            time = clock_time(row.hhmm)
            yield [
                header.name,
                header.start,
                header.end,
                number,
                time,
                *air,
                *sights,
                *readings,
                row.dh_m,
                header.model,
            ]


def export(job: Job, out: Path | None = None) -> list[Path]:
    """Writes 701 files, forms and a zip a day, and gives the zips. A run belongs to the day it began."""
    out = out or job.folder
    by_day: dict[date, list[Path]] = defaultdict(list)
    closed: dict[date, list[Run]] = defaultdict(list)
    worked: dict[date, set[date]] = defaultdict(set)

    def page(name: str, template: str, **values: object) -> Path:
        path = out / "forms" / f"{name}.html"
        write_atomic(path, render(f"{template}.html.j2", simulated=job.simulated, **values).encode())
        return path

    section_files.bring_up_to_date(job, out)
    settings, runs, marks = load_settings(), job.runs(), MarkNotes(job)
    for run in runs:
        day, entries = run.opened_at.date(), job.entries(run.id)
        worked[day] |= {entry.at.date() for entry in entries}
        name = run.name if run.counts else f"{run.name}-{run.status}-{run.id}"
        state = fold(entry.event for entry in entries)
        boxes = run_boxes(run, state, settings, marks)
        verdict = overview.verdict_lines(job, run.id) if run.ending and run.counts else []
        book = field_book(entries, state, boxes, marks, verdict)
        by_day[day].append(page(f"{name}-field-book", "field_book", book=book))
        for stale in run.names - {each.name for each in runs if each.counts} if run.amended else ():
            for form in ("field-book", "record"):
                (out / "forms" / f"{stale}-{form}.html").unlink(missing_ok=True)
        if run.ending and run.counts:
            closed[day].append(whole := state.run())
            by_day[day].append(write_701(whole, out / "701", run.setup.style))
            record = section_record(entries, state, boxes, marks, verdict)
            by_day[day].append(page(f"{name}-record", "form", form=record))
    for test in finished_tests(job):
        record = peg_record(test, peg_boxes(test, settings))
        by_day[test.finished_at.date()].append(page(test.name, "form", form=record))
    for plan in {entry.stream: entry for entry in job.journal.find("stakeout", StakeoutOpened)}.values():
        *_before, staked = history(job, plan.stream)
        write_as_staked(table := as_staked_file(out, plan.stream), staked, simulated=bool(job.simulated))
        by_day[plan.at.date()].append(table)
    for found in marks.found.values():
        # A day that only found a mark lost has that to hand in.
        by_day.setdefault(found.at.date(), [])
    if not by_day:
        raise FieldlogError(_("The job has no run or peg test to export."))
    checks = job.journal.find("checklist", EquipmentChecked)
    pegs, index = job.journal.find("peg", PegFinished), section_index.index(job, marks)
    write_csv(
        index_table := out / "forms" / "section-index.csv", section_index.COLUMNS, section_index.rows(index)
    )
    of_job = [
        page("checklist", "sheet", sheets=checklists(checks, pegs, set(by_day))),
        page("section-index", "sheet", sheets=[section_index.sheet(index)]),
        index_table,
        page("calibration", "sheet", sheets=[calibration_record(job, settings)]),
    ]
    packages = []
    for day, files in sorted(by_day.items()):
        write_csv(
            table := out / "forms" / f"{day}-stations.csv", _COLUMNS.split(","), _station_rows(closed[day])
        )
        logs = [job.transcripts_folder / f"{each}.log" for each in sorted({day, *worked[day]})]
        packages.append(out / f"{day}.zip")
        write_atomic(packages[-1], _zip([*files, *of_job, table, *filter(Path.is_file, logs)]))
    return packages


def _zip(files: Sequence[Path]) -> bytes:
    contents = {f"{file.parent.name}/{file.name}": file.read_bytes() for file in files}
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in contents.items())
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (*contents.items(), ("SHA256SUMS", sums.encode())):
            archive.writestr(name, data)
    return out.getvalue()


def safe_copy(job: Job, destination: Path) -> Path:
    """A new, dated job folder inside `destination`. It is safe while another program has the job open."""
    target = destination / f"{job.folder.name}-{job.clock():%Y%m%d-%H%M%S}"
    if is_job(target):
        raise FieldlogError(
            _("{file} holds another run and was not overwritten. Move it first.").format(file=target)
        )
    for folder in (job.sections_folder, job.transcripts_folder, job.folder / section_files.EARLIER_FOLDER):
        for file in folder.glob("[!.]*"):
            write_atomic(target / folder.name / file.name, file.read_bytes())
    target.mkdir(parents=True, exist_ok=True)
    job.journal.copy_to(target / JOURNAL_NAME)
    Job.open(target, readonly=True).close()
    return target

"""What a PATH can be: a job, a 701 file, a folder of either, a table, or a wildcard."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from fieldlog.core.model import Run
from fieldlog.errors import FieldlogError
from fieldlog.formats.downloads import read_download
from fieldlog.formats.read701 import read_701
from fieldlog.formats.text import fault_in
from fieldlog.i18n import _
from fieldlog.office.paths import expand, is_bystander
from fieldlog.office.survey import ReducedRun, listed
from fieldlog.office.tables import read_run_table

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


@dataclass(slots=True)
class Inputs:
    runs: list[tuple[str, Run]] = field(default_factory=list)
    """Each with where it came from."""
    staffs: dict[frozenset[str], tuple[float | None, float | None]] = field(default_factory=dict)
    """The expansion and scale that jobs hold for their pairs of staffs."""
    tables: list[list[ReducedRun]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_inputs(patterns: Iterable[str | PathLike[str]]) -> Inputs:
    """Any unreadable file stops the work, since a net without it would mislead. All of them are named."""
    inputs = Inputs()
    faults: list[str] = []
    paths = list(expand(patterns))
    for path in paths:
        try:
            if path.is_dir():
                _read_folder(path, inputs, faults)
            else:
                _read_file(path, inputs)
        except FieldlogError as error:
            faults.append(str(error))
    if not (faults or inputs.runs or inputs.tables):
        faults = [
            _("No closed run was found in {paths}.").format(paths=listed(map(str, paths))),
            *inputs.notes,
        ]
    if faults:
        raise FieldlogError("\n".join(faults))
    return inputs


def _read_file(path: Path, inputs: Inputs) -> None:
    if path.suffix.lower() in TABLE_SUFFIXES:
        inputs.tables.append(read_run_table(path))
        return
    try:
        inputs.runs.append((str(path), read_701(path)))
    except FieldlogError as error:
        try:
            inputs.tables.append(read_run_table(path))
        except FieldlogError:
            if read_download(path):
                text = _("This is a level's download. Make 701 files of it with fieldlog convert.")
                raise fault_in(path, text) from None
            raise error from None


def _read_folder(folder: Path, inputs: Inputs, faults: list[str]) -> None:
    from fieldlog.job.job import Job, is_job

    if is_job(folder):
        with Job.open(folder, readonly=True) as job:
            for run in job.runs():
                if run.status == "open":
                    inputs.notes.append(_("{run} is still open, and is left out.").format(run=run.name))
                elif run.status == "voided":
                    inputs.notes.append(_("{run} was voided, and is left out.").format(run=run.name))
                elif run.counts:
                    inputs.runs.append((str(folder), job.state(run.id).run()))
                    if run.setup.staff_coefficients != (None, None):
                        serials = frozenset((run.setup.header.staff_a, run.setup.header.staff_b))
                        inputs.staffs[serials] = run.setup.staff_coefficients
        return
    others = []
    for path in sorted(path for path in folder.iterdir() if not path.name.startswith(".")):
        try:
            if path.is_dir() and not path.is_symlink():
                _read_folder(path, inputs, faults)
            elif path.suffix.lower() == ".701":
                _read_file(path, inputs)
            elif not is_bystander(path):
                others.append(path.name)
        except FieldlogError as error:
            faults.append(str(error))
    if others:
        text = _("In {folder} only jobs and .701 files are read. Passed over: {files}.")
        inputs.notes.append(text.format(folder=folder, files=listed(others)))

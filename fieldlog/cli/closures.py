"""fieldlog closures"""

import sys
from pathlib import Path
from typing import Any

import click

from fieldlog.cli.office_options import against_option, save_tables, show, survey_options
from fieldlog.cli.options import json_option
from fieldlog.i18n import _


@click.command(help=_("Check forward against return, loops, known marks and older values."))
@survey_options
@against_option
@json_option
def command(
    paths: tuple[str, ...],
    against: tuple[str, ...],
    tables_folder: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    from fieldlog.office.closures import check_closures
    from fieldlog.office.reduction import read_survey
    from fieldlog.reports.office import tables, verdicts

    survey = read_survey(*paths, **reading)
    closures = check_closures(survey, read_survey(*against, **reading) if against else None)
    parts = tables.closure_tables(closures)
    save_tables(tables_folder, parts)
    result: dict[str, object] = {"ok": closures.ok, "simulated": survey.simulated}
    for table in parts:
        lines = zip(table.records(), getattr(closures, table.key), strict=True)
        result[table.key] = [record | {"points": line.points} for record, line in lines]
    result["unpaired"] = [
        {"from": run.start, "to": run.end, "name": run.name, "hint": hint}
        for run, hint, _breaks in closures.unpaired
    ]
    show(parts, [*verdicts.of_survey(survey), *verdicts.of_closures(closures)], result if as_json else None)
    sys.exit(int(not closures.ok))

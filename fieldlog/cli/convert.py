"""fieldlog convert"""

import sys
from pathlib import Path

import click

from fieldlog.cli.options import lang_option
from fieldlog.core.findings import stops
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _


@click.command(help=_("Write one 701 file for each line of GSI, M5 or Rec 500 downloads."))
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help=_("Where the 701 files go.")
)
@click.option("--table", type=click.Path(path_type=Path), help=_("A side table of what the download lacks."))
@click.option("--split", "marks", default="", metavar="MARK,MARK", help=_("Split lines at these benchmarks."))
@click.option("--section", metavar="NAME", help=_("The run's name, such as 16202611A."))
@click.option("--date", help=_("A date such as 2026-09-30."))
@click.option("--model", help=_("Model"))
@click.option("--observer", help=_("Observer"))
@click.option("--recorder", help=_("Recorder"))
@click.option("--staff-a", help=_("The staff on the starting mark."))
@click.option("--staff-b", help=_("The other staff."))
@click.option("--collimation", help=_("C from the day's peg test."))
@click.option("--cloud", help=_("Cloud cover."))
@click.option("--wind", help=_("Wind force."))
@click.option("--encoding", help=_("The 701 file's encoding; cp950 by default."))
@lang_option
def command(paths: tuple[str, ...], out: Path, table: Path | None, marks: str, **flags: str | None) -> None:
    from fieldlog.formats.downloads import read_download
    from fieldlog.formats.text import fault_in
    from fieldlog.formats.write701 import write_701
    from fieldlog.job.answers import build_style
    from fieldlog.office import convert
    from fieldlog.office.paths import contents

    given = {key: value for key, value in flags.items() if value}
    rows, style, code = convert.read_side_table(table) if table else [], build_style(given), 0
    benchmarks, unseen = {mark.strip() for mark in marks.split(",")} - {""}, list(rows)
    files = [file for pattern in paths for file in contents(pattern)[1].values() or [Path(pattern)]]
    unreached = set(benchmarks)
    for file in files:
        try:
            if (lines := read_download(file)) is None:
                raise fault_in(file, _("This is not a GSI, M5 or Rec 500 download."))
            for name, line in lines.items():
                unreached -= {each.point for set_up in line.set_ups for each in set_up.values()}
                for part in convert.split(name, line, benchmarks):
                    run, absent = convert.complete(part, given, rows, style.encoding)
                    ends = (run.header.start, run.header.end)
                    unseen = [row for row in unseen if (row.text("from"), row.text("to")) != ends]
                    click.echo(f"{write_701(run, out, style)}  {' → '.join(ends)}  n {len(run.stations)}")
                    if absent:
                        click.echo(
                            "  " + _("Absent, so blank or zero: {names}").format(names=", ".join(absent))
                        )
                for finding in line.findings:
                    click.echo(f"  {file}: {finding.cited()}")
                code = max(code, int(stops(line.findings)))
        except FieldlogError as error:
            click.echo(str(error), err=True)
            code = 2
    for row in unseen:
        click.echo(str(row.error(_("No run goes between these marks."))), err=True)
    if unreached:
        click.echo(_("No line passes {names}.").format(names=", ".join(sorted(unreached))), err=True)
    sys.exit(code)

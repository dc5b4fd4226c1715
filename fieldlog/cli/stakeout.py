"""fieldlog stakeout"""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from fieldlog.cli.level_options import aid_options, aids_of, connection_of, level_options
from fieldlog.cli.options import job_option, lang_option
from fieldlog.core.stakeout import Height, StakeoutOpened
from fieldlog.core.values import typed_number
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _

_HEIGHT = "NAME=METRES"


def _height(text: str) -> Height:
    name, _sign, number = text.rpartition("=")
    if not name.strip():
        raise FieldlogError(_("Write a point like A001=20.5, not “{text}”.").format(text=text))
    return Height(name.strip(), typed_number(number))


@click.command(help=_("Set out design heights from a known mark, and write an as-staked table."))
@job_option("folder", required=True, help=_("Job"))
@click.option("--from", "known", required=True, metavar=_HEIGHT, help=_("The starting mark."))
@click.option(
    "--check", metavar=_HEIGHT, help=_("The mark for the final check; the starting mark by default.")
)
@click.option(
    "--point", "points", multiple=True, metavar=_HEIGHT, help=_("A design height; may be repeated.")
)
@click.option(
    "--design", type=click.Path(path_type=Path), help=_("A CSV or xlsx table of point and height_m.")
)
@click.option("--tolerance", default="2", metavar="MM", help=_("2 mm by default."))
@click.option("--simulate", is_flag=True, help=_("Use a simulated level and crew."))
@level_options
@aid_options
@lang_option
def command(
    folder: Path,
    known: str,
    check: str | None,
    points: tuple[str, ...],
    design: Path | None,
    tolerance: str,
    **flags: Any,
) -> None:
    from fieldlog.job.job import Job
    from fieldlog.job.stakeouts import read_design
    from fieldlog.live.engine import Engine
    from fieldlog.live.stakeout import StakeoutWork
    from fieldlog.practice.stakes import simulated_stakeout
    from fieldlog.tui.app import show
    from fieldlog.tui.stakeout import StakeoutScreen

    heights = (*(read_design(design) if design else ()), *map(_height, points))
    if not heights:
        raise FieldlogError(_("Give the design heights with --design or --point."))
    plan = StakeoutOpened(_height(known), _height(check or known), heights, abs(typed_number(tolerance)))
    with ExitStack() as stack:
        job = stack.enter_context(Job.open(folder))
        work = StakeoutWork(job, plan)
        if flags["simulate"]:
            job.check_source(simulated=True)
            engine, _stakes = stack.enter_context(simulated_stakeout(work))
        else:
            engine = stack.enter_context(
                Engine(work, connection_of(flags["level"] or "manual", flags), aids_of(flags))
            )
        show(StakeoutScreen(engine))
    for line in work.parting(engine.state):
        click.echo(line.text)
    sys.exit(int(engine.failed))

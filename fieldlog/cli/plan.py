"""`fieldlog plan`: give a job the marks of its line, and the order of work."""

from pathlib import Path
from typing import get_args

import click

from fieldlog.cli.options.common import job_option, lang_option
from fieldlog.core.plan import WorkOrder
from fieldlog.i18n import _


@click.command(
    help=_("Plan a job's line, from its marks in the forward direction. It replaces an earlier plan.")
)
@job_option("folder", required=True, help=_("The job; created if need be."))
@click.argument("typed_marks", nargs=-1, required=True, metavar="MARK MARK...")
@click.option("--line", required=True, metavar="CODE", help=_("The line's code, such as 16."))
@click.option("--year", metavar="YYYY", help=_("For the runs' names; this year by default."))
@click.option("--first", metavar="N", help=_("The number of the first section; 1 by default."))
@click.option(
    "--order",
    type=click.Choice(get_args(WorkOrder)),
    help=_("Each return at once (the default), or several sections forward and then back."),
)
@click.option("--recheck", is_flag=True, help=_("One run a section, against the published difference."))
@lang_option
def command(folder: Path, typed_marks: tuple[str, ...], recheck: bool, **flags: str | None) -> None:
    """Save the plan, and print how the line stands under it."""
    from fieldlog.cli.plain.loop import say
    from fieldlog.cli.status import print_status
    from fieldlog.job.job import Job, local_now
    from fieldlog.job.line.progress import LineProgress
    from fieldlog.job.narration import MessageLine
    from fieldlog.job.plan import plan_doubts, read_plan, save_plan

    answers = {key: text for key, text in flags.items() if text is not None}
    answers |= {"marks": " ".join(typed_marks), "recheck": "yes" if recheck else "no"}
    plan = read_plan(answers, usual_year=local_now().year)
    with Job.open(folder) as job:
        save_plan(job, plan)
        line = LineProgress(job)
        print_status(line)
        for doubt in plan_doubts(plan, line.known):
            say(MessageLine("warning", doubt), as_json=False)

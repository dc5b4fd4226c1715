"""`fieldlog recover`: make a new job of what is left of a damaged one."""

from pathlib import Path

import click

from fieldlog.cli.options.common import PATH, job_option, lang_option
from fieldlog.i18n import _


@click.command(help=_("Save what a damaged job still holds into a new job, and say what is lost."))
@job_option("folder", required=True, help=_("The damaged job. It is not changed."))
@click.option("--out", required=True, type=PATH, metavar="DIR", help=_("A new folder for the new job."))
@click.option(
    "--second-copy",
    type=PATH,
    metavar="DIR",
    help=_("The job's second copy, if it is not where the job last had it."),
)
@lang_option
def command(folder: Path, out: Path, second_copy: Path | None) -> None:
    """Recover the job and print the account. It exits 0 once there is a new job, whatever is lost."""
    from fieldlog.cli.plain.loop import say
    from fieldlog.office.recovery.recover import recover

    for line in recover(folder, out, second_copy).lines():
        say(line, as_json=False)

"""fieldlog doctor"""

import sys
from pathlib import Path
from typing import Any

import click

from fieldlog.cli.level_options import LINK_FLAGS, level_options
from fieldlog.cli.options import lang_option
from fieldlog.i18n import _


@click.command(help=_("List the ports. With --port: find the level, take a test shot and save a transcript."))
@level_options
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE", help=_("Where the transcript goes."))
@lang_option
def command(level: str | None, timeout: float, out: Path | None, **flags: Any) -> None:
    from drivers.link import PortSettings
    from drivers.ports import described_ports
    from drivers.registry import LEVELS
    from fieldlog.job.job import local_now
    from fieldlog.live.doctor import examine
    from fieldlog.places import jobs_folder

    if not flags["port"]:
        ports = [f"{device}  {description}" for device, description in described_ports()]
        click.echo("\n".join(ports) or _("No serial port was found. Plug in the adapter, or pair the level."))
        click.echo(_("Name the level's port with --port, such as COM4."))
        return
    transcript = out or jobs_folder() / f"doctor-{local_now():%Y%m%d-%H%M%S}.log"
    transcript.parent.mkdir(parents=True, exist_ok=True)
    transcript.touch()
    first = PortSettings(**{key: flags[key] for key in LINK_FLAGS if flags[key]})
    well = examine(
        first,
        [kind for kind in LEVELS if kind == level or level not in LEVELS],
        timeout,
        transcript,
        click.echo,
    )
    click.echo(_("File: {file}").format(file=transcript))
    sys.exit(0 if well else 2)

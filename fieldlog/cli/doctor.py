"""`fieldlog doctor`: list the ports, find a level and test its link, or listen to a thermometer."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from fieldlog.cli.options.common import lang_option
from fieldlog.cli.options.level import LINK_FLAGS, level_options
from fieldlog.errors import FieldlogError
from fieldlog.i18n import _


@click.command(help=_("List the ports. With --port: find the level, take a test shot and save a transcript."))
@level_options
@click.option(
    "--thermometer", metavar="PORT", help=_("Listen to a Lutron thermometer, and show each channel.")
)
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE", help=_("Where the transcript goes."))
@click.option(
    "--report",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    help=_(
        "Write a zip to send for help: settings, versions, ports and transcript, with no names of people."
    ),
)
@lang_option
def command(
    level: str | None,
    timeout: float,
    thermometer: str | None,
    out: Path | None,
    report: Path | None,
    **flags: Any,
) -> None:
    """Examine each port that is named, with a transcript of each. Exit 2 if an instrument does not work."""
    from drivers.link import PortSettings
    from fieldlog.live.doctor_report import DoctorReport
    from fieldlog.live.doctor_thermometer import examine_thermometer

    doctor_report = DoctorReport(report) if report else None
    findings: list[str] = []

    def say(text: str) -> None:
        findings.append(text)
        click.echo(text)

    transcripts = _new_transcripts(out, level_port=flags["port"], thermometer_port=thermometer)
    level_works = thermometer_works = True
    try:
        if not transcripts:
            _list_ports()
        if flags["port"]:
            level_works = _examine_level(level, flags, timeout, transcripts[0], say)
        if thermometer:
            thermometer_works = examine_thermometer(PortSettings(thermometer), timeout, transcripts[-1], say)
    finally:
        # A search that the user breaks off is worth reporting too.
        for file in transcripts:
            click.echo(_("File: {file}").format(file=file))
        if doctor_report:
            contents = ", ".join(doctor_report.write(findings, transcripts))
            click.echo(_("The report {file} holds {contents}.").format(file=report, contents=contents))
    sys.exit(0 if level_works and thermometer_works else 2)


def _new_transcripts(out: Path | None, *, level_port: str | None, thermometer_port: str | None) -> list[Path]:
    """Make a transcript's file for each port that is named, the level's first."""
    from fieldlog.job.job import local_now
    from fieldlog.places import jobs_folder

    if not (level_port or thermometer_port):
        return []
    first = out or jobs_folder() / f"doctor-{local_now():%Y%m%d-%H%M%S}.log"
    transcripts = [first]
    if level_port and thermometer_port:
        # A level's transcript can be played as a test, so it holds nothing else.
        transcripts.append(first.with_stem(f"{first.stem}-thermometer"))
    first.parent.mkdir(parents=True, exist_ok=True)
    for transcript in transcripts:
        # A transcript is text, and is added to. A journal or a zip would be spoilt by that.
        if transcript.is_file() and b"\0" in transcript.read_bytes():
            text = _("{file} is there already, and is no transcript. Give --out another name.")
            raise FieldlogError(text.format(file=transcript))
        transcript.touch()
    return transcripts


def _examine_level(
    level: str | None,
    flags: Mapping[str, Any],
    timeout_s: float,
    transcript: Path,
    say: Callable[[str], None],
) -> bool:
    """Search the port that the flags name for a level, and tell whether one measured."""
    from drivers.link import PortSettings
    from drivers.registry import LEVELS
    from fieldlog.live.doctor import examine

    settings = PortSettings(**{key: flags[key] for key in LINK_FLAGS if flags[key]})
    for port in _incoming_ports():
        if port.lower() == settings.port.lower():
            say(_incoming_port_text(port))
    kinds = [level] if level and level in LEVELS else list(LEVELS)
    return examine(settings, kinds, timeout_s, transcript, say)


def _incoming_ports() -> list[str]:
    """List the device names of the incoming Bluetooth ports."""
    from drivers.ports import all_ports

    return [port.device for port in all_ports() if port.kind == "bluetooth-incoming"]


def _incoming_port_text(port: str) -> str:
    """Say why an incoming Bluetooth port is of no use."""
    return _("{port} is Bluetooth's incoming port. A level needs the outgoing one.").format(port=port)


def _list_ports() -> None:
    """Print the ports that can lead to a level, why any other is left out, and how to name one."""
    from drivers.ports import described_ports

    ports = [f"{device}  {description}".strip() for device, description in described_ports()]
    click.echo("\n".join(ports) or _("No serial port was found. Plug in the adapter, or pair the level."))
    for port in _incoming_ports():
        click.echo(_incoming_port_text(port))
    click.echo(_("Name the level's port with --port, such as COM4."))

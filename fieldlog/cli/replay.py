"""fieldlog replay"""

from pathlib import Path

import click
from click.core import ParameterSource

from fieldlog.cli.options import lang_option, profile_option
from fieldlog.core.profile import Profile
from fieldlog.i18n import _


@click.command(help=_("Play a job's run, a 701 file, a saved session or a scenario."))
@click.argument("source", type=click.Path(path_type=Path))
@click.option("--run", "name", metavar="NAME", help=_("Which run of a job; its last by default."))
@click.option("--stakeout", is_flag=True, help=_("Play the job's last stake-out instead."))
@click.option(
    "--save", type=click.Path(path_type=Path), metavar="FILE", help=_("Save the session as one .replay file.")
)
@click.option("--plain", is_flag=True, help=_("Lines of text instead of the full screen."))
@profile_option
@lang_option
def command(
    source: Path, name: str | None, stakeout: bool, save: Path | None, plain: bool, profile: Profile
) -> None:
    from fieldlog.cli import stake_replay
    from fieldlog.cli.plain import say
    from fieldlog.job.job import Job
    from fieldlog.places import new_demo_folder
    from fieldlog.practice import replay
    from fieldlog.practice.demo import take_over

    if stakeout or stake_replay.holds_stakeout(source):
        stake_replay.play(source, name, save, plain=plain)
        return
    entries = replay.load(source, name)
    if save:
        click.echo(replay.save(entries, save))
        return
    chosen = click.get_current_context().get_parameter_source("profile") is not ParameterSource.DEFAULT
    frames = replay.frames(entries, profile if chosen else None)
    if plain:
        for frame in frames:
            for line in frame.lines:
                say(line, as_json=False)
        return
    from fieldlog.tui.app import show
    from fieldlog.tui.demo import DemoScreen
    from fieldlog.tui.replay import ReplayScreen

    if show(screen := ReplayScreen(frames)):
        events = [entry.event for entry in entries[: screen.at + 1]]
        with Job.open(new_demo_folder()) as job, take_over(job, events) as run:
            show(DemoScreen(run))

"""fieldlog sim"""

import sys
import time
from contextlib import suppress

import click

from fieldlog.cli.options import lang_option
from fieldlog.i18n import _
from sim.crew import blind_shots
from sim.levels import EMULATORS
from sim.server import FAULTS, Server
from sim.world import Scenario, World


@click.command(help=_("Serve a simulated level, and print its port."))
@click.option("--level", type=click.Choice(tuple(EMULATORS)), default="dna03", help=_("The kind of level."))
@click.option("--seed", type=int, default=1, help=_("Chooses the ground and the noise."))
@click.option(
    "--shots", type=click.IntRange(1, 99), default=3, help=_("The crew turns after this many shots.")
)
@click.option("--socket", "use_socket", is_flag=True, help=_("Use a loopback port instead of a pty."))
@lang_option
def command(level: str, seed: int, shots: int, use_socket: bool) -> None:
    world = World(Scenario(seed))
    emulator = EMULATORS[level](blind_shots(world, shots).__next__)
    with Server(emulator, use_socket=use_socket) as server, suppress(KeyboardInterrupt):
        click.echo(server.port)
        text = _("True Δh {dh} m, C {c} mm/m. Enter presses the level's measure key; Ctrl-C stops.")
        click.echo(text.format(dh=f"{world.true_dh_m:+.5f}", c=world.scenario.collimation_mm_per_m), err=True)
        click.echo(
            _("Type a fault for its next line: {faults}").format(faults=", ".join((*FAULTS, "unplug"))),
            err=True,
        )
        for word in map(str.strip, sys.stdin or ()):
            if word in FAULTS:
                server.faults.append(word)
            elif word == "unplug":
                server.unplug()
                click.echo(server.port)
            elif not word:
                server.press_key()
        while True:
            time.sleep(3600)

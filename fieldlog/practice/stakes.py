"""A simulated stake-out crew: it goes where the screen says, and cuts or fills as told."""

from collections.abc import Iterator
from contextlib import contextmanager

from drivers.link import PortSettings
from fieldlog.core.stakeout import Aimed, Stakeout, StakeoutOpened
from fieldlog.field.meter import Connection
from sim.dna03 import Dna03
from sim.server import Server
from sim.site import Stakes
from sim.world import Scenario, World


class StakeCrew:
    def __init__(self, stakes: Stakes) -> None:
        self.stakes = stakes
        self._aim: Aimed | None = None

    def follow(self, state: Stakeout) -> None:
        """Called before each shot."""
        stakes, aim, last = self.stakes, state.aim, self._aim
        self._aim, stakes.inverted = aim, aim.inverted
        if aim.role == "check":
            stakes.height_m = float(state.target.height_m)
        elif aim.role == "turn":
            stakes.turn_towards(float(state.target.height_m))
        elif aim.role == "back":
            stakes.turn_towards(None)
        elif aim != last:
            stakes.stand_near(float(state.target.height_m))
        elif (fill_mm := state.fill_mm(aim.point)) and not state.within(fill_mm):
            stakes.raise_by(float(fill_mm) / 1000)


@contextmanager
def simulated_stakes(plan: StakeoutOpened) -> Iterator[tuple[Connection, StakeCrew]]:
    stakes = Stakes(World(Scenario()), float(plan.known.height_m))
    with Server(Dna03(stakes.shoot)) as server:
        yield Connection("dna03", PortSettings(server.port)), StakeCrew(stakes)

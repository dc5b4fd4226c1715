"""A simulated stake-out crew: it goes where the screen says, and cuts or fills as told."""

from collections.abc import Iterator
from contextlib import contextmanager

from drivers.link import PortSettings
from fieldlog.core.stakeout import Aimed, Stakeout
from fieldlog.live.engine import Engine
from fieldlog.live.instrument import Connection
from fieldlog.live.stakeout import StakeoutWork
from sim.dna03 import Dna03
from sim.server import Server
from sim.site import Stakes
from sim.world import Observation, Scenario, World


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
def simulated_stakeout(work: StakeoutWork) -> Iterator[tuple[Engine[Stakeout], Stakes]]:
    def shoot() -> Observation | None:
        crew.follow(engine.state)
        return crew.stakes.shoot()

    with (
        Server(Dna03(shoot)) as server,
        Engine(work, Connection("dna03", PortSettings(server.port))) as engine,
    ):
        crew = StakeCrew(Stakes(World(Scenario()), float(engine.state.plan.known.height_m)))
        yield engine, crew.stakes

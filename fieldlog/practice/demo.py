"""The demo: real sessions, through the real driver and a port, on a simulated level and crew."""

import queue
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import accumulate
from typing import Self

from drivers.events import LevelEvent
from drivers.link import PortSettings
from fieldlog.core import events as ev
from fieldlog.core.advice import fore_longer_cm
from fieldlog.core.profile import Profile
from fieldlog.core.state import RunState, apply, opened
from fieldlog.errors import FieldlogError
from fieldlog.field.answers import build_setup
from fieldlog.field.job import Job
from fieldlog.field.meter import Connection
from fieldlog.field.opening import open_run
from fieldlog.field.outcomes import Fault
from fieldlog.field.session import Session
from fieldlog.i18n import _
from sim.crew import Crew
from sim.levels import EMULATORS
from sim.server import Server
from sim.world import Observation, Scenario, World

_MOST_REFUSALS = 20


class Walker:
    """Tells a simulated crew what the screen says."""

    takes_advice = True

    def __init__(self, crew: Crew) -> None:
        self.crew = crew
        self._set_ups = -1

    def follow(self, state: RunState) -> None:
        if state.set_ups != self._set_ups and self.distance_to_mark_m(state):
            longer_m = fore_longer_cm(state.profile, state.cumulative_cm) / 100
            self.crew.set_up(state.number, fore_longer_m=longer_m)
            self._set_ups = state.set_ups
        if state.due and not state.held:
            self.crew.aim("back" if state.due[0] == "B" else "fore", len(state.readings) + 1)

    def temperatures(self) -> str:
        return "{:.1f} {:.1f}".format(*self.crew.temperatures())

    def distance_to_mark_m(self, state: RunState) -> float:
        return self.crew.remaining_m(len(state.stations))


class Demo:
    """One section, forward and back, in a new job."""

    def __init__(
        self, job: Job, level: str, scenario: Scenario, profile: Profile, measure_s: float = 0
    ) -> None:
        self.job, self.world, self._level, self._profile = job, World(scenario), level, profile
        self._crew = Crew(self.world)
        self.server = Server(EMULATORS[level](self._shoot, measure_s=measure_s))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.server.__exit__()

    def _shoot(self) -> Observation | None:
        return self._crew.shoot()

    def session(self, *, returning: bool, backwards_station: int | None = None) -> Session:
        way, name = -1 if returning else 1, f"16{self.job.clock().year}01{'AB'[returning]}"
        answers = {"level": self._level, "section": name, "observer": "DEMO"}
        answers |= zip(("start", "end"), ("A001", "A002")[::way], strict=True)
        answers |= zip(("staff_a", "staff_b"), ("6588", "6589")[::way], strict=True)
        answers |= {"collimation": str(self.world.scenario.collimation_mm_per_m), "cloud": "1", "wind": "1"}
        setup = replace(build_setup(answers, self._profile), scenario=asdict(self.world.scenario))
        self._crew = Crew(self.world, returning=returning, backwards_station=backwards_station)
        connection = Connection(self._level, PortSettings(self.server.port))
        return Session(self.job, open_run(self.job, setup), connection, Walker(self._crew))


def level_by_itself(session: Session, press_key: Callable[[], None] | None = None) -> None:
    """Do what the screen would say until the run is closed, by command or with the level's own key."""
    assert session.escort
    inbox: queue.SimpleQueue[LevelEvent] = queue.SimpleQueue()
    outcomes, refusals = session.start(inbox.put), 0
    try:
        while not session.state.ending:
            for outcome in outcomes:
                if isinstance(outcome, Fault):
                    raise FieldlogError(outcome.message)
                refusals += isinstance(outcome, ev.ReadingRefused | ev.Refused)
                refusals *= not isinstance(outcome, ev.StationAccepted)
            if refusals > _MOST_REFUSALS:
                raise FieldlogError(_("The simulated crew cannot meet this profile's limits."))
            if session.meter.busy or session.meter.linked is None:
                outcomes = session.handle(inbox.get())
            elif session.remaining_m() == 0:
                outcomes = session.end()
            elif session.state.due and press_key:
                press_key()
                outcomes = session.handle(inbox.get())
            elif session.state.due:
                outcomes = session.measure()
            else:
                outcomes = session.temperatures(session.escort.temperatures())
    finally:
        session.stop()


@contextmanager
def take_over(job: Job, events: Sequence[ev.RunEvent]) -> Iterator[Session]:
    """Carry a simulated run on from its events, in a new job. The seeded crew retraces its steps."""
    first = events[0]
    assert isinstance(first, ev.RunOpened) and first.setup.scenario
    world = World(Scenario(**first.setup.scenario))
    walker = Walker(Crew(world, returning=first.setup.header.name.endswith("B")))
    for state in accumulate(events[1:], apply, initial=opened(first.setup)):
        walker.follow(state)
    run_id = job.journal.start("run", first.setup.header.name, events, job.clock())
    with Server(EMULATORS[first.setup.level](walker.crew.shoot)) as server:
        yield Session(job, run_id, Connection(first.setup.level, PortSettings(server.port)), walker)

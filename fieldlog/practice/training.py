"""A lesson in progress. The trainee decides; the engine and the rules are those of live work."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from random import Random

from drivers.link import PortSettings
from fieldlog.core import events as ev
from fieldlog.core import peg, typed
from fieldlog.core.findings import Finding
from fieldlog.core.state import RunState
from fieldlog.core.values import half_width
from fieldlog.formats.profiles import load_profile
from fieldlog.i18n import Message, _, msg
from fieldlog.job.job import Job
from fieldlog.job.narration import Line
from fieldlog.job.request import RunRequest, build_setup
from fieldlog.live.engine import Engine, Outcomes
from fieldlog.live.instrument import Connection
from fieldlog.live.peg import PegWork
from fieldlog.practice.demo import Demo, level_by_itself
from fieldlog.practice.lessons import Lesson
from fieldlog.practice.road import SimulatedRun
from sim.crew import Side
from sim.dna03 import Dna03
from sim.server import Server
from sim.site import SHIMMER_SIGHT_M, Site
from sim.world import World

_REQUEST = RunRequest(
    level="dna03",
    section="16200001A",
    start="A001",
    end="A002",
    observer="TRAINEE",
    staff_a="6588",
    staff_b="6589",
)


@dataclass(frozen=True, slots=True)
class Mistake:
    finding: Finding
    cost_mm: float
    """The error against the simulator's truth; for a refused station, the error that was kept out."""


class Training:
    finished = False
    points_a_mistake = 20

    def __init__(self, lesson: Lesson) -> None:
        self.lesson = lesson
        self.mistakes: list[Mistake] = []

    def close(self) -> None:
        """Release the simulator."""

    def blame(self, rule: str, clause: str, text: Message, station: int | None, cost_mm: float) -> None:
        self.mistakes.append(Mistake(Finding(rule, "warn", text, station, clause=clause), cost_mm))

    @property
    def score(self) -> int:
        return max(0, 100 - self.points_a_mistake * len(self.mistakes)) * self.finished

    def debrief(self) -> list[str]:
        head = (
            _("Score: {score} of 100.")
            if self.finished
            else _("The lesson was not finished. Score: {score}.")
        )
        lines = [head.format(score=self.score)]
        for mistake in self.mistakes:
            where = (
                _("Station {station}").format(station=mistake.finding.station)
                if mistake.finding.station
                else "-"
            )
            cost = _("Error against the truth: {cost} mm.").format(cost=f"{mistake.cost_mm:+z.2f}")
            lines.append(f"{where}  {mistake.finding.cited()} {cost}")
        return lines


class OnSite(Training):
    def __init__(self, lesson: Lesson) -> None:
        super().__init__(lesson)
        self.site = Site(World(lesson.scenario()), lesson.hazard)
        self._server = Server(Dna03(self.site.shoot))
        self.connection = Connection("dna03", PortSettings(self._server.port))

    def close(self) -> None:
        self._server.__exit__()


class RunTraining(OnSite):
    """It is the run's crew too, but it only walks on: the trainee places the level and aims."""

    def __init__(self, lesson: Lesson, job: Job) -> None:
        super().__init__(lesson)
        given = RunRequest(collimation=round(1000 * lesson.collimation_mm_per_m), cloud=1, wind=1)
        setup = replace(build_setup(given.over(_REQUEST), load_profile()), scenario=asdict(lesson.scenario()))
        self._points = [(0.0, True)]
        self._wrong_aim = False
        self._last_m: dict[str, float] = {}
        self.engine = SimulatedRun(job, setup, self.connection, self)

    def follow(self, state: RunState) -> None:
        if len(self._points) < state.number:
            self._review(state)
            self._points.append((self.site.fore_m, self.site.seated))
        elif len(self._points) == state.number:
            return
        del self._points[state.number :]
        self.site.stand(self._points[-1][0], seated=self._points[-1][1])

    def distance_to_mark_m(self, state: RunState) -> float:
        return self.lesson.length_m - self._points[len(state.stations)][0]

    def move(self, level_m: float, fore_m: float) -> Outcomes:
        if self.engine.state.started or self.engine.busy:
            return [Line("refused", _("Nothing may move in mid-station. R strikes the station out."))]
        self.site.move(level_m, fore_m)
        return []

    def read(self, side: Side) -> Outcomes:
        state = self.engine.state
        if self.engine.busy:
            return []
        self.site.side = side
        wrong = state.due is not None and state.due[0] != side[0].upper()
        self._wrong_aim = wrong or (self._wrong_aim and state.started)
        return self.engine.obey("m")

    def note(self, outcomes: Sequence[object]) -> None:
        """Pass every outcome of the engine through here."""
        for outcome in outcomes:
            if isinstance(outcome, ev.ReadingAccepted | ev.ReadingRefused) and outcome.sight:
                self._last_m[outcome.sight[0]] = outcome.reading.reading_cmm / 100_000
            if isinstance(outcome, ev.ReadingRefused | ev.Refused):
                both = len(self._last_m) == 2
                cost_m = self._last_m["B"] - self._last_m["F"] - self.site.true_dh_m if both else 0
                self.mistakes.append(Mistake(outcome.findings[0], 1000 * cost_m))
                # A wrong aim that was seen is one mistake, and has left nothing in the station.
                self._wrong_aim &= not getattr(outcome, "questioned", False)
            if not self.engine.state.started:
                self._last_m.clear()
        self.finished = self.engine.state.status == "closed"

    def _review(self, state: RunState) -> None:
        """What no rule can see in the station that was just accepted."""
        site, row, number = self.site, state.stations[-1], len(state.stations)
        air = typed.temperatures_dc("{} {}".format(*site.world.temperatures(site.level_m)))
        faults = (
            (self._wrong_aim, "order", "§603.11", msg("The staffs were read in the wrong order.")),
            (site.sunk_m, "plate", "§604.5", msg("The turning plate was not seated, and sank.")),
            (
                site.hazard == "tilt" and not site.plumb,
                "tilt",
                "§604.5",
                msg("The fore staff was not plumb."),
            ),
            (
                site.hazard == "shimmer" and max(site.sights_m) > SHIMMER_SIGHT_M,
                *("shimmer", "§604.3", msg("The sights were too long for the shimmer.")),
            ),
            (
                air != (row.upper_dc, row.lower_dc),
                "thermometers",
                "§603.6",
                msg("The thermometers were misread."),
            ),
        )
        for happened, rule, clause, text in faults:
            if happened:
                self.blame(rule, clause, text, number, 1000 * (row.dh_m - site.true_dh_m))


class PegTraining(OnSite):
    def __init__(self, lesson: Lesson, job: Job) -> None:
        super().__init__(lesson)
        self.site.back_m, self.site.level_m, self.site.fore_m = 10, 28, 50
        self.work = PegWork(job, load_profile(), peg.PegOpened({}))
        self.engine = Engine(self.work, self.connection)

    def move(self, level_m: float) -> None:
        if len(self.engine.state.readings) % 4 == 0 and not self.engine.busy:
            self.site.level_m = min(max(self.site.level_m + level_m, 0), self.site.fore_m)

    def read(self, side: Side) -> Outcomes:
        if self.engine.busy:
            return []
        self.site.side = side
        return self.engine.obey("m")

    def note(self, outcomes: Sequence[object]) -> None:
        back_m, fore_m = self.site.sights_m
        cost_mm = self.lesson.collimation_mm_per_m * (back_m - fore_m)
        self.mistakes += [
            Mistake(line.finding, cost_mm) for line in self.engine.lines(outcomes) if line.finding
        ]
        self.finished = self.engine.state.result is not None


class BlunderTraining(Training):
    """One station of the forward run was read backwards. The trainee names it."""

    points_a_mistake = 100

    def __init__(self, lesson: Lesson, job: Job) -> None:
        super().__init__(lesson)
        self._station = Random(lesson.seed).randint(1, max(2, int(lesson.length_m // 66)))
        with Demo(job, "dna03", lesson.scenario(), load_profile()) as demo:
            level_by_itself(forward := demo.run(returning=False, backwards_station=self._station))
            level_by_itself(back := demo.run(returning=True))
        self.runs = forward.state.run(), back.state.run()
        self.misclosure_mm = 1000 * sum(run.totals().dh_m for run in self.runs)

    def answer(self, text: str) -> None:
        if half_width(text) != str(self._station):
            why = msg("This station was read backwards: twice its Δh is the misclosure.")
            self.blame("closure", "§605", why, self._station, self.misclosure_mm)
        self.finished = True


def begin(lesson: Lesson, job: Job) -> RunTraining | PegTraining | BlunderTraining:
    """`job` is a scratch job, so practice data never meets real data."""
    if lesson.kind == "peg":
        return PegTraining(lesson, job)
    return BlunderTraining(lesson, job) if lesson.kind == "blunder" else RunTraining(lesson, job)

"""A line of six sections, levelled by one or two crews who misfile some runs and put each right."""

from contextlib import ExitStack
from datetime import timedelta
from random import Random

from fieldlog.job.line.next_run import next_run, proposal_for
from fieldlog.job.run.amendments import Amendment, amend
from fieldlog.job.run.closing_mark import at_closing_mark
from fieldlog.job.run.splitting import Split, split
from fieldlog.office.check import check
from fieldlog.office.importing.fitting import ImportRequest
from fieldlog.office.importing.importer import import_runs
from fieldlog.office.importing.sources import read_offer
from fieldlog.reports.export import export
from tests.line import Party, assert_true_sections, road
from tests.support import FIRST

SECTIONS = 6
MISFILINGS = ("none", "walked past", "too early", "wrong proposal", "wrong clock", "another night")


def is_due(party, share, place, forward):
    """Whether a run is this crew's to level, and not yet in its job."""
    return (place, forward) in share and not party.progress.sections[place].run_towards(forward=forward)


def level_one(party, share, place, forward, misfiling, random):
    """Level one run with this misfiling, and put that right. Gives the misfiling that could be made."""
    line = party.progress
    name, start, end, *_rest = proposal_for(line, line.sections[place], forward=forward)
    following = place + (1 if forward else -1)
    if misfiling == "walked past" and is_due(party, share, following, forward):
        rest = proposal_for(line, line.sections[following], forward=forward)
        engine = party.level(name, start, end, walking=(start, end, rest.end), close=random.random() < 0.5)
        station = at_closing_mark(party.job, engine.work.stream, engine.state).station_on_mark
        split(party.job, engine.work.stream, Split(misfiling, station, end, rest.name))
        if not engine.done:
            party.open(rest.name, end, rest.end).obey("end")
    elif misfiling in ("too early", "another night"):
        engine = party.open(name, start, end)
        crew = party.walk(engine, party.crew_between(start, end), stations=2)
        if misfiling == "too early":
            engine.obey("end")
            amend(party.job, engine.work.stream, Amendment(misfiling, reopen=True))
        else:
            engine.obey("mark", "TP")
            next_night(party, random)
        party.walk(engine := party.open(name, start, end, cloud=0, wind=2), crew)
        engine.obey("end")
    elif misfiling == "wrong proposal":
        wrong = proposal_for(
            line,
            random.choice([each for each in line.sections if each is not line.sections[place]]),
            forward=True,
        )
        engine = party.level(wrong.name, wrong.start, wrong.end, walking=(start, end))
        amend(
            party.job,
            engine.work.stream,
            Amendment(misfiling, {"section": name, "start": start, "end": end}, whole_section=True),
        )
    elif misfiling == "wrong clock":
        error = timedelta(days=random.randrange(400, 9000), minutes=random.randrange(1440))
        party.now -= error
        # By this clock the night's peg test is still to come, so the logger asks for another.
        party.begin_night()
        engine = party.level(name, start, end)
        party.now += error
        true_at = engine.state.circumstances[0].at + error
        amend(party.job, engine.work.stream, Amendment(misfiling, began=f"{true_at:%Y-%m-%dT%H:%M}"))
    else:
        party.level(name, start, end)
        return "none"
    return misfiling


def next_night(party, random):
    """Hand the night in, and begin the next. No zip that was handed in before may change."""
    before = {path: path.read_bytes() for path in party.folder.glob("*.zip")}
    export(party.job)
    assert all(path.read_bytes() == content for path, content in before.items())
    party.begin_night(days_later=2, c_mm_per_m=random.uniform(-0.04, 0.04))


def level_a_line(folder, seed):
    """Level the line, bring both crews' work together, and assert that it is true. Gives the misfilings."""
    random = Random(seed)
    line = road(SECTIONS, seed)
    order = random.choice(("section-by-section", "out-and-back"))
    runs = [(place, forward) for place in range(SECTIONS) for forward in (True, False)]
    random.shuffle(runs)
    shares = [runs] if seed % 2 else [runs[:6], runs[6:]]
    made = []
    with ExitStack() as stack:
        parties = [
            stack.enter_context(Party(folder / f"crew{n}", line, order=order)) for n in range(len(shares))
        ]
        for party, share in zip(parties, shares, strict=True):
            # No two laptops open a run in the same microsecond.
            party.now += timedelta(seconds=parties.index(party))
            party.begin_night(c_mm_per_m=random.uniform(-0.04, 0.04))
            for place, forward in share:
                if is_due(party, share, place, forward):
                    made.append(level_one(party, share, place, forward, random.choice(MISFILINGS), random))
        first, *others = parties
        for other in others:
            first.now = max(first.now, other.now) + timedelta(days=1)
            paths = export(other.job) if random.random() < 0.5 else [other.folder]
            import_runs(first.job, read_offer(paths, FIRST), ImportRequest())
        assert next_run(first.progress) is None
        zips = export(first.job)
    for report in (check([str(first.folder)], None), check(map(str, zips), None)):
        assert report.verdict == "pass", [each for each in report.checks if each.outcome != "pass"]
        assert_true_sections(report, line)
        assert sum(party.set_ups for party in parties) == sum(
            run.station_count for run in report.intake.counted()
        )
    return made

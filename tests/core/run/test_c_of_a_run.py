"""Which C a run gets: from its level's latest peg test, or as typed (§602)."""

from datetime import timedelta
from decimal import Decimal

import pytest

from fieldlog.core.peg.finished import PegTest
from fieldlog.core.peg.result import finish, limits_of
from fieldlog.core.reading import Shot, reading_of
from fieldlog.core.run import events as ev
from fieldlog.core.run.collimation import peg_test_behind
from tests.support import FIRST, NIGHT, Desk, rules_of

# The pegs are level, and the near staff reads 1.4 m. So C = (1400 mm - far + 0.1 mm) / -40 m.
FAR_READING_FOR_C = {"+0.020": "1.4009", "-0.010": "1.3997", "+0.100": "1.4041"}
AN_HOUR = timedelta(hours=1)


def peg_test(serial, c, age=AN_HOUR):
    far = (FAR_READING_FOR_C[c], 45)
    sights = [("1.5", 20)] * 4 + [("1.4", 5), far, far, ("1.4", 5)]
    readings = [reading_of([Shot(Decimal(reading_m), Decimal(away_m))]) for reading_m, away_m in sights]
    return PegTest(NIGHT - age, "dna03", serial, finish(limits_of(FIRST), readings))


def connect(desk, serial):
    return desk.do(desk.procedure.identify(desk.state, ev.LevelSeen("DNA03", serial), NIGHT))


def findings_in(events):
    return [event.finding for event in events if isinstance(event, ev.Warned | ev.Stopped) and event.finding]


@pytest.mark.parametrize(("minutes", "c_um_per_m"), [(24 * 60, 20), (24 * 60 + 1, None)])
def test_a_peg_test_holds_for_24_hours(minutes, c_um_per_m):
    desk = Desk(tests=[peg_test("111", "+0.020", timedelta(minutes=minutes))], collimation="")
    connect(desk, "111")
    assert desk.state.header.collimation_um_per_m == c_um_per_m


@pytest.mark.parametrize(
    ("typed", "c_um_per_m"), [("0.050", 50), ("-0.050", -50), ("0.051", None), ("-0.051", None)]
)
def test_a_typed_c_is_held_to_its_limit(typed, c_um_per_m):
    desk = Desk(collimation="")
    assert rules_of(desk.obey("collimation", typed)) == ([] if c_um_per_m else ["collimation"])
    assert desk.state.header.collimation_um_per_m == c_um_per_m


def test_a_typed_c_stays_and_the_warning_gives_both_values():
    test = peg_test("111", "+0.020")
    desk = Desk(tests=[test], collimation="0.018")
    (warning,) = findings_in(connect(desk, "111"))
    assert (warning.severity, warning.value, warning.limit) == ("warn", "+0.018", "+0.020")
    assert desk.state.header.collimation_um_per_m == 18
    assert peg_test_behind(desk.state, [test], NIGHT) == (test, warning)


def test_a_failed_test_stops_the_work_whatever_is_typed():
    tests = [peg_test("111", "+0.020", 2 * AN_HOUR), peg_test("111", "+0.100")]
    desk = Desk(tests=tests, collimation="0.020")
    (stop,) = findings_in(connect(desk, "111"))
    assert (stop.rule, stop.severity, stop.value) == ("collimation", "stop", "+0.100")
    assert desk.station() == ["collimation"]
    assert peg_test_behind(desk.state, tests, NIGHT) == (tests[1], stop)


def test_a_test_that_fails_after_the_run_does_not_count_against_it():
    tests = [peg_test("111", "+0.020"), peg_test("111", "+0.100", -AN_HOUR)]
    desk = Desk(collimation="0.020")
    connect(desk, "111")
    desk.station()
    assert peg_test_behind(desk.state, tests, NIGHT) == (tests[0], None)


def changed_level(c_of_second):
    """Give a run that has one station and one more reading by level 111, when level 222 is connected."""
    desk = Desk(tests=[peg_test("111", "+0.020"), peg_test("222", c_of_second)], collimation="")
    connect(desk, "111")
    desk.station()
    desk.read("1.4")
    connect(desk, "222")
    return desk


def test_another_level_is_kept_out_until_it_is_accepted():
    desk = changed_level("-0.010")
    assert rules_of(desk.read("1.3")) == ["level-changed"]
    warnings = findings_in(desk.obey("accept"))
    assert [(each.rule, each.value, each.limit) for each in warnings] == [
        ("level-changed", "222", "111"),
        ("collimation", "+0.020", "-0.010"),
    ]
    # No station is read by two levels, and the file keeps the first level's C.
    assert desk.state.readings == {}
    assert desk.state.header.collimation_um_per_m == 20
    assert desk.station("1.3", "1.4") == []


def test_another_level_that_failed_its_test_is_not_accepted():
    desk = changed_level("+0.100")
    assert rules_of(desk.obey("accept")) == ["collimation"]
    assert rules_of(desk.read("1.3")) == ["level-changed"]


def test_a_c_from_a_peg_test_gives_way_to_that_of_a_later_one():
    tests = [peg_test("111", "+0.020", 2 * AN_HOUR)]
    desk = Desk(tests=tests, collimation="")
    connect(desk, "111")
    tests.append(peg_test("111", "-0.010"))
    assert findings_in(connect(desk, "111")) == []
    assert desk.state.header.collimation_um_per_m == -10

"""What a run's commands keep and strike out, and the figures that they give."""

from dataclasses import replace

import pytest

from fieldlog.core.run import events as ev
from fieldlog.core.run import temperatures
from fieldlog.core.run.folding import opened
from fieldlog.core.run.procedure import why_not_close
from fieldlog.errors import FieldlogError
from fieldlog.formats.profiles import load_profile
from fieldlog.i18n import msg
from tests.support import NIGHT, RETURN, Desk, rules_of


@pytest.fixture
def desk():
    """A run with one accepted station, 60 m long, at 17.6 and 18.2 °C."""
    desk = Desk()
    desk.station()
    return desk


def test_redo_strikes_every_reading_of_the_station_and_keeps_its_temperatures(desk):
    desk.obey("t", "17.0 17.5")
    for reading_m in ("1.8", "1.7", "1.7"):
        desk.read(reading_m)
    desk.obey("redo")
    assert desk.state.readings == {}
    desk.station("1.3", "1.4", air=None)
    row = desk.state.stations[1]
    assert (row.b1_cmm, row.f1_cmm, row.upper_dc, row.lower_dc) == (130_000, 140_000, 170, 175)


def test_undo_does_not_give_a_station_the_temperatures_of_the_next(desk):
    desk.obey("t", "17.0 17.5")
    desk.obey("undo")
    desk.station(air=None)
    assert (desk.state.stations, desk.state.due) == ((), None)


def test_a_run_does_not_close_over_a_station_under_way(desk):
    desk.station("1.3", "1.4")
    desk.read("1.6")
    (finding,) = why_not_close(desk.state)
    assert (finding.severity, finding.station) == ("stop", 3)
    assert "strike it out" in str(finding.advice)


def test_a_note_goes_to_the_station_last_worked_on(desk):
    assert desk.obey("note", "soft ground") == [ev.Noted(1, "soft ground")]
    desk.read("1.4")
    assert desk.obey("note", "a lorry") == [ev.Noted(2, "a lorry")]


@pytest.mark.parametrize(("typed_m", "whole_cm"), [("1", 6100), ("250", 31_000), ("50000", 5_006_000)])
def test_the_planned_length_adds_what_is_left_to_what_is_done(desk, typed_m, whole_cm):
    desk.obey("plan", typed_m)
    assert desk.state.expected_length_cm == whole_cm


@pytest.mark.parametrize("typed_m", ["0.9", "50001"])
def test_an_impossible_distance_to_the_mark_is_refused(desk, typed_m):
    with pytest.raises(FieldlogError, match="in metres"):
        desk.obey("plan", typed_m)


def test_a_temporary_mark_is_warned_of_only_on_an_odd_station(desk):
    _named, warned = desk.obey("mark", "TM1")
    assert (warned.finding.rule, warned.finding.severity, warned.finding.station) == ("parity", "warn", 1)
    desk.station("1.3", "1.4")
    assert desk.obey("mark", "TM2") == [ev.MarkNamed(2, "TM2")]


@pytest.mark.parametrize(("named_a", "back_and_fore"), [("6588", ["A", "B"]), ("6589", ["B", "A"])])
def test_the_prompt_calls_each_staff_by_the_crews_name(named_a, back_and_fore):
    # Staff 6588 is on the starting mark.
    state = opened(replace(Desk().state.setup, named_a=named_a))
    assert [state.staff_name("B1"), state.staff_name("F1")] == back_and_fore


def test_the_cumulative_imbalance_is_given_after_each_station():
    desk = Desk()
    desk.station(back_m="30.4")
    desk.station("1.3", "1.4", fore_m="30.1")
    assert desk.state.run().cumulative_imbalances_cm() == [40, 30]


@pytest.mark.parametrize(("air_dc", "refused"), [((275, 282), []), ((276, 282), ["temperature-range"])])
def test_the_thermometers_values_must_be_under_ten_degrees_from_the_others(desk, air_dc, refused):
    desk.station("1.3", "1.4", air=None)
    assert rules_of(desk.do(temperatures.from_thermometer(desk.state, air_dc, NIGHT, None))) == refused
    accepted = [(row.upper_dc, row.lower_dc) for row in desk.state.stations[1:]]
    assert accepted == ([] if refused else [air_dc])


def test_a_silent_thermometer_leaves_the_temperatures_owed_and_says_why(desk):
    desk.station("1.3", "1.4", air=None)
    why = msg("No reply.")
    *_accepted, warned = desk.do(temperatures.from_thermometer(desk.state, why, NIGHT, None))
    assert desk.state.owed == [2]
    assert (warned.finding.rule, warned.finding.message, warned.finding.station) == ("thermometers", why, 2)


@pytest.mark.parametrize(("distances_m", "side"), [(["50.01"], "back"), (["50", "50.01"], "fore")])
def test_a_long_sight_is_refused_at_once_and_named(distances_m, side):
    desk = Desk()
    for reading_m, distance_m in zip(("1.5", "1.2"), distances_m, strict=False):
        events = desk.read(reading_m, distance_m)
    assert f"The {side} sight is 50.01 m long" in str(events[0].findings[0].message)


def test_the_last_temperatures_are_kept_to_be_offered_with_their_time(desk):
    assert desk.state.last_air == ev.TemperaturesEntered(1, (176, 182), NIGHT)


def test_waived_temperatures_are_not_taken_for_zero_nor_for_cool_air_at_midday():
    desk = Desk(load_profile("tw-third"))
    desk.now = NIGHT.replace(hour=11)
    desk.station(air=None)
    desk.obey("t", "")
    assert (temperatures.measured(desk.state), desk.state.owed) == ([], [])
    assert desk.state.warned == {"midday"}


@pytest.mark.parametrize(
    ("back", "fore", "flagged"), [("1.2", "1.5", {}), ("1.5", "1.2", {1: ("height-profile",)})]
)
def test_a_return_run_that_climbs_where_the_forward_run_climbed_is_warned_of(desk, back, fore, flagged):
    returning = Desk(**RETURN)
    returning.procedure.partner = desk.state.run()
    returning.station(back, fore)
    assert returning.state.flagged == flagged

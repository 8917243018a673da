"""The small scenarios in tests/cases that a reader other than SUMO's gets wrong."""

from collections import Counter
from functools import cache

import pytest
from plain_sumo import CASES, finished, plain_sumo

from sumo_opt import load, optimize, simulate
from sumo_opt.simulation.simulate import replay_fault

# The number of cars, and their mean duration + departDelay, in `sumo -c x.sumocfg`.
PLAIN = {
    "probability-begin": (19, 34.1),
    "scale": (20, 38.8),
    "route-distribution": (60, 23.6),
    "bus-line": (12, 49.7),
    "coloured-route": (12, 48.1),
    "route-errors": (17, 87.0),
    "own-step": (24, 39.3),
    "start-programme": (16, 29.1),
    "lead-in-phase": (16, 45.9),
    "actuated": (20, 37.1),
    "nema": (16, 29.8),
    "long-phases": (2, 181.5),
    "lorry-limit": (2, 40.0),
    "motorcycle": (1, 82.0),
    "solid-line": (1, 32.0),
    "arrival-after-fork": (3, 23.3),
}


@cache
def scenario(name):
    return load(CASES / name / "x.sumocfg")


@cache
def measured(name, case):
    return simulate(scenario(name), None if case == "rw" else optimize(scenario(name), case, time_limit=0.2))


@pytest.mark.parametrize("name", PLAIN)
def test_rw_is_plain_sumo_and_every_plan_replays(name):
    rw = measured(name, "rw")
    assert finished(rw.tripinfo) == finished(plain_sumo(CASES / name / "x.sumocfg").tripinfos)
    assert (rw.cars, rw.travel_s) == pytest.approx(PLAIN[name], abs=0.051)
    assert rw.collisions == 0
    for case in ("fix", "min", "free"):
        assert replay_fault(measured(name, case)) is None
        assert measured(name, case).cars == rw.cars - (name == "route-errors")


def test_a_window_on_a_random_flow():
    config = CASES / "probability-begin/x.sumocfg"
    window, plain = load(config, begin=60, end=120), plain_sumo(config, "--begin", 60, "--end", 120).tripinfos
    assert {car.id for car in window.cars} == {trip.get("id") for trip in plain}
    assert {}.items() < finished(plain).items() < finished(simulate(window).tripinfo).items()


def test_scale_thins_every_flow():
    assert Counter(car.id[0] for car in scenario("scale").cars) == dict.fromkeys("NESW", 5)


def test_routes_are_drawn_with_their_probabilities():
    exits = Counter(car.path.edges[-1] for car in scenario("route-distribution").cars)
    assert exits == {"CE": 8, "CN": 46, "CS": 6}


def test_a_trip_with_no_route_is_left_out_and_named():
    assert scenario("route-errors").left_out == {"vehicles that cannot be planned": 1}
    (remark,) = scenario("route-errors").remarks
    assert "1 of 17 motor vehicles (6%): 'bad'" in remark


def test_the_start_programme_is_the_one_at_work():
    assert [phase.duration for phase in scenario("start-programme").network.signals["C"].phases] == [
        20,
        3,
    ] * 2


@pytest.mark.parametrize("name", ["start-programme", "lead-in-phase", "actuated", "nema"])
def test_fix_has_the_lights_of_rw(name):
    humans, planned = (measured(name, case).signals["C"] for case in ("rw", "fix"))
    # A replay shows each light one step late, since SUMO moves the cars after it sets the lights.
    switches = [(step and step - 1, state) for step, state in planned]
    shared = min(len(humans), len(switches))
    assert shared > 3
    assert list(humans[:shared]) == switches[:shared]


def test_very_long_phases_are_called_a_placeholder():
    assert any("placeholder" in remark for remark in scenario("long-phases").remarks)


def test_planned_lorries_keep_the_limit_of_their_class():
    assert measured("lorry-limit", "free").travel_s >= 36.55


def test_a_planned_car_changes_lanes_before_the_solid_line():
    (car,) = scenario("solid-line").cars
    changes = [segment.lane for segment in car.path.segments if segment.start > segment.origin]
    assert {lane.partition("_")[0] for lane in changes} == {"ab"}

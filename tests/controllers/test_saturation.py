"""How the scenario's drivers leave a queue."""

from dataclasses import astuple, replace
from functools import cache
from pathlib import Path

import pytest

from sumo_opt import load
from sumo_opt.controllers import saturation
from sumo_opt.controllers.saturation import Saturation, measure_saturation

CASES = Path(__file__).parent.parent / "cases"


@cache
def case(name):
    return load(CASES / name / "x.sumocfg")


@pytest.mark.parametrize("name", ["two-lanes", "joined-lights"])
def test_the_saturation_headway_is_that_of_one_lane(name):
    # Drivers who do not dawdle follow at 1 s + 7.5 m / 13.89 m/s = 1.54 s.
    found = measure_saturation(case(name))
    assert (found.headway_s, found.cruise) == (pytest.approx(1.54, abs=0.02), 1)
    assert found.start_up_s == pytest.approx(1.17, abs=0.05)


def with_types(scenario, old, new):
    assert old in scenario.source.types
    return replace(scenario, source=replace(scenario.source, types=scenario.source.types.replace(old, new)))


def test_saturation_is_measured_from_the_drivers_at_their_own_step():
    scenario = case("two-lanes")
    usual = measure_saturation(scenario)
    assert (
        measure_saturation(with_types(scenario, 'sigma="0"', 'sigma="0" tau="2"')).headway_s
        > usual.headway_s + 0.6
    )
    assert 0.85 < measure_saturation(with_types(scenario, 'sigma="0"', 'sigma="1"')).cruise < 0.97
    assert measure_saturation(with_types(scenario, 'speedFactor="1.0"', 'speedFactor="1.2"')).cruise == 1
    run = scenario.source.user_run
    for other in (replace(run, step=0.1), replace(run, options=run.options | {"carfollow.model": "IDM"})):
        changed = measure_saturation(replace(scenario, source=replace(scenario.source, user_run=other)))
        assert abs(changed.start_up_s - usual.start_up_s) > 0.1


def test_the_saturation_flow_of_sumos_own_drivers():
    # As SUMO 1.28 gives it with seed 23423: they dawdle, and pass about 1,900 cars an hour.
    assert astuple(measure_saturation(case("all-red"))) == pytest.approx((1.8518, 1.8844, 0.9537), abs=2e-4)


def test_saturation_is_measured_with_the_whole_fleet_at_the_usual_limit():
    scenario = case("two-lanes")
    usual = measure_saturation(scenario).headway_s
    lorry = '<vType id="lorry" length="12.5" sigma="0" speedDev="0"/></routes>'
    longer = [replace(car, type="lorry", limits=replace(car.limits, length=12.5)) for car in scenario.cars]
    mixed = replace(with_types(scenario, "</routes>", lorry), cars=(*scenario.cars[:30], *longer[30:]))
    assert measure_saturation(mixed).headway_s == pytest.approx(usual + 7.5 / 13.89 / 2, abs=0.15)
    lanes = {
        id: replace(lane, speed=5.0) if "W" in id else lane for id, lane in scenario.network.lanes.items()
    }
    slow = replace(scenario, network=replace(scenario.network, lanes=lanes))
    assert measure_saturation(slow).headway_s == pytest.approx(1 + 7.5 / 5, abs=0.05)


def test_slow_vehicles_cruise_at_all_of_their_own_top_speed():
    scenario = with_types(case("two-lanes"), 'sigma="0"', 'sigma="0" maxSpeed="5"')
    slow = tuple(replace(car, limits=replace(car.limits, max_speed=5.0)) for car in scenario.cars)
    found = measure_saturation(replace(scenario, cars=slow))
    assert (found.headway_s, found.cruise) == pytest.approx((1 + 7.5 / 5, 1), abs=0.05)


def test_the_start_up_is_never_negative():
    # Drivers who keep 4 s apart leave a queue more closely at first.
    assert measure_saturation(with_types(case("two-lanes"), 'sigma="0"', 'sigma="0" tau="4"')).start_up_s == 0


def test_a_queue_of_which_only_four_cars_pass_gives_no_headway():
    crawling = with_types(case("two-lanes"), 'sigma="0"', 'sigma="0" maxSpeed="0.09"')
    assert measure_saturation(crawling) == Saturation(0, 0, 1)


def test_a_queue_stands_bumper_to_bumper():
    car = case("two-lanes").cars[0]
    queue = [replace(car, limits=replace(car.limits, length=length, gap=2.0)) for length in (10.0, 4.0, 6.0)]
    places = [float(each.get("departPos")) for each in saturation._standing(queue, "road", 50.0)]
    assert places == pytest.approx([50, 38, 32], abs=0.03)


def test_with_no_car_at_any_lights_there_is_nothing_to_measure():
    assert measure_saturation(replace(case("two-lanes"), cars=())) == Saturation(0, 0, 1)

"""Which lanes planned cars get, and where they change."""

from pathlib import Path

import pytest

from networks import generate, routes
from sumo_opt import evaluate, load, optimize

CASES = Path(__file__).parents[2] / "cases"
TYPES = '<vType id="slow" maxSpeed="5"/><vType id="fast"/><vType id="long" vClass="trailer"/>'


def lanes(car):
    return [segment.lane for segment in car.path.segments if not segment.internal]


def on_a_road(tmp_path, length, trips):
    """A straight road of two lanes, with the edges A0B0, B0C0 and C0D0."""
    size = f"--grid.x-number 4 --grid.y-number 1 --grid.length {length}"
    net = generate(tmp_path / "n.xml", f"--grid {size} -L 2 --no-turnarounds")
    return load(net=net, routes=routes(tmp_path / "r.xml", TYPES + trips))


def test_slow_vehicles_share_a_lane_and_the_others_pass():
    scenario = load(CASES / "slow-vehicles" / "x.sumocfg")
    slow = {lane for car in scenario.cars if car.type == "slow" for lane in lanes(car)}
    assert not slow & {lane for car in scenario.cars if car.type != "slow" for lane in lanes(car)}
    table = evaluate(scenario, "rw,fix,free", solver="search").set_index("case")
    assert table.waiting_s["free"] < 2
    # Even with no delay, planned cars burn 0.3% more than the drivers here.
    assert table.fuel_l_100km["fix"] < 1.01 * table.fuel_l_100km["rw"]


def test_through_cars_do_not_queue_behind_turners_that_wait_for_the_next_signal():
    scenario = load(CASES / "close-lights" / "x.sumocfg")
    assert {tuple(lanes(car)) for car in scenario.cars} == {("WA_0", "AB_0", "BS_0"), ("WA_1", "AE_1")}
    drivers, plan = evaluate(scenario, "rw,fix").waiting_s
    assert plan < drivers  # which also takes two turners to wait between the signals


def test_a_car_that_slows_early_for_its_red_leaves_the_turn_bay_open():
    """The run-up to 20 m/s is longer than the bay. The turn has green from 40 s, and next from 130 s."""
    plan = optimize(load(CASES / "short-bay" / "x.sumocfg"), "fix", solver="search", effort="quick")
    through, left = plan.trajectories
    assert left.stop < through.stop
    assert plan.delay_s < plan.bound_s + 2


@pytest.mark.parametrize(("length", "last"), [(400, "A0B0"), (70, "C0D0")])
def test_a_fixed_entry_lane_holds_and_the_fast_car_passes_later(tmp_path, length, last):
    trips = "".join(
        f'<trip id="{kind}" type="{kind}" depart="{due}" from="A0B0" to="{last}" departLane="0"'
        ' departSpeed="max"/>'
        for kind, due in (("slow", 0), ("fast", 12))
    )
    scenario = on_a_road(tmp_path, length, trips)
    slow, fast = map(lanes, scenario.cars)
    assert (fast[0], {lane[-1] for lane in slow}, fast[-1]) == ("A0B0_0", {"0"}, f"{last}_1")
    (row,) = evaluate(scenario, "free", solver="search").itertuples()
    assert (row.collisions, row.status) == (0, "optimal")
    assert row.waiting_s < 0.1


def test_cars_that_are_alike_use_both_lanes_evenly_and_never_change(tmp_path):
    flow = '<flow id="f" type="slow" end="40" period="2" from="A0B0" to="C0D0" departLane="best"/>'
    used = [{lane[-1] for lane in lanes(car)} for car in on_a_road(tmp_path, 200, flow).cars]
    assert used == [{"0"}, {"1"}] * 10


def test_a_long_vehicle_changes_lanes_only_once_its_rear_has_left_the_junction(tmp_path):
    folder = CASES / "bus-on-short-edge"
    net = tmp_path / "n.xml"
    net.write_text((folder / "x.net.xml").read_text().replace('length="4.00"', 'length="16.00"'))
    bus = load(net=net, routes=folder / "x.rou.xml").cars[0]
    (change,) = (segment for segment in bus.path.segments if segment.start > segment.origin)
    assert change.lane == "AB_0"
    assert bus.limits.length < change.start - change.origin < 16


def test_others_keep_out_of_the_junction_through_which_a_rear_swings():
    """A ban on changing leaves the bus only the edge of 4 m to change on."""
    (row,) = evaluate(load(CASES / "bus-on-short-edge" / "x.sumocfg"), "free", solver="search").itertuples()
    assert (row.cars, row.collisions) == (2, 0)
    assert row.status != "failed"

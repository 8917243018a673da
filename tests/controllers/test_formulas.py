"""Webster's method and max-pressure against figures worked out by hand."""

from dataclasses import replace

import pytest
from corridors import ACROSS, corridor, with_trips
from programmes import lit_network, scenario_of

from sumo_opt.controllers.max_pressure import MaxPressure
from sumo_opt.controllers.protocol import ApproachingCar, View
from sumo_opt.controllers.saturation import Saturation
from sumo_opt.controllers.timing import Timing
from sumo_opt.controllers.webster import flow_ratios, link_flows, webster_greens
from sumo_opt.controllers.yielding import yielding_share
from sumo_opt.model.network import Lane
from sumo_opt.model.rules import Rules

TWO_ROADS = "30:Gr 3:yr 1:rr 30:rG 3:ry 1:rr"
LEFT = "33:Ggr 3:ygr 6:rGr 3:ryr 33:rrG 3:rry"


def greens(ratios, programme=TWO_ROADS, green=5, max_red=120):
    """With 1 s lost at each start, so L is 10 s on two roads."""
    rules = Rules(step=0.5, green=green)
    network = lit_network(programme, "", rules=rules)
    timing = Timing(scenario_of(network, rules), network.signals["S"])
    return [each / 1000 for each in webster_greens(timing, ratios, 1.0, max_red)]


@pytest.mark.parametrize(
    ("ratios", "options", "seconds"),
    [
        ([0.45, 0.15], {}, [31, 11]),  # a cycle of 20 / 0.4 = 50 s, of which 40 s are shared 3 to 1
        ([0.5, 0.25], {}, [47.5, 24.5]),  # 80 s
        # The first keeps its 60% of a cycle that the second's minimum makes longer: 43.5 of 72.5 s.
        ([0.45, 0.15], {"green": 20}, [44.5, 20]),
        ([0.6, 0.3], {}, [74.5, 37.5]),  # 200 s are cut to 120 s
        ([0.5, 0.5], {}, [56, 56]),
        ([1.0, 0.5], {}, [74.5, 37.5]),
        ([0.9, 0.0], {"green": 20}, [92, 20]),
        ([0.6, 0.3], {"max_red": 49}, [41, 21]),
        ([0.0, 0.0], {}, [5, 5]),
        ([0.5, 0.4], {"programme": "90:Gr 3:yr 90:rG 3:ry", "green": 70}, [70, 70]),
    ],
)
def test_websters_greens(ratios, options, seconds):
    assert greens(ratios, **options) == seconds


def on_lanes(network, *ways):
    """Each link's lanes as in "a_0 b_1"."""
    ends = [way.split() for way in ways]
    links = tuple(
        replace(link, from_lane=a, to_lane=b) for link, (a, b) in zip(network.links, ends, strict=True)
    )
    lanes = {id: Lane(id, id[0], int(id[2]), 100.0, 10.0, 3.2, ()) for pair in ends for id in pair}
    return replace(network, links=links, lanes=lanes)


@pytest.mark.parametrize(
    ("programme", "ways", "flows", "closed", "expected"),
    [
        # The busiest lane of a stage; the sum of a lane's turns; a turn's two lanes, unless one is closed.
        ("9:GGr 9:rrG", ["a_0 x_0", "b_0 y_0", "c_0 z_0"], [0.1, 0.2, 0.05], "", [0.4, 0.1]),
        ("9:GGr 9:rrG", ["a_0 x_0", "a_0 y_0", "c_0 z_0"], [0.1, 0.2, 0], "", [0.6, 0]),
        ("9:GGr 9:rrG", ["a_0 x_0", "a_1 x_1", "c_0 z_0"], [0.3, 0, 0.1], "a_0", [0.3, 0.2]),
        ("9:GGr 9:rrG", ["a_0 x_0", "a_1 x_1", "c_0 z_0"], [0.3, 0, 0.1], "a_1", [0.6, 0.2]),
        ("9:GGr 9:rrG", ["a_0 x_0", "a_1 x_1", "c_0 z_0"], [0.3, 0, 0.1], "x_1", [0.6, 0.2]),
        # A lane that is green in both stages needs no time of its own.
        ("9:GGr 9:rGG", ["a_0 x_0", "b_0 y_0", "c_0 z_0"], [0.2, 0.25, 0.1], "", [0.4, 0.2]),
        ("9:GGr 9:rGr", ["a_0 x_0", "b_0 y_0", "c_0 z_0"], [0, 0, 0.1], "", [0]),
    ],
)
def test_flow_ratios(programme, ways, flows, closed, expected):
    network = on_lanes(lit_network(programme, ""), *ways)
    flows = {k: flow for k, flow in enumerate(flows) if flow}
    found = flow_ratios(
        network, network.signals["S"], flows, Saturation(2, 1, 1), set(network.lanes) - {closed}
    )
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("programme", "flows", "expected"),
    [
        (LEFT, {0: 0.2, 1: 0.2, 2: 0.1}, [0.4, 0.4 - 0.4 * 0.51665, 0.2]),
        (LEFT, {0: 0.2, 1: 0.05}, [0.4, 0, 0]),
        (LEFT, {0: 0.4, 1: 0.05}, [0.8, 0, 0]),
        ("9:Ggr 9:rrG", {1: 0.2, 2: 0.1}, [0.4, 0.2]),
        ("9:ggr 9:rrG", {0: 0.1, 1: 0.2}, [0.4, 0]),
        ("9:Ggr 9:rrG", {0: 1.0, 1: 0.2}, [4, 0]),  # a tenth still turn
    ],
)
def test_a_yielding_green_passes_only_the_cars_that_find_a_gap(programme, flows, expected):
    network = on_lanes(lit_network(programme, "01 02 12"), "a_0 x_0", "b_0 y_0", "c_0 z_0")
    found = flow_ratios(network, network.signals["S"], flows, Saturation(2, 1, 1), network.lanes)
    assert found == pytest.approx(expected, abs=1e-4)


def test_gap_acceptance():
    # 0.2 e^-0.9 / (1 - e^-0.5) cars a second, of the 0.4 that turn unopposed
    assert [yielding_share(flow) for flow in (0, 1e-7, 0.2)] == pytest.approx([1, 1, 0.51665], abs=1e-5)


@pytest.mark.parametrize(("arrivals", "flow"), [([20, 30, 120], 3 / 100), ([5, 6], 2 / 60), ([], None)])
def test_flows_are_counted_over_a_minute_at_least(arrivals, flow):
    scenario = with_trips(corridor(None), *((step, ACROSS) for step in arrivals))
    assert link_flows(scenario) == ({ACROSS: flow} if flow else {})


def view_of(network, cars, stage=0, standing=(), can_switch=True):
    """`cars` are link, distance and speed. `standing` names a lane for each car that stands on an exit."""
    signal, links = network.signals["S"], network.links
    coming = tuple(
        ApproachingCar("", links[k].from_lane, links[k].to_lane, distance, speed, signal.stages_for(k))
        for k, distance, speed in cars
    )
    queues = {link.to_lane: list(standing).count(link.to_lane) for link in links}
    return View(0.0, "S", "", (frozenset(),) * len(signal.stages), stage, 10.0, can_switch, queues, coming)


@pytest.mark.parametrize(
    ("cars", "standing", "expected"),
    [
        ([(0, 5, 0), (0, 12, 0), (2, 100, 13), (2, 101, 2), (2, 300, 1.9)], [], [2, 0, 2]),
        ([(0, 5, 0), (0, 12, 0), (0, 19, 0), (2, 5, 0)], ["out0", "out2", "out2"], [2, 0, 0]),
        ([(1, 5, 0), (1, 12, 0), (2, 5, 0)], [], [2, 2, 1]),
        ([(1, 5, 0), (1, 12, 0), (0, 50, 13), (0, 100, 13)], [], [2 + 2 * 0.51665, 2, 0]),
        ([(1, 5, 0), (0, 101, 0)], [], [2, 1, 0]),  # too far off to be yielded to
    ],
)
def test_pressure_is_service_times_the_difference_of_queues(cars, standing, expected):
    network = lit_network(LEFT, "01 02 12")
    pressures = MaxPressure(network).pressures(view_of(network, cars, standing=standing))
    assert pressures == pytest.approx(expected, abs=1e-4)


def test_a_car_at_red_holds_up_its_lane():
    network = on_lanes(lit_network(LEFT, ""), "a_0 x_0", "a_0 y_0", "c_0 z_0")
    cars = [(1, 5, 0), (0, 12, 0), (1, 19, 0)]
    assert MaxPressure(network).pressures(view_of(network, cars)) == [3, 1, 0]


def test_max_pressure_takes_the_greatest_and_stays_on_a_tie():
    network = lit_network(LEFT, "01 02 12")
    controller, tie, side = MaxPressure(network), [(0, 5, 0), (2, 5, 0)], [(2, 5, 0)]
    assert [controller(view_of(network, tie, stage)) for stage in range(3)] == [0, 0, 2]
    assert controller(view_of(network, side)) == 2
    assert controller(view_of(network, side, 1, can_switch=False)) == 1

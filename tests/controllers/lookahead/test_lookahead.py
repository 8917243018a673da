"""`lookahead` and `foresight`: what they know, and what they make of it."""

import sys
from dataclasses import replace

import pytest
from instances import cars
from programmes import lit_network, scenario_of

from networks import generate, grid, routes
from sumo_opt import junction, load
from sumo_opt.controllers import foresight
from sumo_opt.controllers.lane_queues import in_order
from sumo_opt.controllers.lookahead.controller import Lookahead, lookahead
from sumo_opt.controllers.lookahead.signal_agent import FlowMeter, SignalAgent
from sumo_opt.controllers.max_pressure import max_pressure
from sumo_opt.controllers.sensors import SensedType, Sighting, StopLine
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.timing import Timing
from sumo_opt.errors import SumoOptError
from sumo_opt.progress import listening

CAR = SensedType("passenger", 7.5, 2.5, 50.0, 1.0)


def sighting(car, index, distance, speed, kind=CAR, signal="S"):
    line = StopLine(signal, index, f"in{index}", "", f"out{index}", 10.0, 10.0)
    return Sighting(car, kind, line, distance, speed, line.lane)


def first_switch(sightings, max_red=120):
    """The second at which a signal on two roads leaves its first stage, if it always senses the same."""
    scenario = scenario_of(lit_network("30:Gr 3:yr 30:rG 3:ry", "01"))
    switch = FairSwitch(Timing(scenario, scenario.network.signals["S"]), max_red)
    agent = SignalAgent(switch)
    for second in range(200):
        switch.advance(1000 * second)
        if agent.decide(sightings, [], {}, switch.can_switch):
            return second
    return 200


def without_dawdling(scenario):
    """So that one car's random draws do not shift another's."""
    types = scenario.source.types.replace('sigma="0.5"', 'sigma="0"')
    return replace(scenario, source=replace(scenario.source, types=types))


def test_cars_out_of_view_change_nothing():
    early = [(time, arm, "straight") for time, arm in zip((0, 3, 6, 9), "NESW", strict=True)]
    platoon = [(50 + 2 * k, "E", "left") for k in range(6)]
    scenarios = [without_dawdling(cars(*rows, arm_length=600)) for rows in (early, early + platoon)]
    in_view = (50 + 400 / 15.27) / 0.5  # the step; the platoon has been on the road for 26 s by then

    def before_and_after(controller):
        lights = [controller(scenario).signals["C"] for scenario in scenarios]
        return [[row for row in rows if row[0] < in_view] for rows in lights], lights

    (without, with_it), lights = before_and_after(lambda scenario: lookahead(scenario, False))
    assert len(without) >= 3
    assert without == with_it
    assert lights[0] != lights[1]
    (without, with_it), _ = before_and_after(lambda scenario: foresight.Foresight(scenario, 120, 45.0).run())
    assert without != with_it


def test_each_knows_more_and_does_better():
    scenario = junction(3, 5)
    greedy, ahead, knowing = (
        each(scenario, False) for each in (max_pressure, lookahead, foresight.foresight)
    )
    assert knowing.waiting_s < ahead.waiting_s < greedy.waiting_s
    assert (ahead.decision_p99_s > 0, knowing.decision_p99_s) == (True, None)


@pytest.mark.parametrize(("seed", "best"), [(2, 0), (1, 1), (4, 2)])
def test_foresight_gives_the_best_of_lookahead_and_two_notices(seed, best):
    scenario, fractions = junction(8, 0.7, seed=seed, step=1, arm_length=100), []
    drivers = Lookahead(scenario, 120), *(foresight.Foresight(scenario, 120, s) for s in (25.0, 45.0))
    trials = [driver.run() for driver in drivers]
    with listening(fractions.append):
        shown = foresight.foresight(scenario, False)
    assert shown.waiting_s == min(trial.waiting_s for trial in trials)
    assert [trial.signals == shown.signals for trial in trials].index(True) == best
    assert fractions == sorted(fractions)
    assert 0.9 < fractions[-1] <= 1


def test_foresight_is_no_worse_than_lookahead_by_either_measure():
    metrics = lookahead(cars((0, "N", "left")), False)

    def best_of(*trials):
        return foresight.best_trial([replace(metrics, waiting_s=a, time_loss_s=b) for a, b in trials])

    assert best_of((5, 5), (6, 4), (7, 7)) == 0
    assert best_of((5, 5), (3, 6), (4, 4)) == best_of((5, 5), (4, 1), (3, 5)) == 2
    assert best_of((5, None), (4, None), (3, 0.5)) == 1


@pytest.mark.parametrize("case", [lookahead, foresight.foresight])
def test_a_window_is_opened_where_one_is_asked_for(case, monkeypatch):
    if sys.platform != "linux":
        pytest.skip("a window would open")
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(SumoOptError, match="needs a display"):
        case(cars((0, "N", "left")), True)


@pytest.mark.parametrize(
    ("kind", "notice", "view", "signals"), [(Lookahead, (), 200, 2), (foresight.Foresight, (25,), 350, 3)]
)
def test_how_far_and_at_how_many_signals_a_car_is_seen(tmp_path, kind, notice, view, signals):
    size = "--grid.x-number 4 --grid.y-number 1 --grid.length 60 --grid.attach-length 500"
    net = generate(tmp_path / "n.xml", f"--grid {size} --tls.set A0,B0,C0,D0")
    demand = routes(tmp_path / "r.xml", '<trip id="t" depart="0" from="left0A0" to="D0right0"/>')
    seen = []

    class Watched(kind):
        def sense(self, step, on_road):
            found = super().sense(step, on_road)
            seen.append([each.distance for sightings in found.values() for each in sightings])
            return found

    Watched(load(net=net, routes=demand), 120, *notice).run()
    assert view - 17 < min(next(filter(None, seen))) <= view  # it drives up to 17 m in a step
    assert max(map(len, seen)) == signals


def test_only_searches_count_as_decisions_and_not_the_first_which_may_compile():
    class SearchesAtOnce(Lookahead):
        def searches(self, id):
            return self.switches[id].now == 0

    within_the_minimum_green = cars((0, "N", "left"), horizon=8)
    assert lookahead(within_the_minimum_green, False).decision_p99_s is None
    assert SearchesAtOnce(within_the_minimum_green, 120).run().decision_p99_s is None


def test_foresight_has_the_green_ready_for_a_car_that_starts_near_the_line():
    scenario = cars((20, "E", "straight"), arm_length=30, intergreen=5)
    assert foresight.foresight(scenario, False).waiting_s < 1 < 3 < lookahead(scenario, False).waiting_s


def test_a_green_is_not_held_for_a_queue_that_does_not_move():
    stuck = [sighting(k, 0, 1 + 7.5 * k, 0.0) for k in range(8)]
    moving = [replace(each, speed=3.0) for each in stuck]
    waiting = sighting(9, 1, 1.0, 0.0)
    assert first_switch([*stuck, waiting]) <= 15 < 100 < first_switch([*moving, waiting])


def test_a_red_is_ended_by_the_plan_before_the_limit_must_end_it():
    assert 50 < first_switch([sighting(k, 0, 20.0 * k, 10.0) for k in range(8)], max_red=60) < 57


def test_a_tram_goes_before_cars_that_a_car_would_wait_for():
    stream = [sighting(k, 0, 40.0 * (k + 1), 10.0) for k in range(2)]
    assert first_switch([*stream, sighting(9, 1, 1.0, 0.0, CAR._replace(vehicle_class="tram"))]) == 10
    assert first_switch([*stream, sighting(9, 1, 1.0, 0.0)]) > 100


def test_a_neighbour_tells_when_it_will_let_a_car_go():
    there = sighting(0, 0, 50.0, 10.0, signal="before")
    here = replace(sighting(0, 0, 150.0, 10.0), lane=None, before=there)
    releases = [in_order([here], {(0, there.line): 100 + passing}, 100)[0][0] for passing in (5, 30)]
    assert releases == pytest.approx([15, 40], abs=0.1)


def test_flows_are_learnt_from_cars_as_they_come_into_view():
    meter = FlowMeter([0, 1])
    for second in range(1500):
        flows = meter.count([(12.0 - second % 4, sighting(second // 4, 1, 0, 0))], second)
    assert flows == [(0, 0), pytest.approx((0.25, 12), rel=0.02)]


def test_a_pedestrian_calls_a_green(tmp_path):
    net = grid(tmp_path / "n.xml", 1, "--sidewalks.guess --crossings.guess --tls.set A0")
    demand = routes(
        tmp_path / "r.xml",
        '<flow id="f" from="top0A0" to="A0bottom0" end="100" period="10" departSpeed="max"/>'
        '<person id="p" depart="0" departPos="40"><walk from="left0A0" to="A0right0"/></person>',
    )
    assert (
        lookahead(load(net=net, routes=demand), False).others_time_loss_s < 30
    )  # over 100 s without the call

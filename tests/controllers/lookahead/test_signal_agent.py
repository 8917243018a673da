"""The greens that one signal plans for what it senses, by the model in docs/controllers.md."""

import math
from dataclasses import replace

import pytest
from programmes import lit_network, scenario_of

from sumo_opt.controllers.lookahead.signal_agent import FlowMeter, SignalAgent
from sumo_opt.controllers.sensors import SensedType, Sighting, StopLine
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.timing import Timing

CAR = SensedType("passenger", 7.5, 2.5, 50.0, 1.0)
MAIN, TURN, SIDE = range(3)  # the turn is permissive beside the main road


def sighting(car, index, distance, speed=10):
    line = StopLine("S", index, f"in{index}", "", f"out{index}", 10.0, 10.0)
    return Sighting(car, CAR, line, distance, speed, line.lane)


def stream(count, first=10, apart=20):
    return [sighting(k, MAIN, first + apart * k) for k in range(count)]


def planned(sightings=(), crossings=(), now=20, max_red=120, promises=(), stage=0, sumo_step=None):
    """The agent once it has decided. The main road has been green from 0 s on, unless `stage` ends that."""
    scenario = scenario_of(lit_network("30:Ggr 3:yyr 7:rrG 4:rry", "01 02 12"), sumo_step=sumo_step)
    agent = SignalAgent(FairSwitch(Timing(scenario, scenario.network.signals["S"]), max_red))
    agent.switch.advance(1000 * now)
    agent.switch.ask_for(stage)
    agent.promises = dict(promises)
    agent.decide(sightings, crossings, {}, True)
    return agent


def opens(agent, index=SIDE):
    """In how many seconds its next green begins."""
    return next((start for start, _ in agent.greens.windows(index)), math.inf)


def test_a_flow_is_forgotten_in_about_five_minutes():
    meter = FlowMeter([1, 0])
    assert meter.count([(8.0, sighting(0, 0, 80, 10))], 0) == [(0, 0), (1 / 30, 8)]
    meter.count([], 100)
    assert meter.count([], 300)[1] == pytest.approx((1 / (30 + 100 * math.exp(1 / 3) + 200 * math.e), 8))


def test_the_neighbours_are_told_when_each_car_will_pass():
    standing, coming = sighting(7, SIDE, 0, 0), sighting(8, SIDE, 90)
    # The interstage takes until 23 s, and a standing driver a second more.
    assert planned([standing, coming], stage=1).passings == {(7, coming.line): 24, (8, coming.line): 29}


@pytest.mark.parametrize(("sumo_step", "seconds"), [(None, 3 + 7 + 4), (2.0, 4 + 8 + 4)])
def test_interstages_and_minimum_greens_are_as_long_as_sumos_steps_make_them(sumo_step, seconds):
    assert opens(planned([sighting(0, MAIN, 1, 0)], stage=1, sumo_step=sumo_step), MAIN) == seconds


@pytest.mark.parametrize(("distance", "stage"), [(None, 1), (10, 0)])
def test_a_green_is_not_ended_a_step_before_the_plan_ends_it(distance, stage):
    last_car = [sighting(0, MAIN, distance)] if distance else []
    assert planned().decide([*last_car, sighting(9, SIDE, 1, 0)], [], {}, True) == stage


@pytest.mark.parametrize(("seen_earlier", "stage"), [(0, 1), (6, 0)])
def test_with_nobody_in_view_the_green_goes_back_to_where_cars_have_been_coming(seen_earlier, stage):
    agent = planned(stream(seen_earlier), stage=1)
    for second in range(21, 36):
        agent.switch.advance(1000 * second)
    assert agent.decide([], [], {}, True) == stage


def test_a_flow_that_has_been_seen_slows_those_who_yield_to_it():
    # Six in 30 s are 0.2 a second, which leave a permissive green 0.51665 of a car every 2 s.
    turner = sighting(6, TURN, 190)
    agent = planned([*stream(6, apart=10), turner], now=0)
    assert agent.passings[6, turner.line] == pytest.approx(19 + 2 / 0.51665 - 2, abs=1e-3)


@pytest.mark.parametrize(
    ("coming", "cars", "pedestrians", "is_served_at_once"),
    [(3, 1, 0, False), (3, 0, 1, True), (1, 0, 1, False), (1, 0, 2, True)],
)
def test_a_pedestrian_counts_for_more_than_a_car(coming, cars, pedestrians, is_served_at_once):
    waiting = sighting(9, SIDE, 1, 0)
    agent = planned(stream(coming, 40, 60) + [waiting] * cars, [waiting.line] * pedestrians)
    assert (opens(agent) == 3) == is_served_at_once


def test_a_red_that_nears_its_limit_is_ended_2_s_before_though_nobody_waits():
    assert 20 + opens(planned(stream(25), max_red=60)) == 58


def test_a_red_far_from_its_limit_is_left_alone():
    assert opens(planned(stream(25))) > 48


@pytest.mark.parametrize(
    ("promise", "lane", "is_kept"), [(29, "in2", True), (19.5, "in2", False), (29, None, False)]
)
def test_a_promise_outweighs_a_stream_until_it_is_due(promise, lane, is_kept):
    promised = replace(sighting(99, SIDE, 50), lane=lane)
    assert (opens(planned([*stream(20), promised], promises={99: promise})) <= 9) == is_kept

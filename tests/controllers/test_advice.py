"""Announced greens and the speeds advised for them, worked by hand and without SUMO."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from corridors import MAIN, corridor, two_stages, with_trips
from traci import constants as tc

from sumo_opt.controllers.advice import Turn, advised_speed, turns
from sumo_opt.controllers.announcements import Announcements, greens_of
from sumo_opt.controllers.automation import Cooperative
from sumo_opt.controllers.sensors import SensedType, Sighting, StopLine

CAR = SensedType("passenger", 9.0, 2.5, 50.0, 1.0)  # a headway is 2 s, and a hopeful one 1.8 s


def sighting(distance, speed, index=0, car=0):
    line = StopLine("J0", index, f"in{index}", "", f"out{index}", 10.0, 10.0)
    return Sighting(car, CAR, line, distance, speed, line.lane)


@pytest.mark.parametrize(
    ("cars", "greens", "expected"),
    [
        # Each as when its green opens, when it passes, where it would queue and when it could move on.
        ([(50, 10)], [(0, 4.1), (20, 30)], [(0, 5, 1, 0)]),  # within a second of amber
        ([(50, 10)], [(0, 4), (20, 30)], [(20, 21, 1, 20)]),
        ([(50, 10), (60, 10)], [(20, 30)], [(20, 21, 1, 20), (20, 22.8, 10, 21)]),
        ([(50, 10), (60, 10)], [(0, 5), (20, 30)], [(0, 5, 1, 0), (20, 21, 1, 20)]),
        ([(50, 10), (60, 10)], [(0.5, 30)], [(0.5, 5, 1, 0.5), (0.5, 6.8, 10, 1.5)]),
        ([(50, 10), (60, 10)], [(0, 30)], [(0, 5, 1, 0), (0, 6.8, 10, 0)]),  # the queue is under way
        ([(1, 0), (60, 10)], [(0, 30)], [(0, 1, 1, 0), (0, 6, 10, 1)]),  # or has yet to start
        ([(81, 0), (90, 10)], [(0, 9)], [(0, 9, 1, 0)]),  # no green is known for the first
    ],
)
def test_each_cars_turn(cars, greens, expected):
    found = turns([sighting(*each) for each in cars], lambda _: greens)
    assert [turn[1:] for turn in found] == [pytest.approx(each) for each in expected]


@pytest.mark.parametrize(
    ("way", "speed", "moves", "advice"),
    [
        # It is to be there 1.2 s after it may move on. From 7 m/s, a car coasts 53.5 m in 10 s.
        (53.5, 7.5, 8.8, 7),
        (53.5, 10, 8.8, 9),  # braking at 2 m/s2
        (53.5, 7, 8.8, 7 - 0.165),
        (53.5, 6.1, 8.8, 6.1 - 0.165),  # too little to speed up for
        (53.5, 5.9, 8.8, 7),
        (83.4, 5, 8.8, 9.99),
        (83.6, 5, 8.8, None),
        (85, 10, 8.8, 10 - 0.165),
        (85.3, 10, 8.8, None),
        (13.5, 11.5, 0.5, 10.5),
        (39.84 + 16.5, 6, 18.72, 5.3),  # it coasts for 10 s down to 2 m/s, and rolls on
        (20 + 13.365, 5.5, 8.8, 4.97),  # for 9 of its 10 s
        (46.5, 7, 8.8, 6.3),  # down to 3 m/s
        (16.5, 4, 18.8, 3.3),  # or to a stop
        (2.5, 2, 18.8, 2),
        (0.66, 1, 18.8, 0.66),
        (0, 1, 18.8, None),
        (5, 10, 0, None),
    ],
)
def test_the_speed_from_which_a_car_coasts_to_its_turn(way, speed, moves, advice):
    turn = Turn(sighting(way + 10, speed), 0.0, 0.0, 10.0, moves)
    assert advised_speed(turn, 0.5) == pytest.approx(advice)


def announced(kind, following=((), (), ()), spent=4, programme="p", seconds=40):
    """Phases Gr, yr and rG, of which the first is on, and due to switch in 6 s."""
    times = (seconds, 10, 50), (3, 3, 3), (seconds, 20, 60)
    phases = [
        SimpleNamespace(state=state, duration=duration, minDur=least, maxDur=most, next=after)
        for state, (duration, least, most), after in zip(("Gr", "yr", "rG"), times, following, strict=True)
    ]
    lights = SimpleNamespace(
        getProgram=lambda _: programme,
        getAllProgramLogics=lambda _: [SimpleNamespace(programID="p", type=kind, phases=phases)],
        getPhase=lambda _: 0,
        getNextSwitch=lambda _: 106,
        getSpentDuration=lambda _: spent,
    )
    sumo = SimpleNamespace(trafficlight=lights, simulation=SimpleNamespace(getTime=lambda: 100))
    return Announcements(sumo).phases("S")


STATIC, ACTUATED = tc.TRAFFICLIGHT_TYPE_STATIC, tc.TRAFFICLIGHT_TYPE_ACTUATED


def test_fixed_lights_announce_their_greens_for_150_s():
    assert greens_of(announced(STATIC), 0) == [(0, 6), (49, 89), (132, 172)]
    assert greens_of(announced(STATIC, ((2, 1), (), (-1,))), 1) == [(6, 46), (86, 126)]
    assert greens_of(announced(STATIC, ((), (0,), ())), 1) == []
    assert [announced(STATIC, seconds=s)[-1] for s in (141, 141.5)] == [
        ("Gr", (150, 291)),
        ("rG", (9, 150.5)),
    ]


def test_actuated_lights_announce_the_earliest_start_and_the_latest_end():
    assert announced(ACTUATED)[:4] == [("Gr", (0, 46)), ("yr", (6, 49)), ("rG", (9, 109)), ("Gr", (29, 159))]
    assert announced(ACTUATED, spent=48)[:2] == [("Gr", (0, 6)), ("yr", (0, 9))]


def test_nothing_is_announced_beyond_a_choice_or_by_other_lights():
    assert [state for state, _ in announced(ACTUATED, ((1,), (0, 2), ()))] == ["Gr", "yr"]
    assert announced(tc.TRAFFICLIGHT_TYPE_NEMA) == announced(STATIC, programme="off") == []


def test_a_green_that_goes_on_through_several_phases_is_one():
    phases = [("G", (0, 5)), ("g", (5, 9)), ("y", (9, 12)), ("G", (12, 20))]
    assert greens_of(phases, 0) == [(0, 9), (12, 20)]


def cooperating(windows, is_changing=False):
    """At 20 s, automated car 0 nears one that stands at the second signal, whose plan has those windows."""
    driver = Cooperative(with_trips(corridor(*[two_stages(20, 20)] * 2), (0, MAIN)), 1, 120)
    driver.cars.numbers.add(0)
    driver.sightings = {"J0": [], "J1": [sighting(0.5, 0, 1, car=2), sighting(15, 5, 1)]}
    agent = driver.agents["J1"]
    agent.switch.advance(20_000)
    agent.switch.ask_for(int(is_changing))
    agent.greens.windows, agent.promises = lambda _: windows, {1: 25}
    return driver


def test_cooperative_plans_during_a_minimum_green_only_for_an_automated_car_on_the_approach():
    driver, human, automated = cooperating([]), sighting(9, 9, car=1), sighting(19, 9)
    for sightings, searches in (
        ([human], False),
        ([replace(automated, lane=None)], False),
        ([automated], True),
    ):
        driver.sightings["J0"] = sightings
        assert driver.searches("J0") == searches


@pytest.mark.parametrize(("opens", "promises"), [(0, {}), (0.5, {0: 20.5}), (10, {0: 30}), (10.5, {})])
def test_a_car_that_slows_for_a_green_within_10_s_is_promised_it(opens, promises):
    driver = cooperating([(opens, math.inf)])
    driver.advise()
    assert driver.agents["J1"].promises == promises


@pytest.mark.parametrize(
    ("windows", "state", "greens"),
    [
        ([(2, 9), (9, 20), (30, 40), (40, 45)], "yrr", [(2, 20), (30, 45)]),
        ([(2, 9), (30, 40)], "yGr", [(0, 9), (30, 40)]),
        ([(2.001, 9)], "yGr", [(2.001, 9)]),
        ([], "yGr", []),
    ],
)
def test_cooperative_joins_greens_that_go_on_through_a_change(windows, state, greens):
    driver = cooperating(windows, is_changing=True)
    driver.switches["J1"]._change[0] = state, 2000
    assert driver._greens("J1", 1) == greens

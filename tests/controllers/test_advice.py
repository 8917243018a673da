"""Announced greens and the speeds advised for them, worked by hand and without SUMO."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from corridors import MAIN, corridor, two_stages, with_trips
from traci import constants as tc

from sumo_opt.controllers import automation
from sumo_opt.controllers.advice import Turn, advised_speed, turns
from sumo_opt.controllers.announcements import Announcements, greens_of
from sumo_opt.controllers.automation import AutomatedCars, Cooperative
from sumo_opt.controllers.lookahead.controller import Lookahead
from sumo_opt.controllers.sensors import SensedType, Sighting, StopLine
from sumo_opt.simulation.driver import Driver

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


class Told(list):
    """Keeps what SUMO's vehicles are told."""

    def __getattr__(self, name):
        return self if name == "vehicle" else lambda *values: self.append((name[3:], *values))


TWO_CARS = with_trips(corridor(two_stages(20, 20)), (0, MAIN), (1, MAIN))


def test_an_automated_car_stops_dawdling_and_is_given_back_once_it_is_on_the_road():
    driver, told = Driver(TWO_CARS), Told()
    driver.sumo_ids, cars = driver.names, AutomatedCars(driver, 1)
    cars.ids.remove("c1")
    for speeds, on_road in ({0: 5}, [0, 1]), ({0: 4}, [0, 1]), ({}, [1]), ({}, [0]), ({}, [0]):
        cars.take_over(told, dict.fromkeys(on_road))
        cars.drive(told, speeds, dict.fromkeys(on_road))
    assert told == [
        ("Imperfection", "c0", 0),
        ("SpeedMode", "c0", 27),  # all of SUMO's checks but that on braking
        *(("Speed", "c0", speed) for speed in (5, 4, -1)),
    ]
    assert cars.are_among([sighting(9, 9, car=1), sighting(19, 9)])
    assert not cars.are_among([sighting(9, 9, car=1), replace(sighting(19, 9), lane=None)])


def test_unless_a_share_is_given_every_car_is_advised_by_the_announced_greens(monkeypatch):
    made, told, sightings = [], Told(), {"J0": [sighting(54.5, 7.5, car=1)]}
    sensors = SimpleNamespace(vehicles=lambda _, view, signals: sightings if signals and view == 200 else {})
    monkeypatch.setattr(automation, "run", lambda driver, gui: driver)
    monkeypatch.setattr(automation, "Sensors", lambda *_: made.append("sensors") or sensors)
    monkeypatch.setattr(Announcements, "phases", lambda *_: [("r", (0, 8.8)), ("G", (8.8, 30))])
    driver = automation.advised(TWO_CARS, False)
    driver.sumo_ids = driver.names
    for step in range(2):
        driver.prepare(told, step, {1: {}})
    assert (told[2:], made) == ([("Speed", "c1", pytest.approx(7))] * 2, ["sensors"])


def test_cooperative_plans_during_a_minimum_green_only_for_automated_cars(monkeypatch):
    monkeypatch.setattr(Cooperative, "run", lambda driver, gui: driver)
    driver = automation.cooperative(TWO_CARS, False)
    driver.sumo_ids, driver.sightings = driver.names, {"J0": [sighting(50, 10)]}
    assert not driver.searches("J0")
    driver.cars.take_over(Told(), {0: {}})
    assert driver.searches("J0")


def cooperating(monkeypatch, windows, is_changing=False):
    """At 20 s, car 0 nears one that stands at the second signal, whose plan has those windows."""
    monkeypatch.setattr(Lookahead, "prepare", lambda *_: None)
    driver = Cooperative(with_trips(corridor(*[two_stages(20, 20)] * 2), (0, MAIN)), 1, 120)
    driver.sumo_ids = driver.names
    driver.sightings = {"J0": [], "J1": [sighting(0.5, 0, 1, car=2), sighting(15, 5, 1)]}
    agent = driver.agents["J1"]
    agent.switch.advance(20_000)
    agent.switch.ask_for(int(is_changing))
    agent.greens.windows, agent.promises = lambda _: windows, {1: 25}
    driver.prepare(Told(), 20, {0: {}})
    return driver


@pytest.mark.parametrize(("opens", "promises"), [(0, {}), (0.5, {0: 20.5}), (10, {0: 30}), (10.5, {})])
def test_a_car_that_slows_for_a_green_within_10_s_is_promised_it(monkeypatch, opens, promises):
    driver = cooperating(monkeypatch, [(opens, math.inf)])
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
def test_cooperative_joins_greens_that_go_on_through_a_change(monkeypatch, windows, state, greens):
    driver = cooperating(monkeypatch, windows, is_changing=True)
    driver.switches["J1"]._change[0] = state, 2000
    assert driver._greens("J1", 1) == greens

"""The baselines that SUMO runs by itself, by what the signals show and the cars do."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from networks import generate, grid, routes
from sumo_opt import load
from sumo_opt.controllers.automation import chosen_cars
from sumo_opt.controllers.classic import actuated, delay_based, glosa, webster
from sumo_opt.inputs.demand import Arrival
from sumo_opt.inputs.junction import junction_scenario
from sumo_opt.model.rules import Rules
from sumo_opt.sumo.tripinfo import read_tripinfo

STEADY = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>'
WAY = 'from="left0A0" to="A0right0" departSpeed="max"'


def seconds_shown(scenario, metrics):
    (timeline,) = metrics.signals.values()
    return [(end - start) * scenario.rules.step for (start, _), (end, _) in pairwise(timeline)]


@pytest.fixture(scope="module")
def one_busy_road(tmp_path_factory):
    """It has the second green."""
    folder = tmp_path_factory.mktemp("busy")
    demand = routes(folder / "r.xml", f'{STEADY}<flow id="f" begin="7" end="90" period="1.5" {WAY}/>')
    return load(net=grid(folder / "n.xml", 1, "--tls.set A0"), routes=demand, begin=7)


@pytest.mark.parametrize("case", [actuated, delay_based])
@pytest.mark.parametrize(("max_red", "longest"), [(120, 50), (30, 24)])
def test_greens_last_from_the_minimum_to_what_the_reds_allow(one_busy_road, case, max_red, longest):
    shown = seconds_shown(one_busy_road, case(one_busy_road, False, max_red))
    assert shown[:5] == [10, 3, longest, 3, 10]


def test_delay_based_holds_a_green_for_a_crawling_car_where_actuated_sees_a_gap(tmp_path):
    body = f"""{STEADY}<trip id="t" depart="0" from="top0A0" to="A0bottom0">
        <stop lane="top0A0_0" startPos="5" endPos="50" speed="2"/></trip><trip id="u" depart="40" {WAY}/>"""
    scenario = load(net=grid(tmp_path / "n.xml", 1, "--tls.set A0"), routes=routes(tmp_path / "r.xml", body))
    by_gaps, by_delay = (
        seconds_shown(scenario, case(scenario, False))[0] for case in (actuated, delay_based)
    )
    assert by_gaps == 10 < 20 < by_delay


def test_a_fixed_program_starts_when_the_scenario_does(one_busy_road):
    assert seconds_shown(one_busy_road, webster(one_busy_road, False))[:2] == [10, 3]


def test_websters_program():
    # At 1.54 s a car, 38 and 22 cars in a minute on two lanes each give Y = 0.77. With 1.17 s to start up,
    # L is 8.3 s: a cycle of 76 s.
    scenario = load(Path(__file__).parent.parent / "cases/two-lanes/x.sumocfg")
    shown = seconds_shown(scenario, webster(scenario, False))
    assert shown[:4] == pytest.approx([44, 3, 26, 3], abs=1)


@pytest.fixture(scope="module")
def long_arms(tmp_path_factory):
    """The main road is green from 45 to 87 s, and takes 28 s to its line."""
    options = "--grid --grid.number 1 --grid.attach-length 400 --tls.set A0"
    return generate(tmp_path_factory.mktemp("long") / "n.xml", options)


def advised_track(net, folder, depart):
    demand = routes(folder / "r.xml", f'{STEADY}<trip id="t" depart="{depart}" {WAY}/>')
    return glosa(load(net=net, routes=demand), False).trajectories[0]


def test_glosa_advises_from_200_m_before_the_line(long_arms, tmp_path):
    track = advised_track(long_arms, tmp_path, 5)
    assert 393 - track.s[np.argmax(track.v < 13.8)] == pytest.approx(200, abs=20)


def test_glosa_does_not_speed_to_catch_a_green(long_arms, tmp_path):
    assert advised_track(long_arms, tmp_path, 60).v.max() == pytest.approx(13.89, abs=0.01)


@pytest.mark.parametrize("is_own_network", [False, True])
def test_glosa_reaches_its_cars_whatever_their_ids(long_arms, tmp_path, is_own_network):
    ids = [f"ü{k}" for k in range(6)]
    if is_own_network:
        body = "".join(f'<trip id="{id}" depart="{3 * k}" {WAY}/>' for k, id in enumerate(ids))
        scenario = load(net=long_arms, routes=routes(tmp_path / "r.xml", body))
    else:
        scenario = junction_scenario(
            [Arrival(id, 3 * k, "N", "left") for k, id in enumerate(ids)], Rules(), 200
        )
    trips = read_tripinfo(glosa(scenario, False, 0.5).tripinfo).trips.values()
    assert 0 < sum("glosa" in trip.devices for trip in trips) == len(chosen_cars(scenario, 0.5)) < 6


def test_a_second_glosa_run_in_one_process_gets_its_own_share():
    scenario = junction_scenario([Arrival(f"c{k}", 3 * k, "N", "left") for k in range(10)], Rules(), 200)
    for share in (0.2, 0.8):
        trips = read_tripinfo(glosa(scenario, False, share).tripinfo).trips.values()
        assert sum("glosa" in trip.devices for trip in trips) == len(chosen_cars(scenario, share))

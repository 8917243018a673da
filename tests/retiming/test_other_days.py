"""Arrivals drawn anew, as plain SUMO then runs them."""

from collections import Counter

import numpy as np
import pytest
from main_road import main_road
from plain_sumo import CASES, plain_sumo, time_loss

import sumo_opt
from sumo_opt.retiming.other_days import OtherDays
from sumo_opt.retiming.trials import run_trial
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.traffic import files_for
from sumo_opt.sumo.session import CONFIG, folder_with

DEMAND = """<vType id="bus" vClass="bus"/>
<flow id="east" end="900" number="40" from="left0A0" to="B0right0" departSpeed="max"/>
<flow id="bus" type="bus" end="900" period="300" from="right0B0" to="A0left0"/>
<trip id="van" depart="10" from="top0A0" to="A0bottom0"><stop lane="A0bottom0_1" duration="5"/></trip>
<trip id="last" depart="899" from="left0A0" to="B0right0" departSpeed="max"/>
<route id="side" edges="top1B0 B0bottom1"/>
<flow id="late" begin="900" end="1000" period="5" route="side"/>"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return main_road(tmp_path_factory.mktemp("user"), DEMAND)


@pytest.fixture(scope="module")
def scenario(config):
    return sumo_opt.load(config)


def trips_of(day):
    with folder_with(files_for(Driver(day), {})) as folder:
        return list(plain_sumo(folder / CONFIG).tripinfos.iter("tripinfo"))


def due(trip):
    return round(float(trip.get("depart")) - float(trip.get("departDelay")), 2)


def test_each_quarter_keeps_its_flow_and_routes_and_the_timetable_stays(scenario):
    days = OtherDays(scenario)
    usual, heavy = trips_of(days.day(1, 1)), trips_of(days.day(1.15, 2))
    for trips, counts in (usual, (41, 20)), (heavy, (47, 23)):
        drawn = [trip for trip in trips if trip.get("id").startswith("other-day")]
        starts = Counter((due(trip) // 900, trip.get("departLane")[:-2]) for trip in drawn)
        assert starts == {(0, "left0A0"): counts[0], (1, "top1B0"): counts[1]}
        kept = {trip.get("id"): due(trip) for trip in trips if trip not in drawn}
        assert kept == {"bus.0": 0, "bus.1": 300, "bus.2": 600, "van": 10}
    east = [trip for trip in usual if trip.get("departLane").startswith("left0A0")]
    gaps = np.diff(sorted(map(due, east)))
    assert 0.6 < gaps.std() / gaps.mean() < 1.4  # it is 1 for Poisson arrivals, and 0 for the user's flow
    assert np.median([float(trip.get("departSpeed")) for trip in east]) > 5


@pytest.mark.parametrize("case", ["saved-state", "scale", "route-distribution"])
def test_no_car_is_counted_twice_or_lost(case):
    scenario = sumo_opt.load(CASES / case / "x.sumocfg")
    own, other = (run_trial(each, None, 1, bool) for each in (scenario, OtherDays(scenario).day(1, 1)))
    assert other.counts["cars"] == pytest.approx(own.counts["cars"], abs=1)
    assert other.losses != own.losses


def test_buses_have_a_mean_of_their_own_and_the_warm_up_does_not_count(config, scenario):
    trips = [trip for trip in plain_sumo(config, "--seed", 4).tripinfos.iter("tripinfo") if due(trip) >= 300]
    buses = [trip for trip in trips if trip.get("vType") == "bus"]
    trial = run_trial(scenario, None, 4, bool, warm_up=300)
    assert (trial.counts["cars"], trial.counts["buses"]) == (len(trips), 2)
    means = [np.mean([time_loss(trip) for trip in each]) for each in (trips, buses)]
    assert [trial.losses["cars"], trial.losses["buses"]] == pytest.approx(means)

"""Drawn scenarios, each run by plain `sumo` and by us. SUMO_OPT_SEEDS=FIRST:STOP tries others."""

import os
from statistics import mean

import pytest
from lxml import etree
from plain_sumo import finished, plain_sumo, time_loss
from random_scenarios import write_scenario

from sumo_opt import load, simulate
from sumo_opt.runs.cases import BUILT_IN

SEEDS = range(*map(int, os.environ.get("SUMO_OPT_SEEDS", "0:14").split(":")))


@pytest.mark.parametrize("seed", SEEDS)
def test_rw_is_the_users_own_run(tmp_path, seed):
    config, given = write_scenario(tmp_path, seed)
    plain = plain_sumo(config, *(f"--{name}={value}" for name, value in given.items()))
    scenario = load(config, **given)
    rw = simulate(scenario)
    assert finished(plain.tripinfos).items() <= finished(rw.tripinfo).items()
    cars, others = _cars_and_others(plain.tripinfos, tmp_path)
    _same_cars(scenario, rw, cars)
    if not _ends_early(plain.tripinfos):
        assert rw.teleports == plain.teleports
        assert rw.time_loss_s == pytest.approx(mean(map(time_loss, cars)) if cars else 0)
        assert rw.others_time_loss_s == (pytest.approx(mean(others)) if others else None)
    alone = BUILT_IN["rw-cars"].drive(scenario, False) if scenario.leaves_traffic_out else rw
    assert alone.unfinished == 0
    assert alone.others_time_loss_s is None or scenario.source.user_run.drivers
    if not any("calibrators" in remark for remark in scenario.remarks):
        assert alone.cars == len(scenario.cars)
        assert _demand(scenario, alone) == _demand(scenario, rw)
    _fix_has_these_lights(scenario, alone)


def _cars_and_others(tripinfos, folder):
    """The trips of motor vehicles, and the time losses of cyclists and walkers."""
    types = [kind for file in folder.glob("*.xml") for kind in etree.parse(file).iter("vType")]
    bicycles = {"DEFAULT_BIKETYPE", *(kind.get("id") for kind in types if kind.get("vClass") == "bicycle")}
    cars, others = [], []
    for trip in tripinfos:
        if trip.tag == "personinfo":
            walks = [float(walk.get("timeLoss")) for walk in trip.iter("walk")]
            others += [sum(walks)] if walks else []
        elif trip.get("vType").partition("@")[0] in bicycles:
            others.append(time_loss(trip))
        else:
            cars.append(trip)
    return cars, others


def _ends_early(tripinfos):
    return any(float(part.get("arrival", 0)) < 0 for part in tripinfos.iter("*"))


def _same_cars(scenario, rw, cars):
    ours = {car.id for car in scenario.cars} | set(scenario.source.user_run.unplanned)
    if "max-depart-delay" in scenario.source.user_run.options:  # it may yet drop one that waits at the end
        cars = [trip for trip in cars if float(trip.get("depart")) >= 0 or trip.get("id") in ours]
    assert ours == {trip.get("id") for trip in cars}
    assert rw.cars == len(ours)


def _demand(scenario, metrics):
    """Each planned car's type, and when it was due."""
    trips = {trip.get("id"): trip.attrib for trip in etree.fromstring(metrics.tripinfo).iter("tripinfo")}
    planned = [trips[car.id] for car in scenario.cars]
    return [(t["vType"], round(float(t["depart"]) - float(t["departDelay"]), 3)) for t in planned]


def _fix_has_these_lights(scenario, humans):
    last = max((trajectory.stop for trajectory in humans.trajectories), default=0)
    for id, signal in scenario.network.signals.items():
        shown = [max(row for row in humans.signals[id] if row[0] <= step)[1] for step in range(last)]
        planned = signal.programme(scenario.begin, scenario.rules.step, last)
        # Under no-internal-links, a dark signal has no letters for its crossings.
        assert planned == [state.ljust(len(signal.off), "r") for state in shown]

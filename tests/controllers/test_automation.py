"""A share of automated cars: who is chosen, what signals announce, and what the advice does in SUMO."""

import shutil
from functools import cache
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from instances import cars

from sumo_opt import junction, load, simulate
from sumo_opt.check.lights import check_lights
from sumo_opt.controllers.announcements import Announcements, greens_of
from sumo_opt.controllers.automation import Advised, Cooperative, Steady, advised, chosen_cars, cooperative
from sumo_opt.controllers.classic import glosa
from sumo_opt.controllers.enforcer import Enforcer
from sumo_opt.controllers.lookahead.controller import lookahead
from sumo_opt.model.network import GREEN
from sumo_opt.model.plan import Plan, states_of
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run

CASES = Path(__file__).parent.parent / "cases"


@cache
def scenario_named(name):
    return junction(5, 2) if name == "junction" else load(CASES / name / "x.sumocfg", end=120)


def test_a_higher_share_keeps_the_cars_of_a_lower_one():
    scenario = junction(10, 10)
    none, some, more, everyone = (set(chosen_cars(scenario, share)) for share in (0, 0.3, 0.6, 1))
    assert set() == none < some < more < everyone == {car.id for car in scenario.cars}
    assert len(some) / len(everyone) == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("name", ["junction", "actuated"])
def test_a_share_of_nothing_changes_nothing(name):
    scenario = scenario_named(name)
    humans, ahead = simulate(scenario), lookahead(scenario, False)
    for case, same in ((advised, humans), (glosa, humans), (cooperative, ahead)):
        metrics = case(scenario, False, automated=0)
        assert (metrics.waits, metrics.co2_g_km, metrics.signals) == (same.waits, same.co2_g_km, same.signals)


def test_an_advised_car_coasts_to_the_line_as_the_green_begins():
    scenario = cars((0, "S", "straight"))  # 13 s from a line that is red for 20 s
    steady, metrics = run(Steady(scenario, 1)), advised(scenario, False)
    (track,) = metrics.trajectories
    assert (steady.stops, metrics.stops) == (1, 0)
    assert np.all(np.diff(track.v[:38]) < 0)
    assert track.v.min() > 4
    assert 20 < np.searchsorted(track.s, 200) * 0.5 <= 22
    assert metrics.waiting_s < steady.waiting_s
    assert metrics.co2_g_km < 0.75 * steady.co2_g_km


def test_a_car_that_meets_a_green_is_left_alone():
    scenario = cars((0, "E", "straight"))
    assert advised(scenario, False).waiting_s == pytest.approx(0, abs=0.05)
    assert simulate(scenario).waiting_s > 0.3  # by dawdling


def test_a_queue_rolls_up_in_its_order():
    assert advised(cars(*((2 * k, "W", "straight") for k in range(4))), False).stops == 0


@pytest.mark.parametrize("name", ["junction", "actuated"])
def test_advice_saves_more_than_steady_driving_and_more_with_more_cars(name):
    scenario = scenario_named(name)
    humans, steady = simulate(scenario), run(Steady(scenario, 1))
    some, everyone = (advised(scenario, False, share) for share in (0.5, 1))
    assert everyone.co2_g_km < some.co2_g_km < steady.co2_g_km < humans.co2_g_km
    assert (some.collisions, everyone.collisions, everyone.unfinished) == (0, 0, 0)


def at_step(folder, seconds):
    """The case with another step of SUMO's. Cars are still looked at twice a second at most."""
    shutil.copytree(CASES / "advice-short-step", folder, dirs_exist_ok=True)
    config = folder / "x.sumocfg"
    config.write_text(config.read_text().replace('"0.1"', f'"{seconds}"'))
    return load(config)


def accelerations(driver, folder):
    """The run, and each car's acceleration at every one of SUMO's own steps."""
    path = folder / "fcd.xml"
    driver.options = {"fcd-output": str(path), "fcd-output.acceleration": "true"}
    metrics = run(driver)
    return metrics, pd.read_xml(path, xpath="//vehicle").groupby("id").acceleration


@pytest.mark.parametrize("step", [0.1, 0.3, 1])
def test_advice_brakes_as_gently_and_saves_as_much_at_every_step_length(tmp_path, step):
    scenario = at_step(tmp_path, step)
    metrics, by_car = accelerations(Advised(scenario, 1), tmp_path)
    assert by_car.get_group("WE.1").min() == pytest.approx(-2, abs=0.01)  # only advice makes it brake
    assert 1 - metrics.co2_g_km / simulate(scenario).co2_g_km == pytest.approx(0.26, abs=0.015)


def test_your_controllers_speed_is_reached_at_the_end_of_the_step_too(tmp_path):
    def controller(view):
        return int(view.time // 20 % 2), {car.id: car.speed - 0.5 for car in view.cars if view.time < 5}

    _, by_car = accelerations(Enforcer(at_step(tmp_path, 0.1), controller), tmp_path)
    assert by_car.get_group("NS.0").iloc[5:45].tolist() == pytest.approx([-1] * 40, abs=0.01)


def test_glosa_is_given_to_the_chosen_cars_alone():
    scenario = scenario_named("junction")
    tripinfo = pd.read_xml(BytesIO(glosa(scenario, False, 0.4).tripinfo))
    assert set(tripinfo.id[tripinfo.devices.str.contains("glosa")]) == set(chosen_cars(scenario, 0.4))


@pytest.mark.parametrize("name", ["junction", "actuated", "nema"])
def test_no_green_begins_before_it_was_announced(name):
    scenario, announced = scenario_named(name), []
    id = next(iter(scenario.network.signals))

    class Listener(Driver):
        watches_cars = True

        def prepare(self, sumo, step, on_road):
            for opens, _ in greens_of(Announcements(sumo).phases(id), 1)[:1]:
                announced.append((step, step + round(opens / 0.5)))

    states = states_of(run(Listener(scenario)).signals[id], 200)
    greens = [step for step, state in enumerate(states) if state[1] in GREEN]
    late = {
        min(g for g in greens if g >= step) - opens for step, opens in announced if step < opens < greens[-1]
    }
    assert {"junction": late == {0}, "actuated": min(late, default=-1) >= 0, "nema": not announced}[name]


def test_cooperative_keeps_its_promises_and_the_rules_on_lights():
    scenario, promised = scenario_named("junction"), set()

    class Witness(Cooperative):
        def prepare(self, sumo, step, on_road):
            super().prepare(sumo, step, on_road)
            for each in self.sightings["C"]:
                if (due := self.agents["C"].promises.get(each.car, 0) / 0.5) > step:
                    promised.add((each.line.signal_index, step, round(due)))

    metrics = Witness(scenario, 1, 120).run()
    states = states_of(metrics.signals["C"], 1000)
    assert len(promised) > 100
    assert [p for p in promised if all(state[p[0]] != "G" for state in states[p[1] : p[2] + 1])] == []
    assert list(check_lights(scenario, Plan("min", (), metrics.signals, 0, None))) == []
    assert metrics.co2_g_km < 0.9 * lookahead(scenario, False).co2_g_km


def test_the_share_is_an_option_and_a_replay_repeats_it(cli, tmp_path):
    assert cli("evaluate", "--density", 3, "--cases", "advised", "--automated", 0.5, "--out", "o").status == 0
    co2 = pd.read_csv(tmp_path / "o/results.csv").co2_g_km[0]
    assert co2 == pytest.approx(advised(junction(3), False, 0.5).co2_g_km, abs=0.01)
    assert f"{co2:.0f}" in cli("replay", "o", "--case", "advised").out
    assert "--automated must be from 0 to 1" in cli("evaluate", "--automated", 30).err


def test_an_automated_car_does_not_dawdle_and_brakes_as_hard_as_safety_needs():
    class Asked(Advised):
        def prepare(self, sumo, step, on_road):
            super().prepare(sumo, step, on_road)
            for id in sumo.vehicle.getIDList():
                found[id] = sumo.vehicle.getImperfection(id), sumo.vehicle.getSpeedMode(id)

    found, driver = {}, Asked(cars((0, "S", "straight"), (0, "W", "straight")), 1)
    driver.cars.ids.remove("c1")
    (track, _) = run(driver).trajectories
    assert found == {"c0": (0, 27), "c1": (0.5, 31)}  # 27 has all of SUMO's checks but that on braking
    assert track.v[-1] == pytest.approx(15.27)  # beyond the line, its speed is its own again


def test_a_car_is_advised_from_200_m_before_the_line():
    (track,) = advised(cars((0, "W", "straight"), arm_length=300), False).trajectories
    assert 300 - track.s[np.argmax(track.v < 15.2)] == pytest.approx(196, abs=4)

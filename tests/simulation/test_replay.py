import re
from types import SimpleNamespace

import numpy as np
import pytest
from instances import TOP, cars, steady_plan

from networks import generate, routes
from sumo_opt import SumoOptError, evaluate, junction, load, optimize, simulate
from sumo_opt.model.plan import states_of
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.replay import _MARGIN_M, Replay, _SpeedOrders
from sumo_opt.simulation.simulate import replay, replay_fault


@pytest.mark.parametrize("case", ["fix", "min", "free"])
@pytest.mark.parametrize("options", [{"density": 21}, {"horizon": 45}, {"step": 0.05, "density": 2}])
def test_sumo_does_what_was_planned(options, case):
    scenario = junction(**options)
    plan = optimize(scenario, case)
    metrics = simulate(scenario, plan)
    assert metrics.replay_error_m < 0.01
    assert (metrics.collisions, metrics.unfinished, metrics.teleports) == (0, 0, 0)
    assert metrics.waiting_s == pytest.approx(plan.delay_s, abs=0.05)
    assert (metrics.fuel_l_100km is None) == ("horizon" in options)
    assert states_of(metrics.signals["C"], 80)[1:] == states_of(plan.signals["C"], 79)


def test_an_undisturbed_car():
    scenario = cars((3, "N", "straight"))
    metrics = simulate(scenario, optimize(scenario, "free"))
    assert metrics.travel_s == pytest.approx(407 / TOP, abs=1e-4)
    assert metrics.stops == 0
    assert 6 < metrics.fuel_l_100km < 8
    assert metrics.co2_g_km / metrics.fuel_l_100km == pytest.approx(
        23.3, abs=0.1
    )  # 2.33 kg per litre of petrol


def test_a_human_at_a_red_light_stops_once():
    metrics = simulate(cars((0, "N", "straight")))
    assert metrics.stops == 1
    assert 27 < metrics.waiting_s < 33  # 26.9 s until green, and the start from rest


def test_sumo_reports_a_crash_and_the_checker_keeps_it_from_the_replay():
    scenario = cars((0, "N", "straight"), (0, "E", "straight"), step=0.1)
    plan = steady_plan(scenario, "free", {0: "G" * 12})
    assert "1 collision in" in replay_fault(run(Replay(scenario, plan)))
    with pytest.raises(SumoOptError, match="fails its check"):
        simulate(scenario, plan)


def test_the_replay_error_shows_a_plan_that_sumo_did_not_follow():
    scenario = cars((0, "N", "straight"))
    plan = steady_plan(scenario, "free", {0: "GGGrrrrrrrrr"})
    plan.trajectories[0].s[10] -= 10  # no car drives backwards
    metrics = replay(scenario, plan, gui=False)
    assert metrics.replay_error_m > 2
    assert re.search(r"2\.\d+ m off the plan: car 'c0' on lane '\w+' at [\d.]+ s$", replay_fault(metrics))


def test_one_seed_gives_one_result_over_libsumo_and_traci(monkeypatch):
    def table(seed):
        return evaluate(junction(6, seed=seed)).drop(columns=["schedule_time_s", "smooth_time_s"])

    first = table(3)
    assert not first.equals(table(4))
    monkeypatch.setenv("SUMO_OPT_TRACI", "1")
    assert first.equals(table(3))


def test_a_failed_replay_names_the_crash_keeps_its_file_and_shows_no_saving(cli, tmp_path, monkeypatch):
    (tmp_path / "cars.csv").write_text("id,time,approach,turn\nred van,0,N,straight\nb,0,E,straight\n")
    arguments = "evaluate", "--arrivals", "cars.csv", "--step", 0.1, "--cases", "rw,free", "--out", "run"
    with monkeypatch.context() as patch:
        heedless = lambda scenario, *_, **__: steady_plan(scenario, "free", {0: "G" * 12})  # noqa: E731
        patch.setattr("sumo_opt.runs.outcomes.plan_case", heedless)
        result = cli(*arguments)
    assert result.status == 1
    said = r"between car '(red van|b)' and car '(red van|b)', [\d.]+ m along lane ':C_\d+_0', at 13\.\d s"
    assert re.search(said, result.err)
    (line,) = (line for line in result.out.splitlines() if line.split()[:2] == ["free", "failed"])
    assert "%" not in line
    assert (
        "%)"
        not in (tmp_path / "run/report.html").read_text().partition('id="cases"')[2].partition("</table")[0]
    )
    assert b'"red%20van"' in (tmp_path / "run/free/collisions.xml").read_bytes()
    assert cli(*arguments, "--overwrite").status == 0
    assert not list((tmp_path / "run").glob("*/collisions.xml"))


def test_a_car_that_never_arrives_is_named():
    scenario = cars((0, "N", "straight"))
    plan = steady_plan(scenario, "free", {0: "GGGrrrrrrrrr"})
    plan.trajectories[0].s[10:] = plan.trajectories[0].s[10]
    fault = replay_fault(replay(scenario, plan, gui=False))
    assert re.search(r"did not arrive, such as car 'c0', last seen on lane 'N_in_0' at [\d.]+ s", fault)


@pytest.mark.parametrize("step", [0.5, 2])
def test_a_route_may_loop_over_edges_shorter_than_a_steps_way(tmp_path, step):
    net = generate(tmp_path / "n.xml", "--grid --grid.number 2 --grid.length 22 --grid.attach-length 60 -L 2")
    loop = "A0B0 B0B1 B1A1 A1A0 " * 4
    text = "".join(
        f'<vehicle id="v{k}" depart="{3 * k}" arrivalPos="20"><route edges="left0A0 {loop} {end}"/></vehicle>'
        for k, end in enumerate(["A0bottom0", "A0left0"])
    )
    scenario = load(net=net, routes=routes(tmp_path / "r.xml", text), step=step)
    plan = optimize(scenario, "free", solver="search")
    assert (
        np.diff(plan.trajectories[0].s)[len(plan.trajectories[0].s) // 2]
        > scenario.network.lanes["A0B0_0"].length
    )
    metrics = simulate(scenario, plan)
    assert replay_fault(metrics) is None
    assert metrics.waiting_s == pytest.approx(plan.delay_s, abs=0.05)


def test_tiny_changes_of_speed_do_not_add_up_to_a_drift_over_a_stop_line():
    """A hair over its line, a waiting car would be on whichever lane of a fork SUMO prefers."""
    s = np.cumsum([0, *(1 - 9e-12 * np.arange(2000))])
    orders, speed, driven = _SpeedOrders([SimpleNamespace(entry=0, s=s)], 1.0), 0.0, 0.0
    for step in range(2000):
        speed = dict(orders.at(step)).get(0, speed)
        driven += speed
    assert abs(driven - s[-1]) < _MARGIN_M / 10

import pytest
from instances import TOP, cars, steady_plan

from sumo_opt import SumoOptError, evaluate, junction, optimize, simulate
from sumo_opt.model.plan import states_of
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.replay import Replay
from sumo_opt.simulation.simulate import replay_fault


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
    assert "a collision" in replay_fault(run(Replay(scenario, plan)))
    with pytest.raises(SumoOptError, match="fails its check"):
        simulate(scenario, plan)


def test_the_replay_error_shows_a_plan_that_sumo_did_not_follow():
    scenario = cars((0, "N", "straight"))
    plan = steady_plan(scenario, "free", {0: "GGGrrrrrrrrr"})
    plan.trajectories[0].s[10] -= 10  # no car drives backwards
    metrics = run(Replay(scenario, plan))
    assert metrics.replay_error_m > 2
    assert replay_fault(metrics)


def test_one_seed_gives_one_result_over_libsumo_and_traci(monkeypatch):
    def table(seed):
        return evaluate(junction(6, seed=seed)).drop(columns=["schedule_time_s", "smooth_time_s"])

    first = table(3)
    assert not first.equals(table(4))
    monkeypatch.setenv("SUMO_OPT_TRACI", "1")
    assert first.equals(table(3))

from dataclasses import replace
from itertools import groupby

import pandas as pd
import pytest
from instances import cars

from networks import GAME
from sumo_opt import evaluate, junction, load, optimize
from sumo_opt.check.lights import check_lights
from sumo_opt.controllers.online import plan_online
from sumo_opt.controllers.users import users_controller
from sumo_opt.model.plan import Plan, states_of
from sumo_opt.runs.cases import BUILT_IN

HUMAN = ["webster", "actuated", "delay-based", "max-pressure", "glosa", "lookahead", "foresight"]


def test_all_controllers_side_by_side(cli, tmp_path):
    cases = ",".join(["rw", *HUMAN, "fcfs", "rolling", "min", "free"])
    result = cli("evaluate", "--density", 4, "--minutes", 3, "--cases", cases, "--out", "o")
    assert result.status == 0
    assert "no proof" in result.out
    table = pd.read_csv(tmp_path / "o/results.csv", index_col="case")
    assert "fix" not in table.index
    assert table.regret_against[["rw", "glosa", "webster", "rolling"]].tolist() == [
        "fix",
        "fix",
        "min",
        "free",
    ]
    assert table.regret_s["rw"] == pytest.approx(
        table.waiting_s["rw"] - optimize(junction(4, 3), "fix").delay_s
    )
    assert table.regret_s["actuated"] == pytest.approx(table.waiting_s["actuated"] - table.delay_s["min"])
    assert table.waiting_s[["rw", *HUMAN]].idxmin() == "foresight"
    assert table.fuel_l_100km["glosa"] != table.fuel_l_100km["rw"]
    assert (
        len({frozenset(pd.read_csv(tmp_path / "o" / case / "trajectories.csv").id) for case in table.index})
        == 1
    )
    assert "rw to foresight" in (tmp_path / "o/report.html").read_text()
    assert cli("check", "o").out.splitlines() == [
        f"{case}: passed" for case in ("fcfs", "rolling", "min", "free")
    ]
    for case in ("actuated", "foresight", "glosa"):
        assert f"{table.waiting_s[case]:.2f}" in cli("replay", "o", "--case", case).out


@pytest.mark.parametrize("case", [name for name in HUMAN if name != "glosa"])
@pytest.mark.parametrize("own", [False, True])
def test_controllers_keep_the_light_rules_of_min(case, own):
    scenario = (
        load(GAME / "cross.sumocfg", end=90) if own else junction(5, 2, green=6, intergreen=2, min_red=30)
    )
    metrics = BUILT_IN[case].drive(scenario, False)
    assert metrics.unfinished == 0
    shown = Plan("min", tuple(metrics.trajectories), metrics.signals, 0, None)
    assert list(check_lights(scenario, shown)) == []


def test_rolling_is_near_free_and_no_worse_than_fcfs():
    delay = evaluate(junction(15, 2), "free,rolling,fcfs").set_index("case").delay_s
    assert delay["free"] - 1e-5 <= delay["rolling"] <= min(delay["free"] + 0.2, delay["fcfs"])


@pytest.mark.parametrize("case", ["fcfs", "rolling"])
def test_online_plans_do_not_know_the_future(case):
    whole, now = junction(21), 60
    early = replace(whole, cars=tuple(car for car in whole.cars if car.arrival < now))
    for short, long in zip(
        plan_online(early, case)[0].trajectories, plan_online(whole, case)[0].trajectories, strict=False
    ):
        driven = max(now + 2 - short.entry, 0)
        assert short.s[:driven] == pytest.approx(long.s[:driven], abs=1e-9)


def test_switching_rules_are_enforced_for_a_restless_controller():
    metrics = users_controller(lambda view: (view.stage + 1) % 4)(junction(2, green=7, intergreen=1), False)
    lengths = [(len(list(run)), "G" in state) for state, run in groupby(states_of(metrics.signals["C"], 64))]
    assert lengths == [(14, True), (2, False)] * 4


def test_speeds_are_followed():
    def crawl(view):
        return 0, {car.id: 5.0 for car in view.cars}

    table = evaluate(cars((0, "N", "straight")), [crawl, lambda view: 0]).set_index("case")
    assert table.waiting_s["lambda"] < 1.5
    assert 25 < table.waiting_s["crawl"] < 32  # 200 m at 5 m/s take 27 s longer


def test_starving_a_lane_is_charged_and_marked():
    table = evaluate(junction(30), ["rw", lambda view: 0]).set_index("case")
    assert table.cars["lambda"] == table.cars["rw"]
    assert table.unfinished["lambda"] == sum(not car.id.startswith("N") for car in junction(30).cars)
    assert table.waiting_s["lambda"] > 600 > table.waiting_s["rw"]
    assert table.entry_wait_s["lambda"] > 0
    assert "starved" in table.note["lambda"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def mine(view):\n    return 1 / 0", "ZeroDivisionError at 0 s: division by zero (a,b.py, line 2)"),
        ("def mine(view): raise SystemExit", "SystemExit"),
        ("def mine(view): pass", "returned None"),
        ("def mine(view): return 4", "a stage from 0 to 3"),
        ("def mine(view): return 0, {'nobody': 3}", "cars on the road"),
        ("def mine(view): return 0, {car.id: float('nan') for car in view.cars}", "speeds of 0"),
        ("def mine(", "SyntaxError"),
        ("other = 1", "no function"),
    ],
)
def test_a_broken_controller_fails_only_its_own_case(cli, tmp_path, source, words):
    (tmp_path / "a,b.py").write_text(source)
    result = cli("evaluate", "--density", 2, "--cases", "a,b.py:mine,min", "--out", "o")
    assert result.status == 1
    assert words in result.err
    assert pd.read_csv(tmp_path / "o/results.csv").status.tolist() == ["failed", "optimal"]


def test_a_class_in_a_module_runs_in_a_study(cli, tmp_path):
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack/policy.py").write_text(
        "class Turns:\n    def __call__(self, view): return (view.stage + 1) % 4"
    )
    result = cli("study", "--densities", 2, "--seeds", 2, "--rules", "safe", "--cases", "pack.policy:Turns")
    assert (result.status, "2 simulated" in result.out) == (0, True)
    assert (
        cli("evaluate", "--cases", "nowhere.policy:Turns").status
        == cli("evaluate", "--cases", "no.py:x").status
        == 2
    )

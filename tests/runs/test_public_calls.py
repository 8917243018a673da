"""Names for cases, `simulate` of any case, `read_run`, and arguments of the wrong kind."""

import inspect
import pickle
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import sumo_opt
from sumo_opt import InputError, evaluate, junction, load, read_run, simulate, violations
from sumo_opt.report import plots

TESTS = Path(__file__).parent.parent


@cache
def small():
    return junction(6, 0.25)


def rotate(view, seconds):
    return int(view.time // seconds) % len(view.stages)


def test_named_cases_get_the_rows_and_folders_of_their_names(cli):
    cases = {
        "=g 10, λ": partial(rotate, seconds=10),
        "NA": partial(rotate, seconds=25),
        "1": "rw",
        "best": "min",
    }
    table = evaluate(small(), cases, out="o")
    plain = evaluate(small(), ["rw", "min"])
    assert list(table.case) == list(cases)
    assert table.waiting_s[0] < table.waiting_s[1]
    assert list(table.waiting_s[2:]) == list(plain.waiting_s)
    assert list(table.regret_s[2:]) == pytest.approx(list(plain.regret_s))
    pd.testing.assert_frame_equal(read_run("o").results, table)
    assert cli("check", "o").out == "best: passed\n"
    assert f"{table.waiting_s[2]:.2f}" in cli("replay", "o", "--case", "1").out
    with pytest.raises(InputError, match=r"'partial' is given twice; .* name the cases"):
        evaluate(small(), list(cases.values()))


ODD_NAMES = ("", "..", "a/b", "a\\b", "a\n", " a", "x" * 61, "results.csv", "NUL", 3, None, "free", "RW")


@pytest.mark.parametrize("names", [*zip(ODD_NAMES), ("a", "A"), ("é", "e\u0301")])
def test_a_name_that_cannot_be_its_own_folder_or_row_is_refused(names, tmp_path):
    with pytest.raises(InputError, match=r"name|twice|dictionary"):
        evaluate(small(), dict.fromkeys(names, "rw"), out=tmp_path / "o")
    assert not (tmp_path / "o").exists()


def test_simulate_takes_any_case():
    cases = {"a": "max-pressure", "b": partial(rotate, seconds=25), "c": "fix", "d": "fcfs"}
    waiting = [simulate(small(), case).waiting_s for case in cases.values()]
    assert waiting == list(evaluate(small(), cases, regret="none").waiting_s)
    assert simulate(small(), plan=sumo_opt.optimize(small(), "fix")).waiting_s == waiting[2]


@pytest.mark.parametrize("folder", sorted((TESTS / "released_runs").iterdir()), ids=lambda path: path.name)
def test_every_released_run_is_read_whole(folder):
    run, stored = read_run(folder), pd.read_csv(folder / "results.csv", index_col="case")
    assert list(run.plans) == list(stored.delay_s.dropna().index)
    assert list(run.metrics) == list(stored.waiting_s.dropna().index)
    assert list(run.results.waiting_s) == pytest.approx(list(stored.waiting_s))
    for case, plan in run.plans.items():
        assert (violations(run.scenario, plan), plan.status) == ([], stored.status[case])
    for case, metrics in run.metrics.items():
        assert np.mean(metrics.waits) == pytest.approx(stored.waiting_s[case], abs=1e-4)
    plots.plot_speeds(axis := Figure().subplots(), run.scenario, metrics)
    assert len(axis.collections[0].get_segments()) == len(run.scenario.cars)


@pytest.mark.parametrize("horizon", [None, 32])
@pytest.mark.parametrize("is_own", [False, True])
def test_a_run_read_back_has_each_cars_delay_as_it_was_measured(tmp_path, is_own, horizon):
    own = partial(load, TESTS / "cases/two-lanes/x.sumocfg", end=12)
    scenario = (own if is_own else partial(junction, 6, 0.25))(horizon=horizon)
    evaluate(scenario, ["rw"], regret="none", out=tmp_path)
    read, measured = read_run(tmp_path).metrics["rw"], simulate(scenario)
    assert read.waits == pytest.approx(measured.waits, abs=1e-4)
    assert (read.signals, read.stops, read.fuel_l_100km) == (
        measured.signals,
        measured.stops,
        measured.fuel_l_100km,
    )


def test_load_points_to_read_run():
    with pytest.raises(InputError, match="read_run"):
        load(TESTS / "released_runs/format-2")


@pytest.mark.parametrize("name", [name for name in sumo_opt.__all__ if name.islower()])
def test_every_argument_of_the_wrong_kind_is_named(name):
    function = getattr(sumo_opt, name)
    parameters = inspect.signature(inspect.unwrap(sumo_opt._public(name))).parameters.values()
    good = {
        "scenario": small(),
        "plan": sumo_opt.Plan("free", (), {}, 0, None),
        "trajectories": [],
        "folder": ".",
    }
    needed = {
        each.name: good[each.name] for each in parameters if each.default is each.empty and each.name in good
    }
    for each in parameters:
        wrong = "green" if each.kind is each.VAR_KEYWORD else each.name
        with pytest.raises(InputError, match=wrong):
            function(**needed | {wrong: object()})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: evaluate("x.sumocfg"), r"scenario must be a Scenario, as junction\(\) and load\(\) return"),
        (lambda: evaluate(small(), [pd.DataFrame({"id": []})]), "cases must be|plan_from"),
        (lambda: evaluate(small(), pd.DataFrame({"id": []})), "turn it into a plan with plan_from"),
        (lambda: simulate(small(), ["rw"]), "case must be"),
        (lambda: junction("10"), "density must be a number or a list of numbers, not '10'"),
        (lambda: sumo_opt.run_study({"green": "10,20"}, green=5), "--vary green does not go with --green"),
        (lambda: junction(seed=1.5), "seed must be a whole number, not 1.5"),
    ],
)
def test_the_message_says_what_is_wanted(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_numpy_numbers_pass_and_public_functions_pickle():
    scenario = pickle.loads(pickle.dumps(junction))(np.full(4, 6), np.float32(0.25), np.int64(1))
    assert scenario.cars == small().cars == junction(6, 0.25, seed=1.0).cars

"""Regret against one reference, and the bounds that it rests on."""

import logging
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pydantic import TypeAdapter

import sumo_opt
from sumo_opt.solvers.bound_only import delay_bound
from sumo_opt.solvers.settings import PlannerSettings

TWO_JUNCTIONS = Path(__file__).parents[2] / "networks/two-junctions/scenario.sumocfg"


@pytest.fixture(scope="module")
def optima():
    return {case: sumo_opt.optimize(sumo_opt.junction(4), case).delay_s for case in ("fix", "min", "free")}


@pytest.fixture
def steps(caplog):
    """What has been planned or bounded since the last call."""
    logger = logging.getLogger("sumo_opt")
    caplog.set_level(logging.INFO, logger.name)
    logger.addHandler(caplog.handler)

    def taken():
        lines = {line for line in caplog.messages if "planning" in line or "bound" in line}
        caplog.clear()
        return sorted(lines)

    yield taken
    logger.removeHandler(caplog.handler)


@pytest.mark.parametrize("case", ["fix", "min", "free"])
def test_the_bound_alone_is_the_plans_bound(case, optima):
    assert delay_bound(sumo_opt.junction(4), case, PlannerSettings()) == pytest.approx(optima[case], abs=1e-5)
    own = sumo_opt.load(TWO_JUNCTIONS, end=12)
    assert delay_bound(own, case, PlannerSettings()) == pytest.approx(
        sumo_opt.optimize(own, case, solver="search").bound_s
    )


def test_a_reference_is_not_planned_and_is_remembered(steps, optima):
    scenario = sumo_opt.junction(4)
    stored = TypeAdapter(sumo_opt.Scenario).dump_json(scenario)
    table = sumo_opt.evaluate(scenario, "rw,actuated")
    assert steps() == ["fix: finding its bound", "min: finding its bound"]
    assert table.regret_against.tolist() == ["fix", "min"]
    assert (table.waiting_s - table.regret_s).tolist() == pytest.approx([optima["fix"], optima["min"]])
    assert sumo_opt.evaluate(scenario, "actuated").regret_s[0] == table.regret_s[1]
    assert steps() == []
    assert TypeAdapter(sumo_opt.Scenario).dump_json(scenario) == stored
    assert scenario == replace(scenario)
    sumo_opt.evaluate(replace(scenario, cars=scenario.cars[:9]), "actuated")
    assert steps() == ["min: finding its bound"]


@pytest.mark.parametrize("reference", ["fix", "min", "free"])
def test_one_reference_for_all_rows(reference, steps, optima):
    table = sumo_opt.evaluate(sumo_opt.junction(4), "rw,actuated", regret=reference)
    assert steps() == [f"{reference}: finding its bound"]
    assert set(table.regret_against) == {reference}
    assert (table.waiting_s - table.regret_s).tolist() == pytest.approx([optima[reference]] * 2)


def test_no_reference(steps, optima):
    table = sumo_opt.evaluate(sumo_opt.junction(4, min_red=60), "rw,actuated", regret="none")
    assert steps() == []
    assert table[["regret_s", "regret_against"]].isna().all(axis=None)
    online = sumo_opt.evaluate(sumo_opt.junction(4), "fcfs", regret="none")
    assert online.bound_s[0] == pytest.approx(optima["free"], abs=1e-5)
    assert online.regret_s.isna().all()
    with pytest.raises(sumo_opt.InputError, match=r"--regret must be one of .* not 'Min'"):
        sumo_opt.evaluate(sumo_opt.junction(4), regret="Min")


@pytest.mark.parametrize(
    ("cases", "regret", "stored", "shown"),
    [
        ("rw,actuated", "auto", ["fix", "min"], "min"),
        ("rw,fcfs", "auto", ["fix", "free"], "min"),
        ("rw,glosa", "auto", ["fix", "fix"], "fix"),
        ("rw,fix", "fix", ["fix", "fix"], "fix"),
        ("rw,actuated", "free", ["free", "free"], "free"),
    ],
)
def test_tables_show_one_reference_and_name_it(cli, optima, cases, regret, stored, shown):
    printed = cli("evaluate", "--density", 4, "--cases", cases, "--regret", regret, "--out", "o").out
    table = pd.read_csv("o/results.csv")
    assert table.regret_against.tolist() == stored
    header, _, *lines = printed.splitlines()
    assert header.rstrip().endswith(f"regret s against {shown}")
    expected = (table.waiting_s - optima[shown]).tolist()
    assert [float(line.split()[-1]) for line in lines[:2]] == pytest.approx(expected, abs=0.006)
    assert f"regret s against {shown}" in Path("o/report.html").read_text()


def test_the_page_knows_the_controllers_without_a_regret(cli):
    cases = "rw,actuated,min,free"
    assert (
        "egret" not in cli("evaluate", "--density", 4, "--cases", cases, "--regret", "none", "--out", "o").out
    )
    page = Path("o/report.html").read_text()
    assert "rw to actuated" in page
    assert "actuated signals (actuated) lose" in page


@pytest.mark.parametrize(("regret", "shown"), [("auto", "min"), ("free", "free")])
def test_a_study_has_one_reference_too(cli, optima, regret, shown):
    options = "--density", 4, "--seeds", 1, "--rules", "safe", "--cases", "rw,actuated", "--out", "s"
    printed = cli("study", *options, "--regret", regret).out
    table = pd.read_csv("s/results.csv")
    assert table.regret_against.tolist() == (["fix", "min"] if regret == "auto" else [regret] * 2)
    assert f"regret s against {shown}" in printed
    assert all(f" {waiting - optima[shown]:.2f} " in printed for waiting in table.waiting_s)
    assert list(table)[-2:] == ["gap", "rough_cars"]

"""Studies that vary an option."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import sumo_opt
from sumo_opt.measures.results import COLUMNS
from sumo_opt.study.sensitivity import sweeps

GREENS = ("study", "--density", 3, "--vary", "green=8,16", "--seeds", 2, "--cases", "rw,fix", "--jobs", 1)


def row(case, green, seed, waiting, **more):
    known = {"case": case, "status": "simulated", "green": green, "seed": seed, "density": "5"}
    return dict.fromkeys(COLUMNS) | known | {"waiting_s": waiting} | more


def test_runs_are_compared_seed_by_seed():
    """The seeds are far apart, so only pairs give a narrow interval."""
    rows = [row("rw", 10.0, 1, 10.0), row("rw", 10.0, 2, 100.0), row("rw", 10.0, 3, 40.0)]
    rows += [row("rw", 20.0, 2, 103.0), row("rw", 20.0, 1, 11.0), row("rw", 20.0, 3, 0.0, status="failed")]
    rows += [row("a", green, r["seed"], 0.8 * r["waiting_s"]) for green in (10.0, 20.0) for r in rows[:3]]
    (sweep,) = sweeps(rows, {"green": [10.0, 20.0]}, "green")
    means, changes, savings, differences = (table.lines for table in sweep.tables())
    assert means[1] == ["rw", "20", "57.00 ± 584.49", "2 simulated, 1 failed"]
    assert changes == [["rw", "20", "2.00 ± 12.71"], ["a", "20", "0.00 ± 0.00"]]
    assert savings == [["a", "10", "20.00 ± 0.00"], ["a", "20", "24.80 ± 31.40"]]
    assert differences[1] == ["rw", "20", "13.00 ± 127.06"]


def test_a_planned_case_saves_against_the_cars_alone():
    rows = [row("rw", 10.0, 1, 50.0), row("rw-cars", 10.0, 1, 20.0), row("fix", 10.0, 1, 10.0, delay_s=10.0)]
    (sweep,) = sweeps(rows, {"green": [10.0]}, "green")
    assert list(sweep.tables())[-1].lines == [["fix", "10", "50.00"]]


def test_each_combination_of_the_other_options_has_its_own_sweep():
    varied = {"green": [10.0, 20.0], "step": [0.5, 1.0]}
    rows = [row("rw", green, 1, green * step, step=step) for green in (10.0, 20.0) for step in (0.5, 1.0)]
    found = [(sweep.title, list(sweep.tables())[1].lines) for sweep in sweeps(rows, varied, "step")]
    assert found == [
        ("Against step, at green 10", [["rw", "1", "5.00"]]),
        ("Against step, at green 20", [["rw", "1", "10.00"]]),
    ]


def test_a_varied_run_is_the_single_run_and_is_not_done_twice(cli, tmp_path):
    result = cli(*GREENS, "--out", "s")
    assert result.status == 0
    assert "Against green: saving" in result.out
    table = pd.read_csv(tmp_path / "s/results.csv")
    assert list(table)[-4:] == ["energy_kwh_100km", "green", "gap", "rough_cars"]
    single = sumo_opt.evaluate(sumo_opt.junction(3, seed=2, green=16), "rw,fix")
    assert table.query("green == 16 and seed == 2").waiting_s.tolist() == pytest.approx(single.waiting_s)
    assert table.groupby("case").waiting_s.nunique().tolist() == [4, 4]
    assert (tmp_path / "s/report.html").read_text().count("<img") == 4
    assert "4 of 4 runs are done already" in cli(*GREENS, "--out", "s").err
    assert "other options" in cli(*GREENS, "--vary", "step=0.5", "--out", "s").err


def test_a_plain_script_varies_the_engine_and_the_method(tmp_path):
    vary = {"emissions": ["HBEFA3/PC_G_EU4", "Energy/unknown"], "max_red": [20, 120]}
    study = f"sumo_opt.run_study({vary}, 'max-pressure', seeds=1, density=[12, 1, 12, 1], jobs=1)"
    (tmp_path / "mine.py").write_text(f"import sumo_opt\n{study}.to_pickle('table')")
    subprocess.run([sys.executable, "mine.py"], cwd=tmp_path, check=True, timeout=300)
    table = pd.read_pickle(tmp_path / "table").set_index(["emissions", "max_red"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.py", "table"]
    petrol, electric = table.loc["HBEFA3/PC_G_EU4"], table.loc["Energy/unknown"]
    assert petrol.waiting_s.tolist() == electric.waiting_s.tolist()
    assert petrol.waiting_s[20] != petrol.waiting_s[120]
    assert petrol.fuel_l_100km.min() > electric.fuel_l_100km.max() == 0


def test_the_folder_of_a_released_study_is_taken_up(cli, tmp_path):
    method = {"solver": "auto", "time_limit": None, "simulate": True, "gui": False}
    request = {
        "options": {"rules": "safe"},
        "densities": [1.0],
        "seeds": 1,
        "cases": "free",
        "method": method,
    }
    (folder := tmp_path / "runs/old-study").mkdir(parents=True)
    (folder / "study.json").write_text(json.dumps({"format": 1, "complete": False, "request": request}))
    assert cli("study", "--rules", "safe", "--densities", 1, "--seeds", 1, "--cases", "free").status == 0
    assert (folder / "results.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--vary green", "takes NAME=V1,V2"),
        ("--vary gren=1", "did you mean green?"),
        ("--vary seed=1,2", "--seeds"),
        ("--vary green=10,long", "'long' is not a number"),
        ("--vary green=10,-1", "--green must be from"),
        ("--vary green=10 --vary green=20", "given twice"),
        ("--vary time-gap=1 --time-gap 2", "does not go with --time-gap"),
        ("--vary density=1 --densities 2", "does not go with --densities"),
        ("--vary scale=1,2", "--scale goes only with"),
        ("--vary automated=0,1", "changes none of the cases"),
        ("--vary max-red=60,90", "changes none of the cases"),
        ("--vary green=10,20 --seeds 6000", "12,000 runs"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, arguments, words):
    result = cli("study", "--seeds", 1, *arguments.split())
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert words in result.err

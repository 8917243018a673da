import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

import sumo_opt
from sumo_opt.cli.next_steps import next_steps
from sumo_opt.cli.verbs import app
from sumo_opt.sumo.programs import binary


def test_the_default_run(run_folder):
    table = pd.read_csv(run_folder / "results.csv", index_col="case")
    assert table.status.to_dict() == {
        "rw": "simulated",
        "fix": "optimal",
        "min": "optimal",
        "free": "optimal",
    }
    assert table.waiting_s.is_monotonic_decreasing
    assert table.fuel_l_100km.is_monotonic_decreasing
    assert table.loc["rw", ["delay_s", "bound_s", "replay_error_m"]].isna().all()
    assert list(pd.read_csv(run_folder / "min/trajectories.csv")) == ["id", "time", "s", "v", "a"]
    assert list(pd.read_csv(run_folder / "min/signals.csv")) == ["time", "junction", "state"]
    manifest = json.loads((run_folder / "run.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["complete"]) == (2, 1, True)


def test_the_module_prints_savings_on_standard_output_alone(tmp_path):
    command = [sys.executable, "-m", "sumo_opt.evaluate", "--density", "3"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert [line.split()[0] for line in done.stdout.splitlines()[2:6]] == ["rw", "fix", "min", "free"]
    assert done.stdout.count("%") == 12
    assert "planning" in done.stderr
    assert len(list(tmp_path.glob("runs/*/results.csv"))) == 1


def test_evaluate_stays_callable_once_its_module_is_imported():
    __import__("sumo_opt.evaluate")
    assert sumo_opt.evaluate(sumo_opt.junction(2), "free").status.tolist() == ["optimal"]


@pytest.mark.parametrize("case", ["rw", "min"])
def test_replay_repeats_the_stored_figures(cli, run_folder, case):
    stored = pd.read_csv(run_folder / "results.csv", index_col="case").loc[case]
    result = cli("replay", run_folder, "--case", case)
    assert result.status == 0
    assert f"{stored.waiting_s:.2f}" in result.out
    assert f"{stored.fuel_l_100km:.2f}" in result.out


def test_check_finds_one_changed_position(cli, run_folder):
    assert cli("check", run_folder).status == 0
    table = pd.read_csv(run_folder / "min/trajectories.csv")
    table.loc[100, "s"] += 0.01
    table.to_csv(run_folder / "min/trajectories.csv", index=False)
    result = cli("check", run_folder)
    assert result.status == 1
    assert f"motion: car {table.id[100]!r}" in result.out
    assert "fix: passed" in result.out
    assert cli("replay", run_folder, "--case", "min").status == 1


@pytest.mark.parametrize("file", ["free/trajectories.csv", "free/signals.csv"])
def test_check_finds_a_cut_file(cli, run_folder, file):
    lines = (run_folder / file).read_text().splitlines(keepends=True)
    (run_folder / file).write_text("".join(lines[: len(lines) // 2]))
    assert cli("check", run_folder).status == 1


def test_optimize_starts_no_simulation(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sumo_opt.simulation.loop.open_sumo", None)
    assert cli("optimize", "--horizon", 30, "--out", "o").status == 0
    table = pd.read_csv(tmp_path / "o/results.csv")
    assert table.case.tolist() == ["fix", "min", "free"]
    assert table.waiting_s.isna().all()
    rows = pd.read_csv(tmp_path / "o/fix/trajectories.csv")
    assert table.distance_m[0] == pytest.approx(rows.groupby("id").s.max().sum(), abs=25)


def test_generated_files_run_in_plain_sumo(cli, tmp_path):
    config = cli("generate", "--out", "g").out.strip()
    subprocess.run(
        [binary("sumo"), "-c", config, "--tripinfo-output", "trips.xml"], check=True, capture_output=True
    )
    assert (tmp_path / "trips.xml").read_text().count("<tripinfo ") == len(sumo_opt.junction().cars)
    assert cli("generate", "--out", "g").status == 2


def test_an_earlier_run_is_replaced_only_when_asked(cli, run_folder):
    before = (run_folder / "results.csv").read_bytes()
    (run_folder / "notes.txt").write_text("mine")
    assert cli("optimize", "--out", run_folder).status == 2
    assert (run_folder / "results.csv").read_bytes() == before
    assert cli("optimize", "--cases", "free", "--out", run_folder, "--overwrite").status == 0
    assert {path.name for path in run_folder.iterdir()} == {
        "free",
        "notes.txt",
        "results.csv",
        "run.json",
        "scenario.json.gz",
    }


@pytest.mark.parametrize(
    "arguments",
    [
        "--density -1", "--density 1e9", "--density nan", "--density 1,2", "--density x", "--minutes 1e9",
        "--step 0", "--step 1e-9", "--step x", "--turns 0,0,0", "--rules fast", "--cases best",
        "--horizon -1", "--green inf", "--seed -1", "--solver cplex", "--time-limit 0", "--arm-length 1",
        "--min-red 31", "--no-such-option", "--density 5 --arrivals cars.csv", "--time-gap -1",
        "--cases rw,rw", "--jobs 0", "--automated 1.5", "--scale 2",
    ],
)  # fmt: skip
def test_an_impossible_option_gets_one_line(cli, tmp_path, arguments):
    result = cli("evaluate", *arguments.split())
    assert (result.status, result.out) == (2, "")
    assert result.err.count("\n") == 1
    assert arguments.split()[0] in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("rows", ["", "a,0,N,left\n"])
def test_no_cars_or_one_is_an_ordinary_run(cli, tmp_path, rows):
    (tmp_path / "cars.csv").write_text("id,time,approach,turn\n" + rows)
    assert cli("evaluate", "--arrivals", "cars.csv", "--out", "o").status == 0
    assert cli("check", "o").status == 0
    assert pd.read_csv(tmp_path / "o/results.csv").status.tolist() == [
        "simulated",
        "optimal",
        "optimal",
        "optimal",
    ]


@pytest.mark.parametrize(
    ("system", "quoted"),
    [
        ("linux", """--net 'C:\\R&D roads\\Jo'"'"'s.xml' --routes a.xml,b.xml --end 60"""),
        ("win32", """--net "C:\\R&D roads\\Jo's.xml" --routes "a.xml,b.xml" --end 60"""),
    ],
)
def test_suggested_commands_are_quoted_for_the_systems_shell(monkeypatch, system, quoted):
    options = {"net": r"C:\R&D roads\Jo's.xml", "routes": "a.xml,b.xml", "end": 60.0}
    monkeypatch.setattr("sys.platform", system)
    assert next_steps(options, [], has_lights=True)[2] == f"  sumo-opt retime {quoted}"


def test_a_run_on_your_own_scenario_ends_with_commands_to_try(cli, tmp_path):
    quickly = ("--cases", "free", "--solver", "search", "--time-limit", 0.1)
    shutil.copytree(Path(__file__).parents[2] / "networks/two-junctions", tmp_path / "my roads")
    result = cli("evaluate", "--sumocfg", "my roads/scenario.sumocfg", "--end", 10, *quickly)
    lines = [
        shlex.split(line, comments=True) for line in result.err.partition("To try next:")[2].splitlines()
    ]
    commands = [words[1:] for words in lines if words]
    assert commands[0] == ["retime", "--sumocfg", "my roads/scenario.sumocfg", "--end", "10"]
    for verb, *options in commands:
        get_command(app).commands[verb].make_context(verb, options)  # raises on an option that it lacks
    assert "sumo-opt retime" not in "".join(next_steps({}, ["retimed"], has_lights=True))
    assert next_steps({}, ["mine"], has_lights=False)[2].split()[1:4] == ["study", "--cases", "rw"]


def test_every_option_of_evaluate_stands_under_a_heading(cli):
    text = cli("evaluate", "--help").out
    assert "\nOptions:" not in text
    assert text.index("\nSignals:") < text.index("\n  --limits FILE") < text.index("\nPlanning:")

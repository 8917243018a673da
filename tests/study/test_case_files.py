"""Agents' and plans' files, one for each seed."""

import shutil

import pandas as pd
import pytest
from scipy import stats

import sumo_opt
from sumo_opt.study.case_files import items_by_run
from sumo_opt.study.design import Run
from sumo_opt.sumo.programs import run_tool

JUNCTION = "--density", 3, "--rules", "safe"
STUDY = "study", *JUNCTION, "--seeds", 2, "--jobs", 1, "--out", "s"


def drive(folder, seed, *options):
    config = f"g{seed}/scenario.sumocfg"
    run_tool("sumo", ["-c", config, "--tripinfo-output", f"agent_{seed}.xml", *options], folder)


def test_an_agent_over_seeds(cli, tmp_path):
    for seed in (1, 2):  # the agent has the same cars, and longer greens than rw
        cli("generate", *JUNCTION, "--seed", seed, "--green", 25, "--out", f"g{seed}")
        drive(tmp_path, seed)
    first = cli(*STUDY, "--cases", "rw,agent_{seed}.xml")
    table = pd.read_csv("s/results.csv")
    waiting = table.pivot(index="seed", columns="case", values="waiting_s")
    alone = sumo_opt.evaluate(sumo_opt.junction(density=3, seed=2), ["agent_2.xml"], regret="none")
    assert waiting.agent[2] == pytest.approx(alone.waiting_s.item(), abs=1e-4)
    low, high = stats.ttest_rel(waiting.agent, waiting.rw).confidence_interval()
    paired = f"{(low + high) / 2:.2f} ± {(high - low) / 2:.2f}"
    assert ["agent", "3", *paired.split()] in [line.split() for line in first.out.splitlines()]
    assert paired in (tmp_path / "s/report.html").read_text(encoding="utf-8")
    agent = table[table.case == "agent"]
    (bound,) = (line for line in first.out.splitlines() if line.startswith("bound of min"))
    assert f" {(agent.waiting_s - agent.regret_s).mean():.2f} ± " in bound

    drive(tmp_path, 2, "--end", "70", "--tripinfo-output.write-unfinished")
    again = cli(*STUDY, "--cases", "rw,agent_{seed}.xml")
    assert "1 of 2 runs are done already" in again.err
    assert "agent_2.xml was cut short" in again.err
    assert "1 with unfinished cars" in again.out
    assert "far too low" in again.out
    assert pd.read_csv("s/results.csv").unfinished.astype(bool).tolist() == [False, False, False, True]

    shutil.copy("agent_1.xml", "agent_2.xml")
    wrong = cli(*STUDY, "--cases", "rw,agent_{seed}.xml")
    assert (wrong.status, "agent_2.xml" in wrong.err, "--seed 1" in wrong.err) == (2, True, True)


def test_named_plans_over_seeds(cli, tmp_path):
    for seed in (1, 2):
        cli("optimize", *JUNCTION, "--seed", seed, "--cases", "free", "--out", f"a,b/{seed}")
    cases = {"optimum": "free", "mine": tmp_path / "a,b/{seed}/free/trajectories.csv"}
    table = sumo_opt.run_study(cases=cases, seeds=2, density=3, rules="safe", jobs=1)
    assert table.case.tolist() == ["optimum", "mine"] * 2
    assert table.waiting_s[1::2].tolist() == pytest.approx(table.waiting_s[::2].tolist())
    assert table.travel_s.nunique() == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cases", "a_{seed}.xml"], "lacks 1 of its 2 files: a_2.xml"),
        (["--cases", "a_1.xml"], "differ in seed; give a file for each, as in a_1_{seed}.xml"),
        (["--cases", "a_{sed}.csv"], "has {sed}, and this study has only"),
        (["--cases", "a_{seed}.xml", "--vary", "minutes=1,2"], "as in a_{seed}_{minutes}.xml"),
    ],
)
def test_files_are_asked_for_before_any_work(cli, tmp_path, options, message):
    (tmp_path / "a_1.xml").touch()
    result = cli(*STUDY, *options)
    assert (result.status, message in result.err) == (2, True), result.err
    assert not (tmp_path / "s").exists()


def test_names_and_fields(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wanted = {
        "dqn/seed{seed}/tripinfo.xml": ("dqn_tripinfo", "dqn/seed7/tripinfo.xml"),
        "ppo/seed{seed}/tripinfo.xml": ("ppo_tripinfo", "ppo/seed7/tripinfo.xml"),
        "a2c/{seed:03}.xml.gz": ("a2c", "a2c/007.xml.gz"),
        "plan-{scale}-{seed}.csv": ("plan", "plan-1.5-7.csv"),
    }
    for _, path in wanted.values():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).touch()
    run = Run((), 7, "safe", None, (("scale", 1.5),))
    assert items_by_run([(None, pattern) for pattern in wanted], [run]) == {run: list(wanted.values())}

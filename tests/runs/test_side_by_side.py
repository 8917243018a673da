import os
import pickle
import sys

import pandas as pd
import psutil
from processes import WORKER, running, started_with, wait_for

import sumo_opt
from sumo_opt.runs import outcomes, side_by_side
from sumo_opt.runs.cases import BUILT_IN, Method, parse_cases

TIMES = ["schedule_time_s", "smooth_time_s"]
POOR_PLANNER = """
from dataclasses import replace
from sumo_opt.solvers import optimize

def plan_case(scenario, case, settings):
    plan = optimize.plan_case(scenario, case, settings)
    return replace(plan, delay_s=1000) if case == "free" else plan
"""
UNGUARDED_SCRIPT = """
import logging, sumo_opt, sumo_opt.runs.side_by_side
print("the script runs", flush=True)
logging.basicConfig(level=logging.INFO)
sumo_opt.runs.side_by_side._WORTH_WORKERS = 0
sumo_opt.evaluate(sumo_opt.junction(21), "min", solver="milp")
"""


def test_workers_give_the_same_table_in_the_order_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario, asked_in, children = sumo_opt.junction(4), set(), set()

    def mine(view):
        asked_in.add(os.getpid())
        if view.time % 10 == 0:
            children.update(started_with(WORKER, psutil.Process().children()))
        return int(view.time // 15) % 4

    cases = ["fix", "rw", mine, "free"]
    in_turn = sumo_opt.evaluate(scenario, cases)
    assert not children  # a small run starts no worker
    before = psutil.Process().children(recursive=True)
    monkeypatch.setattr(side_by_side, "_WORTH_WORKERS", 0)
    table = sumo_opt.evaluate(scenario, cases, jobs=3, out=tmp_path / "run")
    pd.testing.assert_frame_equal(table.drop(columns=TIMES), in_turn.drop(columns=TIMES), check_exact=True)
    assert table.status.tolist() == ["optimal", "simulated", "simulated", "optimal"]
    assert table.regret_against.tolist() == ["fix", "fix", "min", "free"]
    assert pd.read_csv(tmp_path / "run/results.csv").case.tolist() == ["fix", "rw", "mine", "free"]
    assert children
    assert asked_in == {os.getpid()}
    assert psutil.Process().children(recursive=True) == before


def test_a_poor_plan_gives_way_to_a_stricter_cases(tmp_path, monkeypatch):
    (tmp_path / "poor_planner.py").write_text(POOR_PLANNER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(outcomes, "plan_case", __import__("poor_planner").plan_case)
    monkeypatch.setattr(side_by_side, "_WORTH_WORKERS", 0)
    table = sumo_opt.evaluate(sumo_opt.junction(2), "fix,free", jobs=2, regret="none")
    assert table.delay_s[1] == table.delay_s[0] > 1


def test_every_built_in_case_can_be_sent_to_a_worker():
    cases = parse_cases(list(BUILT_IN), sumo_opt.junction(1), Method())
    assert [case.name for case in pickle.loads(pickle.dumps(cases))] == list(BUILT_IN)


def test_workers_do_not_run_the_script_again_and_end_with_it(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    with running(sys.executable, "script.py", cwd=tmp_path, TMPDIR=str(tmp_path)) as (process, left):
        assert any("min: solving the MILP" in line for line in process.stderr)
        wait_for(lambda: len(started_with(WORKER, left())) >= 2)
        process.kill()
        wait_for(lambda: not left(), 20)
        assert not list(tmp_path.glob("sumo-opt-*"))
        assert "".join(process.communicate()).count("the script runs") == 1

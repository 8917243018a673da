import os
import pickle
import sys

import pandas as pd
import psutil
from processes import running, wait_for

import sumo_opt
from sumo_opt.runs import outcomes, side_by_side
from sumo_opt.runs.cases import BUILT_IN, Method, parse_cases

TIMES = ["schedule_time_s", "smooth_time_s"]
UNGUARDED_SCRIPT = """
import logging, sumo_opt, sumo_opt.runs.side_by_side
print("the script runs", flush=True)
logging.basicConfig(level=logging.INFO)
sumo_opt.runs.side_by_side._WORTH_WORKERS = 0
sumo_opt.evaluate(sumo_opt.junction(21), "min", solver="milp")
"""


def test_workers_give_the_same_table_in_the_order_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario, asked_in, compared = sumo_opt.junction(4), set(), []

    def mine(view):
        asked_in.add(os.getpid())
        return int(view.time // 15) % 4

    def no_worse_than(_, plan, stricter):
        compared.append((plan.case, stricter.case))
        return plan

    cases = ["fix", "rw", mine, "free"]
    with monkeypatch.context() as patch:
        patch.setattr(side_by_side, "Workers", None)  # a small run starts none
        in_turn = sumo_opt.evaluate(scenario, cases)
    before = psutil.Process().children(recursive=True)
    monkeypatch.setattr(side_by_side, "_WORTH_WORKERS", 0)
    monkeypatch.setattr(outcomes, "no_worse_than", no_worse_than)
    table = sumo_opt.evaluate(scenario, cases, jobs=3, out=tmp_path / "run")
    pd.testing.assert_frame_equal(table.drop(columns=TIMES), in_turn.drop(columns=TIMES), check_exact=True)
    assert table.status.tolist() == ["optimal", "simulated", "simulated", "optimal"]
    assert table.regret_against.tolist() == ["fix", "fix", "min", "free"]
    assert pd.read_csv(tmp_path / "run/results.csv").case.tolist() == ["fix", "rw", "mine", "free"]
    assert sorted(compared) == [("free", "fix")]
    assert asked_in == {os.getpid()}
    assert psutil.Process().children(recursive=True) == before


def test_every_built_in_case_can_be_sent_to_a_worker():
    cases = parse_cases(BUILT_IN, sumo_opt.junction(1), Method())
    assert [case.name for case in pickle.loads(pickle.dumps(cases))] == list(BUILT_IN)


def test_workers_do_not_run_the_script_again_and_end_with_it(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    with running(sys.executable, "script.py", cwd=tmp_path, TMPDIR=str(tmp_path)) as (process, left):
        assert any("min: solving the MILP" in line for line in process.stderr)
        wait_for(lambda: sum("python" in p.name() for p in left()) == 3)
        process.kill()
        wait_for(lambda: not left(), 20)
        assert "".join(process.communicate()).count("the script runs") == 1

import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from processes import running, wait_for

import sumo_opt
from sumo_opt.runs import outcomes, side_by_side
from sumo_opt.runs.cases import BUILT_IN, Method, parse_cases
from sumo_opt.runs.workers import Workers

TIMES = ["schedule_time_s", "smooth_time_s"]
UNGUARDED_SCRIPT = """
import logging, sumo_opt, sumo_opt.runs.side_by_side
print("the script runs", flush=True)
logging.basicConfig(level=logging.INFO)
sumo_opt.runs.side_by_side._WORTH_WORKERS = 0
sumo_opt.evaluate(sumo_opt.junction(21), "min", solver="milp")
"""
TASKS = """
import os, time
from pathlib import Path
from sumo_opt.jit import kernel

@kernel
def double(x):
    return 2 * x

def compilations(folder):
    Path(folder, str(os.getpid())).touch()
    while len(list(Path(folder).iterdir())) < 2:
        time.sleep(0.001)
    return double(4), len(double.stats.cache_misses)

def process_id(_):
    return os.getpid()

def die(_):
    os._exit(1)
"""


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    (tmp_path / "worker_tasks.py").write_text(TASKS)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("worker_tasks")
    del sys.modules["worker_tasks"]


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


def test_a_worker_simulates_once_and_its_death_is_one_failure(tasks):
    with Workers(None) as workers:
        plans, simulates, plans_again = (workers.call(tasks.process_id, "", k == 1) for k in range(3))
        assert plans == simulates != plans_again
        with pytest.raises(sumo_opt.SumoOptError, match="ended unexpectedly"):
            workers.call(tasks.die, "", False)


def test_a_kernel_is_compiled_by_one_worker_only(tasks, tmp_path):
    (meeting := tmp_path / "meeting").mkdir()
    with ThreadPoolExecutor(2) as threads, Workers(meeting) as workers:
        answers = threads.map(lambda _: workers.call(tasks.compilations, "", False), range(2))
        assert sorted(answers) == [(8, 0), (8, 1)]


def test_workers_do_not_run_the_script_again_and_end_with_it(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    with running(sys.executable, "script.py", cwd=tmp_path, TMPDIR=str(tmp_path)) as (process, left):
        assert any("min: solving the MILP" in line for line in process.stderr)
        wait_for(lambda: len(left()) == 3)
        process.send_signal(signal.SIGKILL)
        wait_for(lambda: not left(), 20)
        assert "".join(process.communicate()).count("the script runs") == 1

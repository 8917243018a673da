"""Studies on a dask cluster that goes wrong. The tests start it, on loopback."""

import shutil
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from processes import running
from sumolib.miscutils import getFreeSocketPort

import sumo_opt
from sumo_opt.errors import SumoOptError
from sumo_opt.study.cluster import on_cluster

DASK = (sys.executable, "-m", "dask")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"DASK_LOGGING__DISTRIBUTED": "critical"}
OURS = Path(sumo_opt.__file__).parent.parent
STUDY = ("study", "--densities", 1, "--seeds", 2, "--rules", "safe")


@contextmanager
def scheduler():
    port = getFreeSocketPort()
    with running(*DASK, "scheduler", "--port", port, *LOCAL, **QUIET) as (process, _):
        yield f"tcp://127.0.0.1:{port}", process


@pytest.fixture(scope="module")
def address():
    with scheduler() as (address, _):
        yield address


def worker(address, folder, code=OURS):
    command = (*DASK, "worker", address, "--nthreads", 1, "--no-nanny", *LOCAL)
    return running(*command, cwd=folder, PYTHONPATH=str(code), **QUIET)


def changed_code(folder):
    """The same version number, and one line more."""
    shutil.copytree(OURS / "sumo_opt", folder / "sumo_opt", ignore=shutil.ignore_patterns("__pycache__"))
    with (folder / "sumo_opt/measures/results.py").open("a") as file:
        file.write("CHANGED = True\n")
    return folder


def test_a_worker_with_another_library_is_refused(cli, address, tmp_path):
    (other := tmp_path / "other/highspy-0.1.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Name: highspy\nVersion: 0.1\n")
    with worker(address, other.parent, f"{other.parent}:{OURS}"):
        result = cli(*STUDY, "--cases", "rw", "--scheduler", address, "--out", "s")
    assert result.status == 1
    assert "another version: highspy is 0.1 there" in result.err
    assert not list(tmp_path.glob("s/done/*"))


def test_a_worker_with_other_code_is_refused_when_it_joins_later(address, tmp_path):
    tasks = {"first": partial(abs, -1), **{k: partial(time.sleep, 0.2) for k in range(300)}}
    with worker(address, tmp_path) as (good, _):
        results = on_cluster(tasks, address)
        next(results)
        other = changed_code(tmp_path / "other")
        with worker(address, other, other):
            good.kill()
            with pytest.raises(SumoOptError, match=r"joined since the start .* sumo-opt's code is"):
                list(results)


def test_a_study_ends_when_its_last_worker_has_died(cli, address, tmp_path, monkeypatch):
    monkeypatch.setattr("sumo_opt.study.cluster._RESTART_S", 1)
    (tmp_path / "fatal.py").write_text(
        "import os, pathlib, time\n"
        f"HERE = pathlib.Path({str(tmp_path)!r})\n"
        "def second_run(view):\n"
        "    if view.time == 0 and (HERE / 'started').exists():\n"
        "        while not list(HERE.glob('s/done/*.json')):\n"
        "            time.sleep(0.1)\n"
        "        os._exit(1)\n"
        "    (HERE / 'started').touch()\n"
        "    return (view.stage + 1) % 4\n"
    )
    with worker(address, tmp_path):
        result = cli(*STUDY, "--cases", "fatal.py:second_run", "--scheduler", address, "--out", "s")
    assert result.status == 1
    assert "the last worker" in result.err
    assert "1 of 2 runs are kept" in result.err
    assert pd.read_csv(tmp_path / "s/results.csv").status.tolist() == ["simulated"]


def test_a_task_that_raises_is_an_answer_and_a_lost_scheduler_is_the_end(tmp_path):
    tasks = {"raises": partial(int, "x"), **{k: partial(time.sleep, 0.2) for k in range(300)}}
    with scheduler() as (address, process), worker(address, tmp_path):
        results = on_cluster({"raises": tasks["raises"]}, address)
        assert isinstance(dict(results)["raises"], ValueError)
        results = on_cluster(tasks, address)
        next(results)
        process.kill()
        with pytest.raises(SumoOptError, match="has gone"):
            list(results)

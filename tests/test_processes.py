import logging
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest
from processes import is_alive, wait_for

from sumo_opt import InputError, SumoOptError
from sumo_opt.processes import Overran, Stopped, Workers, cores, job_count, jobs_limited
from sumo_opt.progress import listening

TASKS = """
import logging, os, subprocess, sys, tempfile, time
from pathlib import Path
from sumo_opt.progress import report_progress

def busy(folder):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path(tempfile.gettempdir(), "litter").touch()
    Path(folder, f"{os.getpid()} {child.pid}").touch()
    time.sleep(600)

def talk():
    print("noise")
    logging.getLogger("sumo_opt.tasks").warning("  goes on")
    report_progress(0.5)
    return sys.stdin.read()

class Odd(Exception):
    def __init__(self, one, two):
        super().__init__(one + two)

def fail_oddly():
    raise Odd("od", "d")
"""


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    (tmp_path / "worker_tasks.py").write_text(TASKS)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("worker_tasks")
    del sys.modules["worker_tasks"]


def test_jobs_are_limited_on_every_thread_and_to_one_in_a_worker():
    with jobs_limited(7), ThreadPoolExecutor(1) as thread, Workers() as workers:
        with jobs_limited(3), jobs_limited(None):
            assert thread.submit(job_count).result() == 3
        assert (job_count(), workers.call(job_count)) == (7, 1)
    assert job_count() == cores()
    with pytest.raises(InputError, match="--jobs must be from 1"), jobs_limited(0):
        pass


def test_a_worker_serves_until_its_last_work_and_its_death_is_one_failure():
    with Workers() as workers:
        first, last, another = (workers.call(os.getpid, last=k == 1) for k in range(3))
        assert os.getpid() != first == last != another
        with pytest.raises(SumoOptError, match="ended unexpectedly"):
            workers.call(partial(os._exit, 1))
        with pytest.raises(Overran):
            workers.call(partial(time.sleep, 600), seconds=0.2)
        assert workers.call(partial(abs, -2)) == 2


def test_errors_messages_and_progress_reach_the_caller(tasks, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("sumo_opt"), "propagate", True)
    fractions = []
    with Workers() as workers, listening(fractions.append):
        assert workers.call(tasks.talk, name="fix") == ""
        with pytest.raises(ValueError, match="invalid literal"):
            workers.call(partial(int, "x"))
        with pytest.raises(SumoOptError, match="odd"):
            workers.call(tasks.fail_oddly)
    assert (set(caplog.messages), fractions) == ({"fix: goes on"}, [0.5])  # pytest may listen twice


def test_leaving_ends_busy_workers_with_their_children_and_files(tasks, tmp_path, monkeypatch):
    (started := tmp_path / "started").mkdir()
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    with ThreadPoolExecutor(2) as threads, Workers(started) as workers:
        calls = [threads.submit(workers.call, tasks.busy) for _ in range(2)]
        wait_for(lambda: len(list(started.iterdir())) == 2)
        processes = [psutil.Process(int(id)) for file in started.iterdir() for id in file.name.split()]
    assert [type(call.exception()) for call in calls] == [Stopped, Stopped]
    wait_for(lambda: not any(map(is_alive, processes)), 5)
    assert not list(scratch.iterdir())

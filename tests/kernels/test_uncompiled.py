"""A small first run has its kernels as plain Python, and must give the compiled answers to the last bit.

UNCOMPILED_SEEDS=10:40 runs those seeds instead of the usual few.
"""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

from instances import crowded
from random_networks import random_scenario

from sumo_opt import optimize
from sumo_opt.inputs.demand import draw_arrivals
from sumo_opt.inputs.junction import junction_scenario
from sumo_opt.model.rules import PLANNED_CASES, Rules, SignalRule
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.exact.greens import search_greens
from sumo_opt.solvers.exact.queues import layout_of

SEEDS = range(*map(int, os.environ.get("UNCOMPILED_SEEDS", "0:3").split(":")))


def problems(folder):
    for seed in SEEDS:
        case = PLANNED_CASES[seed % 3]
        yield f"crowded {seed}", crowded(seed, varied=True), case
        yield f"network {seed}", random_scenario(folder / str(seed), seed, cars=3), case


def answers(given):
    """JSON keeps every bit of a float."""
    found = {}
    with patch("sumo_opt.solvers.priority.planner._WORK_PER_CAR", 1000):
        for name, scenario, case in given:
            plan = optimize(scenario, case, solver="search")
            runs = [(each.entry, each.s.tolist()) for each in plan.trajectories]
            found[name] = plan.delay_s, plan.bound_s, plan.signals, runs
    # Many greens are equally good here, so that the order of ties shows.
    junction = junction_scenario(draw_arrivals(10, 1, (1, 1, 1), 0), Rules(), 200)
    greens = search_greens(junction, layout_of(junction), SignalRule.FREE, Deadline.after(None))
    found["ties"] = greens.bound_s, greens.schedule.signals, greens.order
    return json.dumps(found)


def test_plain_python_gives_the_compiled_delays_bounds_and_trajectories(tmp_path):
    paths = os.pathsep.join(map(str, Path(__file__).parents[1:3]))
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths}
    given = list(problems(tmp_path))  # loading a network takes long in plain Python
    command = [sys.executable, __file__]
    plain = json.loads(subprocess.check_output(command, env=environment, input=pickle.dumps(given)))
    compiled = json.loads(answers(given))
    assert any(delay > 0 for delay, *_ in compiled.values())
    assert [name for name in compiled if plain[name] != compiled[name]] == []


if __name__ == "__main__":
    print(answers(pickle.load(sys.stdin.buffer)))

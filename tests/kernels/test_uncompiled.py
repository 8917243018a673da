"""A small first run has its kernels as plain Python, and must give the compiled answers to the last bit.

UNCOMPILED_SEEDS=10:40 runs those seeds instead of the usual few.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

from instances import crowded
from random_networks import random_scenario

from sumo_opt import optimize

SEEDS = range(*map(int, os.environ.get("UNCOMPILED_SEEDS", "0:2").split(":")))


def answers(folder):
    """JSON keeps every bit of a float."""
    found = {}
    with patch("sumo_opt.solvers.priority.planner._WORK_PER_CAR", 1000):
        for seed in SEEDS:
            network = random_scenario(folder / str(seed), seed, cars=4)
            for name, scenario in ("junction", crowded(seed, varied=seed % 2)), ("network", network):
                for case in "fix", "min", "free":
                    plan = optimize(scenario, case, solver="search")
                    runs = [(each.entry, each.s.tolist()) for each in plan.trajectories]
                    found[f"{name} {seed} {case}"] = plan.delay_s, plan.bound_s, plan.signals, runs
    return json.dumps(found)


def test_plain_python_gives_the_compiled_delays_bounds_and_trajectories(tmp_path):
    paths = os.pathsep.join(map(str, Path(__file__).parents[1:3]))
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths}
    command = [sys.executable, __file__, tmp_path / "plain"]
    plain = json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    compiled = json.loads(answers(tmp_path / "compiled"))
    assert any(delay > 0 for delay, *_ in compiled.values())
    assert [name for name in compiled if plain[name] != compiled[name]] == []


if __name__ == "__main__":
    print(answers(Path(sys.argv[1])))

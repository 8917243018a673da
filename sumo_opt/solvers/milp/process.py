"""Running a solver in a process of its own, which a time limit or Ctrl-C can always end."""

import os
import time
from functools import partial
from importlib import import_module
from typing import Any

from sumo_opt.errors import SumoOptError
from sumo_opt.processes import Overran, WorkerDied, Workers, job_count, jobs_limited
from sumo_opt.solvers.deadline import Deadline

_GRACE_S = 0.7


def call_in_process(target: str, deadline: Deadline, /, **arguments: Any) -> Any:
    """Call "module:function" with `arguments` and `deadline`. None if it overran and was ended."""
    work = partial(_solve, target, time.time() + deadline.remaining, job_count(), arguments)
    try:
        with Workers() as workers:
            return workers.call(work, seconds=deadline.remaining + _GRACE_S)
    except Overran:
        return None
    except WorkerDied:
        raise SumoOptError("the MILP solver ended unexpectedly; it may have run out of memory") from None


def _solve(target: str, due: float, jobs: int, arguments: dict[str, Any]) -> Any:
    for stream in (1, 2):  # a solver's chatter is not for the user
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    module, name = target.split(":")
    try:
        solve = getattr(import_module(module), name)
        with jobs_limited(jobs):
            return solve(deadline=Deadline.after(due - time.time()), **arguments)
    except Exception as error:
        raise SumoOptError(f"the MILP solver failed: {error!r}") from None

"""The time limit, and running compiled code so that it and Ctrl-C take effect."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from sumo_opt.kernels.arrays import Ints
from sumo_opt.progress import clock

_Result = TypeVar("_Result")

GO_ON, HURRY, ABORT = range(3)


@dataclass(frozen=True)
class Deadline:
    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(clock() + seconds)

    @property
    def limited(self) -> bool:
        return self.at < math.inf

    @property
    def remaining(self) -> float:
        return max(self.at - clock(), 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def share(self, fraction: float) -> "Deadline":
        return Deadline(clock() + fraction * self.remaining) if self.limited else self

    def sooner(self, seconds: float) -> "Deadline":
        """Keep `seconds` back for later work, but never more than a third of what remains."""
        return Deadline(self.at - min(seconds, self.remaining / 3)) if self.limited else self


def run_polling(work: Callable[[Ints], _Result], deadline: Deadline) -> _Result:
    """Run a kernel that polls the flag it is given: HURRY at the deadline, ABORT on an interrupt."""
    flag = np.array([HURRY if deadline.passed else GO_ON])
    pool = ThreadPoolExecutor(1)
    try:
        future = pool.submit(work, flag)
        while not wait([future], 0.05).done:
            if deadline.passed:
                flag[0] = HURRY
        return future.result()
    finally:
        flag[0] = ABORT
        pool.shutdown(wait=False)

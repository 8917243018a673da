"""Timing a call, here or in a new process."""

import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def median_time(call: Callable[[], Any], repeats: int = 5) -> float:
    """After one call that compiles and fills the caches."""
    call()
    return statistics.median(timed(call)[0] for _ in range(repeats))


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: str) -> tuple[Any, float]:
    """The result, and the process's peak memory in MB."""
    with patch.dict(os.environ, environment), ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = function(*arguments)
    # Not ru_maxrss, which a new process inherits from its parent.
    kilobytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return result, int(kilobytes) / 1024

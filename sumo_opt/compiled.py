"""Compiling hot loops, and the array types that they work on."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Records = Any  # a record array, or one of its rows; kernels reach the fields by name

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the result on disk, where there is any folder to keep it in."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**options)(function))


class _CompileClock(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.depth, self.since, self.total = 0, 0.0, 0.0
        self.has_told = False

    def on_start(self, _: object) -> None:
        self.stop()
        if not self.has_told:
            self.has_told = True
            logging.getLogger(__name__).info("compiling; this is needed only once")

    def stop(self) -> None:
        if self.depth == 0:
            self.since = time.monotonic()
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.total += time.monotonic() - self.since if self.depth == 1 else 0.0
        self.depth -= 1


_compiling = _CompileClock()
event.register("numba:compile", _compiling)


def clock() -> float:
    """Seconds that stand still during compilation, so that a first run plans as well as later ones."""
    return (_compiling.since if _compiling.depth else time.monotonic()) - _compiling.total


@contextmanager
def clock_stopped() -> Iterator[None]:
    """For waiting while another process compiles."""
    _compiling.stop()
    try:
        yield
    finally:
        _compiling.on_end(None)

"""Compiling hot loops, and the array types that they work on."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.cpu import CPUTargetOptions
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Records = Any  # a record array, or one of its rows; kernels reach the fields by name

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the result on disk, where there is any folder to keep it in."""
    options = {"nogil": True, **_options(counts_references=True)}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**options)(function))


def routine(function: _Function) -> _Function:
    """For code that only kernels call. With no way in from Python it compiles in a fraction of the time."""
    return cast(_Function, numba.njit(**_NO_WRAPPERS, **_options(counts_references=True))(function))


def leaf(function: _Function) -> _Function:
    """A routine that makes no array or list, and is handed none by what it calls.

    So it need not count references to its arguments' arrays, which can take longer than its own work.
    """
    return cast(_Function, numba.njit(**_NO_WRAPPERS, **_options(counts_references=False))(function))


def inlined(function: _Function) -> _Function:
    """For making views of arrays, in a `leaf` too."""
    return cast(_Function, numba.njit(inline="always")(function))


def _options(counts_references: bool) -> dict[str, object]:
    """`_nrt` is always set, or a function would take it over from whichever caller compiled it first."""
    can_choose = hasattr(CPUTargetOptions, "_nrt")  # it is not public
    return {"error_model": "numpy", **({"_nrt": counts_references} if can_choose else {})}


def records(count: int, **fields: float) -> Records:
    """A record array whose fields have the types of their starting values."""
    layout = np.dtype([(name, type(value)) for name, value in fields.items()], align=True)
    rows = np.zeros(count, layout)
    for name, value in fields.items():
        rows[name] = value
    return rows.view(np.recarray)


@routine
def sorted_by(items: Ints, keys: Floats) -> Ints:
    """A stable Shell sort. numba's own sorts take seconds to compile."""
    order, gap = np.empty(len(keys), np.int64), 1
    for k in range(len(keys)):
        order[k] = k
    while gap < len(keys) // 3:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, len(keys)):
            moved, place = order[k], k
            while place >= gap and (keys[order[place - gap]], order[place - gap]) > (keys[moved], moved):
                order[place], place = order[place - gap], place - gap
            order[place] = moved
        gap //= 3
    for k in range(len(keys)):
        order[k] = items[order[k]]
    return order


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

"""Marking hot loops for numba, and running them: compiled, or as plain Python while a run is small.

The marked functions stay as they are. numba gets a twin of each, whose globals name the other twins.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, update_wrapper
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from sumo_opt.kernels.cache import KernelCache
from sumo_opt.kernels.sources import OPTIONS, globals_of
from sumo_opt.progress import clock_stopped, meanwhile

_Function = TypeVar("_Function", bound=Callable[..., Any])
Signature = tuple[Any, ...]  # numba's types of the arguments

# `_nrt` is always set, or a function would take it over from whichever caller compiled it first.
_ROUTINE = {"error_model": "numpy", "_nrt": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_LOOK_AGAIN_S = 0.5  # for a kernel that is being compiled elsewhere
COMPILING = "compiling; this is needed only once"


def kernel(function: _Function) -> _Function:
    """For code that Python calls. It is compiled once, and kept in the user's cache folder."""
    OPTIONS[function] = _ROUTINE | {"nogil": True, "no_cpython_wrapper": False}
    return cast(_Function, Kernel(function))


def routine(function: _Function) -> _Function:
    """For code that only kernels call. With no way in from Python it compiles in a fraction of the time."""
    OPTIONS[function] = _ROUTINE
    return function


def leaf(function: _Function) -> _Function:
    """A routine that makes no array or list, and is handed none by what it calls.

    So it need not count references to its arguments' arrays, which can take longer than its own work.
    """
    OPTIONS[function] = _ROUTINE | {"_nrt": False}
    return function


def inlined(function: _Function) -> _Function:
    """For making views of arrays, in a `leaf` too."""
    OPTIONS[function] = {"inline": "always"}
    return function


_compile_elsewhere: list[Callable[["Kernel", Signature], None]] = []


@contextmanager
def without_waiting(compile_elsewhere: Callable[["Kernel", Signature], None]) -> Iterator[None]:
    """Inside, on every thread, a kernel runs as Python until it is found in the cache."""
    _compile_elsewhere.append(compile_elsewhere)
    try:
        yield
    finally:
        _compile_elsewhere.remove(compile_elsewhere)


class Kernel:
    __wrapped__: Callable[..., Any]
    __qualname__: str

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.cache = KernelCache(function)
        self._compiled: Callable[..., Any] | None = None
        self._next_look = self.python_s = 0.0

    def __reduce__(self) -> str:
        return self.__qualname__

    def __call__(self, *arguments: Any) -> Any:
        if compiled := self._compiled or self._found_for(arguments):
            return compiled(*arguments)
        started = time.monotonic()
        with np.errstate(all="ignore"):
            result = self.__wrapped__(*arguments)
        self.python_s += time.monotonic() - started
        return result

    def _found_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any] | None:
        elsewhere = _compile_elsewhere[-1:]
        if numba.config.DISABLE_JIT or (elsewhere and time.monotonic() < self._next_look):
            return None
        signature = tuple(map(numba.typeof, arguments))
        if elsewhere and not self.cache.has(signature):
            self._next_look = time.monotonic() + _LOOK_AGAIN_S
            elsewhere[0](self, signature)
            return None
        self.compile(signature)
        self._compiled = cast(Callable[..., Any], _twin(self))
        return self._compiled

    def compile(self, signature: Signature, wait: bool = True) -> bool:
        """Or load it. False if another process is compiling it, and we are not to `wait` for that."""
        if self.cache.has(signature):
            _twin(self).compile(signature)
            return True
        with meanwhile(COMPILING) if wait else clock_stopped(), self.cache.turn(signature, wait) as is_ours:
            if is_ours:
                _twin(self).compile(signature)
            return is_ours


@cache
def _twin(marked: Any) -> Any:
    function = getattr(marked, "__wrapped__", marked)
    names = {**function.__globals__}
    for (name, *attribute), value in globals_of(function).items():
        if isinstance(value, Kernel) or (isinstance(value, FunctionType) and value in OPTIONS):
            if attribute:
                module, names[name] = names[name], ModuleType(name)
                vars(names[name]).update(vars(module), **{attribute[0]: _twin(value)})
            else:
                names[name] = _twin(value)
    twin = FunctionType(function.__code__, names, function.__name__, function.__defaults__)
    compiled = numba.njit(**OPTIONS[function])(twin)
    if isinstance(marked, Kernel):
        compiled._cache = marked.cache
    typed = compiled.get_call_template  # or it is compiled once more for each constant that it is given
    compiled.get_call_template = lambda given, named: typed(tuple(map(numba.types.unliteral, given)), named)
    return compiled


class _OffTheClock(event.Listener):  # type: ignore[misc]
    """For a kernel that meets arguments of new types, which numba then compiles by itself."""

    def __init__(self) -> None:
        self.pauses: list[Any] = []

    def on_start(self, _: object) -> None:
        self.pauses.append(clock_stopped())
        self.pauses[-1].__enter__()

    def on_end(self, _: object) -> None:
        self.pauses.pop().__exit__(None, None, None)


event.register("numba:compile", _OffTheClock())

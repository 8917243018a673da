"""All that a kernel's machine code is made from: its own code, what it calls, and the constants of both."""

import dis
import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

OPTIONS: dict[Callable[..., Any], dict[str, Any]] = {}  # numba's, for every marked function


@cache
def globals_of(function: Any) -> dict[tuple[str, ...], Any]:
    """By name, or by a module's name and its attribute's."""
    found: dict[tuple[str, ...], Any] = {}
    for code in _codes(function.__code__):
        module = None
        for step in dis.get_instructions(code):
            if step.opname == "EXTENDED_ARG":
                continue
            if module and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                found[module, step.argval] = getattr(function.__globals__[module], step.argval)
            module = None
            if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
                value = found[(step.argval,)] = function.__globals__[step.argval]
                module = step.argval if isinstance(value, ModuleType) else None
    return found


@cache
def reached_from(function: Any) -> tuple[Any, ...]:
    """Itself, and every marked function that it may come to call."""
    reached = {function: None}
    for value in globals_of(function).values():
        if callee := _marked(value):
            reached |= dict.fromkeys(reached_from(callee))
    return tuple(reached)


@cache
def fingerprint(function: Any) -> str:
    """Taken from the code that is loaded, so that no later edit of a file can pass for it."""
    parts = [function.__module__, function.__qualname__, OPTIONS[function], _text(function.__defaults__)]
    for code in _codes(function.__code__):
        constants = [each for each in code.co_consts if each is None or each is not function.__doc__]
        parts += [code.co_code, code.co_argcount, code.co_names, code.co_varnames, _text(constants)]
    parts += [(name, _text(value)) for name, value in globals_of(function).items()]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _marked(value: Any) -> Any:
    function = getattr(value, "__wrapped__", value)
    return function if isinstance(function, FunctionType) and function in OPTIONS else None


def _text(value: Any) -> str:
    """The same in every process."""
    if callee := _marked(value):
        return fingerprint(callee)
    if isinstance(value, np.ndarray):
        return f"{value.dtype!r} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, list | tuple):
        return repr([type(value).__name__, getattr(value, "_fields", ()), *map(_text, value)])
    if isinstance(value, frozenset):
        return repr(sorted(map(_text, value)))
    if isinstance(value, type):  # a named tuple has fields and their defaults, and an enum members
        return repr(
            [value, *(getattr(value, part, ()) for part in ("_fields", "_field_defaults", "__members__"))]
        )
    if isinstance(value, CodeType | ModuleType) or callable(value):
        return str(getattr(value, "__name__", type(value).__name__))  # a library's, whose version counts
    return repr(value)

"""Holding the arguments of public functions to their annotations, so that a slip is named at once."""

import inspect
import os
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import wraps
from numbers import Integral
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

from sumo_opt.errors import InputError

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")
_WORDS: dict[object, str] = {
    float: "a number",
    int: "a whole number",
    str: "text",
    bool: "True or False",
    os.PathLike: "a path",
    NoneType: "None",
}
_OF_OURS = {
    "Scenario": "a Scenario, as junction() and load() return",
    "Controller": "a controller",
    "Result": "a Plan or Metrics",
    "Axes": "a matplotlib axis",
}


def checked(
    function: Callable[_Parameters, _Returned], passes_on_to: Sequence[Callable[..., object]] = ()
) -> Callable[_Parameters, _Returned]:
    """Its `**options`, if it has any, are arguments of the functions that it `passes_on_to`."""
    signature = inspect.signature(function)
    others = [each for other in passes_on_to for each in inspect.signature(other).parameters.values()]

    def taken(name: str, value: Any, kinds: Sequence[Any]) -> Any:
        if not kinds or any(_fits(value, kind) for kind in kinds):
            return value
        if isinstance(value, float) and value.is_integer() and _fits(int(value), kinds[0]):
            return int(value)
        found = reprlib.repr(value) if type(value).__module__ == "builtins" else f"a {type(value).__name__}"
        raise InputError(f"{function.__name__}(): {name} must be {_in_words(kinds[0])}, not {found}")

    @wraps(function)
    def call(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Returned:
        try:
            given = signature.bind(*args, **kwargs)
        except TypeError:
            given = None
        if given is None:
            return function(*args, **kwargs)  # which says best what is missing or too much
        for name, value in given.arguments.items():
            parameter = signature.parameters[name]
            if parameter.kind is parameter.VAR_KEYWORD:
                for option in [option for option in value if value[option] is not None]:
                    value[option] = taken(
                        option, value[option], [x.annotation for x in others if x.name == option]
                    )
            elif value is not parameter.default:
                given.arguments[name] = taken(name, value, [parameter.annotation])
        return function(*given.args, **given.kwargs)

    return call


def _fits(value: Any, kind: Any) -> bool:
    """As loosely as Python does: numpy's numbers and arrays pass, and a generator is not used up."""
    origin, inner = get_origin(kind) or kind, get_args(kind)
    is_single = not isinstance(value, Iterable) or getattr(value, "ndim", None) == 0
    if origin in (Union, UnionType):
        return any(_fits(value, each) for each in inner)
    if origin is Any or origin is inspect.Parameter.empty or not inspect.isclass(origin):
        return True
    if origin in (float, bool):
        return (is_single and hasattr(value, "__float__")) or (origin is bool and value is None)
    if origin is int:
        return isinstance(value, Integral)
    if origin in (Mapping, dict):
        is_mapping = isinstance(value, Mapping)
        return is_mapping and all(_fits(k, inner[0]) and _fits(v, inner[1]) for k, v in value.items())
    if origin in (Iterable, Collection, Sequence, list, tuple):
        if is_single or isinstance(value, bytes) or (isinstance(value, Mapping) and origin is not Iterable):
            return False
        if isinstance(value, str):
            return _fits(value, inner[0])  # as in "10,20", where the items may be text
        if not isinstance(value, Collection):
            return origin is Iterable
        has_the_length = origin is not tuple or inner[-1] is Ellipsis or len(value) == len(inner)
        return has_the_length and all(_fits(each, inner[0]) for each in value)
    if getattr(origin, "_is_protocol", False) and origin is not os.PathLike:
        return all(hasattr(value, name) for name in vars(origin) if name == "__call__" or name[0] != "_")
    return isinstance(value, origin)


def _in_words(kind: Any) -> str:
    origin, inner = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        *first, last = dict.fromkeys(_in_words(each) for each in inner if each is not NoneType)
        return f"{', '.join(first)} or {last}" if first else last
    if origin in (Mapping, dict):
        return "a dictionary" + " of lists" * (get_origin(inner[1]) is Iterable)
    if origin in (Iterable, Collection, Sequence, list, tuple):
        return "a list of numbers" if inner[0] in (float, int) else "a list"
    return _WORDS.get(origin) or _OF_OURS.get(origin.__name__) or f"a {origin.__name__}"

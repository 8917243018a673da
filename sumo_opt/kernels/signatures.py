"""The kernels of a part of the package, and the types that their annotations promise."""

import pkgutil
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np

from sumo_opt.jit import Kernel, Signature
from sumo_opt.kernels.arrays import Rows, RowTable


def kernels_in(names: Iterable[str]) -> list[Kernel]:
    """Those defined in these modules or packages, which are named from inside sumo_opt."""
    found: dict[Kernel, None] = {}
    for name in names:
        top = import_module(f"sumo_opt.{name}")
        inner = pkgutil.walk_packages(getattr(top, "__path__", []), f"{top.__name__}.")
        for module in (top, *(import_module(each.name) for each in inner)):
            own = (each for each in vars(module).values() if isinstance(each, Kernel))
            found |= dict.fromkeys(each for each in own if each.__module__ == module.__name__)
    return list(found)


def declared_signature(kernel: Kernel) -> Signature:
    hints = get_type_hints(kernel.__wrapped__, include_extras=True)
    return tuple(numba.typeof(_example(hint)) for name, hint in hints.items() if name != "return")


def _example(hint: Any, dimensions: int = 1) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _example(*parts)
    if origin in (Rows, RowTable):
        return np.zeros(2 if origin is Rows else (2, 2), parts[0].layout)
    if origin is np.ndarray:
        return np.zeros((2,) * dimensions, get_args(parts[1])[0])
    if origin is tuple:
        return tuple(map(_example, parts))
    if hasattr(hint, "_fields"):
        return hint(*map(_example, get_type_hints(hint, include_extras=True).values()))
    return hint()

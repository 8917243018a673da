"""Compiled kernels on disk. Each file is named after all that it was made from, so none can be stale."""

import hashlib
import logging
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from filelock import FileLock, Timeout
from numba.core import serialize, sigutils
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.types.containers import BaseNamedTuple, BaseTuple
from platformdirs import user_cache_path

from sumo_opt.kernels.sources import fingerprint

log = logging.getLogger(__name__)

_KEPT_S = 60 * 24 * 3600  # after its last use
_DIGEST = hashlib.sha256().digest_size
_unwritable: set[Path] = set()


def cache_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen) / "sumo-opt" if chosen else user_cache_path("sumo-opt", False)) / "kernels"


def can_keep_kernels() -> bool:
    """Says so, once, if not."""
    if (folder := cache_folder()) not in _unwritable:
        probe = folder / f"{uuid.uuid4().hex}.probe"
        if _write(probe, b"x"):
            probe.unlink(missing_ok=True)
    return folder not in _unwritable


class KernelCache:
    """Also what a numba dispatcher asks of its cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def has(self, signature: Any) -> bool:
        return os.access(self._path(signature), os.R_OK)

    @contextmanager
    def turn(self, signature: Any, wait: bool) -> Iterator[bool]:
        """So that one process compiles it, and the others find it. False if it is another's turn."""
        with ExitStack() as stack:
            is_ours = True
            try:
                stack.enter_context(FileLock(self._path(signature).with_suffix(".lock"), -1 if wait else 0))
            except Timeout:
                is_ours = False
            except (OSError, NotImplementedError):  # where nothing can be kept, all compile for themselves
                pass
            yield is_ours

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        if hashlib.sha256(stored[_DIGEST:]).digest() != stored[:_DIGEST]:
            log.warning("%s is damaged, and is compiled again", path)
            return None
        with suppress(OSError):
            os.utime(path)
        rtsys.initialize(context)  # all that compiled code needs; the compiler's own tables take 0.4 s
        return CompileResult._rebuild(context, *pickle.loads(stored[_DIGEST:]))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            raise TypeError(
                f"{self.function.__name__} uses a global that holds an address, and cannot be kept"
            )
        path, pickled = self._path(signature), serialize.dumps(compiled._reduce())
        if _write(path, hashlib.sha256(pickled).digest() + pickled):
            _remove_unused(path.parent)

    def _path(self, signature: Any) -> Path:
        tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")]
        machine = cpu_target.target_context.codegen().magic_tuple()
        arguments = [_described(each) for each in sigutils.normalize_signature(signature)[0]]
        key = repr([fingerprint(self.function), arguments, tools, settings, machine])
        return (
            cache_folder() / f"{self.function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"
        )


def _described(kind: Any) -> object:
    """numba's own name for a named tuple leaves out its fields' names."""
    if isinstance(kind, BaseNamedTuple):
        return repr(kind.instance_class), kind.fields, [_described(each) for each in kind]
    return [_described(each) for each in kind] if isinstance(kind, BaseTuple) else str(kind)


def _write(path: Path, content: bytes) -> bool:
    """Whole or not at all."""
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        if path.parent not in _unwritable:
            _unwritable.add(path.parent)
            log.warning(
                "cannot keep compiled code in %s (%s), so every run compiles it again; "
                "NUMBA_CACHE_DIR can name another folder",
                path.parent,
                error.strerror,
            )
        return False
    return True


def _remove_unused(folder: Path) -> None:
    for path in folder.iterdir():
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _KEPT_S:
                path.unlink()

"""Compiling what a piece of work needs: beforehand on all cores, or beside it if it is small."""

import atexit
import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial

import numba

from sumo_opt.errors import SumoOptError
from sumo_opt.jit import COMPILING, Kernel, Signature, without_waiting
from sumo_opt.kernels.cache import can_keep_kernels
from sumo_opt.kernels.signatures import declared_signature, kernels_in
from sumo_opt.kernels.sources import reached_from
from sumo_opt.processes import Stopped, Workers, can_start_workers, is_worker, job_count
from sumo_opt.progress import meanwhile

log = logging.getLogger(__name__)

_EVERYTHING = ("motion", "inputs", "check", "solvers", "controllers", "retiming")
_MOST_JOBS = 8  # with more, the longest kernel alone sets the time
_LOOK_EVERY_S = 0.3


@contextmanager
def kernels_ready(parts: Sequence[str], is_small: bool) -> Iterator[None]:
    """For work that needs the kernels of these modules. Small work is over sooner than the compiler."""
    if is_small and not is_worker.is_set():  # a worker's small jobs add up
        with without_waiting(_compiler_beside().add):
            yield
    else:
        compile_ahead(parts)
        yield


def compile_ahead(parts: Iterable[str] = _EVERYTHING) -> int:
    """Returns how many were not in the cache. Where none can be kept, each waits for its first use."""
    missing = list({kernel: None for part in parts for kernel in _missing_in(part)})
    if not missing or not can_keep_kernels():
        return len(missing)
    missing.sort(key=_size, reverse=True)
    helpers, done = (min(job_count(), len(missing), _MOST_JOBS) - 1) * can_start_workers(), threading.Event()
    with meanwhile(COMPILING) as status, ThreadPoolExecutor(helpers + 1) as threads, ExitStack() as stack:

        def follow() -> None:
            while not done.wait(_LOOK_EVERY_S):
                status.reach(sum(map(_size, filter(_is_kept, missing))) / sum(map(_size, missing)))

        stack.callback(done.set)
        threads.submit(follow)
        for _ in range(helpers):  # what a helper fails to do is done here
            threads.submit(stack.enter_context(Workers()).call, partial(_compile_those_free, missing))
        _compile_those_free(missing)
        for kernel in missing:
            kernel.compile(declared_signature(kernel))
    return len(missing)


_found: set[str] = set()


def _missing_in(part: str) -> list[Kernel]:
    if part in _found or numba.config.DISABLE_JIT:
        return []
    if not (missing := [kernel for kernel in kernels_in([part]) if not _is_kept(kernel)]):
        _found.add(part)
    return missing


def _is_kept(kernel: Kernel) -> bool:
    return kernel.cache.has(declared_signature(kernel))


def _size(kernel: Kernel) -> int:
    """In bytes of code, with which the time to compile it grows."""
    return sum(len(function.__code__.co_code) for function in reached_from(kernel.__wrapped__))


def _compile_those_free(kernels: Sequence[Kernel]) -> None:
    """Each process goes down the same list, and takes what no other has taken."""
    for kernel in kernels:
        if not _is_kept(kernel):
            kernel.compile(declared_signature(kernel), wait=False)


class _CompilerBeside:
    """One worker, which compiles what runs as Python, the most rewarding first, until this process ends."""

    def __init__(self) -> None:
        self._lock, self._waiting, self._asked = threading.Lock(), dict[Kernel, Signature](), set[Kernel]()
        self._is_busy = False

    def add(self, kernel: Kernel, signature: Signature) -> None:
        with self._lock:
            if not self._asked:
                log.info("running uncompiled, with the same results; `sumo-opt compile` speeds that up")
            is_new = kernel not in self._asked
            self._asked.add(kernel)
            if not is_new or job_count() == 1 or not can_start_workers():
                return
            self._waiting[kernel] = signature
            if not self._is_busy and can_keep_kernels():
                self._is_busy = True
                threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        with suppress(SumoOptError, OSError, Stopped), Workers() as workers:  # else it stays Python
            atexit.register(workers.__exit__)
            while kernel := self._next():
                workers.call(partial(kernel.compile, self._waiting.pop(kernel), wait=False))

    def _next(self) -> Kernel | None:
        with self._lock:
            self._is_busy = bool(self._waiting)
            return max(self._waiting, key=lambda kernel: kernel.python_s / _size(kernel), default=None)


_compiler_beside = cache(_CompilerBeside)

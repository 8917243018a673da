"""Carrying out runs on this machine's cores. A run that dies loses no other."""

import logging
import multiprocessing
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from types import ModuleType
from typing import TypeVar

from sumo_opt.errors import SumoOptError

_Key = TypeVar("_Key")
_Result = TypeVar("_Result")
_starting = threading.Lock()


def on_cores(
    tasks: Mapping[_Key, Callable[[], _Result]], jobs: int
) -> Generator[tuple[_Key, _Result | BaseException], None, None]:
    """Each worker has a pool of its own, since a death breaks every task in a pool."""
    idle: queue.SimpleQueue[ProcessPoolExecutor] = queue.SimpleQueue()
    pools: list[ProcessPoolExecutor] = []
    others = set(multiprocessing.active_children())

    def carry_out(task: Callable[[], _Result]) -> _Result:
        try:
            pool = idle.get_nowait()
        except queue.Empty:
            pools.append(pool := ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker))
        with _script_hidden():
            future = pool.submit(task)
        if isinstance(future.exception(), BrokenProcessPool):
            raise SumoOptError("its worker process died")
        idle.put(pool)
        return future.result()

    threads = ThreadPoolExecutor(jobs)
    try:
        futures = {threads.submit(carry_out, task): key for key, task in tasks.items()}
        for future in as_completed(futures):
            yield futures[future], future.exception() or future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        for pool in pools:
            pool.shutdown()


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A spawned process would first run the user's script again, and with it the study."""
    with _starting:
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = script


def _start_worker() -> None:
    logging.getLogger("sumo_opt").setLevel(logging.CRITICAL)
    if hasattr(os, "setpgrp"):  # a group of its own, so that its SUMO and its MILP end with it
        os.setpgrp()
    signal.signal(signal.SIGTERM, lambda *_: _end())
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_end_after, args=[parent.sentinel], daemon=True).start()


def _end_after(parent: int) -> None:
    wait([parent])
    _end()


def _end() -> None:
    with suppress(AttributeError):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)

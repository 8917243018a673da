"""Worker processes for one scenario. They are new interpreters, so they never run the user's script again."""

import logging
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from sumo_opt.errors import SumoOptError
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import report_progress

_Result = TypeVar("_Result")
_DYING_S = 1.0  # at most, for what a killed worker had started


class Stopped(Exception):
    """The run is being ended, so the work has neither failed nor finished."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_start_workers() -> bool:
    return os.name == "posix" and bool(sys.executable) and not getattr(sys, "frozen", False)


class Workers:
    """Has a process for each thread that is in `call`. Leaving it ends them, and removes their files."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = pickle.dumps(scenario, pickle.HIGHEST_PROTOCOL)
        self._scratch = tempfile.TemporaryDirectory(prefix="sumo-opt-", ignore_cleanup_errors=True)
        self._lock, self._stopped = threading.Lock(), False
        self._alive: set[_Worker] = set()
        self._idle: list[_Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._stopped = True
        for worker in list(self._alive):
            worker.kill()
        for worker in self._idle:
            worker.close()
        self._scratch.cleanup()

    def call(self, work: Callable[[Scenario], _Result], name: str, simulates: bool) -> _Result:
        """A worker simulates only once, since libsumo carries state over from one run to the next."""
        worker, reusable = self._take(), False
        try:
            error, result = worker.ask(work, name)
            reusable = not simulates
        except (EOFError, OSError, pickle.UnpicklingError):
            error = SumoOptError("its process ended unexpectedly; it may have run out of memory")
        finally:
            self._give_back(worker, reusable)
        if error:
            raise Stopped if self._stopped else error
        return result  # type: ignore[no-any-return]

    def require_running(self) -> None:
        if self._stopped:
            raise Stopped

    def _take(self) -> "_Worker":
        with self._lock:
            self.require_running()
            worker = self._idle.pop() if self._idle else _Worker(self._scenario, self._scratch.name)
            self._alive.add(worker)
            return worker

    def _give_back(self, worker: "_Worker", reusable: bool) -> None:
        with self._lock:
            if reusable and not self._stopped:
                self._idle.append(worker)
                return
        worker.kill()
        worker.close()
        self._alive.discard(worker)


class _Worker:
    """It leads a process group, so that its SUMO and its MILP end with it."""

    def __init__(self, scenario: bytes, scratch: str) -> None:
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sumo_opt.runs.worker_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": paths, "TMPDIR": scratch},
            process_group=0,  # and no session, with which Linux would forget the user's `nice`
        )
        self._unsent = scenario
        self._killing = threading.Lock()

    def ask(self, work: Callable[[Scenario], Any], name: str) -> tuple[Exception | None, Any]:
        """The error or the result. Meanwhile, its messages and progress become this thread's."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        requests.write(self._unsent)
        self._unsent = b""
        pickle.dump(work, requests, pickle.HIGHEST_PROTOCOL)
        requests.flush()
        while True:
            match pickle.load(answers):
                case "progress", fraction:
                    report_progress(fraction)
                case "message", logger, level, text:  # an indented one goes on from its case's last line
                    whose = f"{name}: " if text.startswith(" ") else ""
                    logging.getLogger(logger).log(level, "%s%s", whose, text.lstrip())
                case "answer", error, result:
                    return error, result

    def kill(self) -> None:
        with self._killing, suppress(ProcessLookupError, PermissionError):
            if self._process.returncode is not None:  # its number may be another's by now
                return
            try:
                os.killpg(self._process.pid, signal.SIGKILL)
            finally:
                self._process.wait()
            give_up = time.monotonic() + _DYING_S
            while time.monotonic() < give_up:
                os.killpg(self._process.pid, 0)  # raises once the group is empty
                time.sleep(0.01)

    def close(self) -> None:
        with suppress(OSError), self._process:
            pass

"""The one way to start and end a worker, and how many may work at a time.

Workers are new interpreters, so they never run the user's script again.
"""

import gc
import importlib
import logging
import math
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from subprocess import PIPE
from typing import IO, Any, Self, TypeVar

from sumo_opt.cleanup import child_process, leave_to_parent, temporary_folder
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.progress import listening, report_progress, shown_by

_Result = TypeVar("_Result")
_MAX_JOBS = 1024
_PROGRESS_EVERY_S = 0.2
WAKE_S = 0.1  # on Windows, Ctrl-C does not end a wait
_job_limits: list[int] = []
is_worker = threading.Event()  # set in a worker's process


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def job_count() -> int:
    """How many threads or processes may work at a time: the user's --jobs, or the cores. In a worker, 1."""
    return next(reversed(_job_limits.copy()), None) or cores()


@contextmanager
def jobs_limited(jobs: int | None) -> Iterator[None]:
    """For all threads of this process. None changes nothing."""
    if jobs is not None and not 1 <= jobs <= _MAX_JOBS:
        raise InputError(f"--jobs must be from 1 to {_MAX_JOBS}, not {jobs:g}")
    _job_limits.append(limit := jobs or job_count())
    try:
        yield
    finally:
        _job_limits.pop(-1 - _job_limits[::-1].index(limit))


def as_finished(futures: Iterable[Future[_Result]]) -> Iterator[Future[_Result]]:
    """`as_completed`, but Ctrl-C ends the wait on every system."""
    pending = list(futures)
    while pending:
        done = wait(pending, WAKE_S, FIRST_COMPLETED).done
        yield from (future for future in pending if future in done)
        pending = [future for future in pending if future not in done]


def result_of(future: Future[_Result]) -> _Result:
    return next(as_finished([future])).result()


def can_start_workers() -> bool:
    return bool(sys.executable) and not getattr(sys, "frozen", False)


class Stopped(Exception):
    """The run is being ended, so the work has neither failed nor finished."""


class WorkerDied(SumoOptError):
    def __str__(self) -> str:
        return "its process ended unexpectedly; it may have run out of memory"


class Overran(Exception):
    """The work was not done in time, and its worker has been ended."""


class Workers:
    """Has a process for each thread that is in `call`. Leaving it ends them all, and removes their files.

    `shared` is sent to each worker once, as the arguments of all its work.
    """

    def __init__(self, *shared: object) -> None:
        self._shared = pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)
        self._lock, self._stopped = threading.Lock(), False
        self._idle: list[_Worker] = []
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._folder = self._stack.enter_context(temporary_folder())
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._stopped = True
        self._stack.close()

    def start(self, count: int, module: str) -> None:
        """So many begin to import `module` now, and are ready for their first work the sooner."""
        with self._lock:
            self._idle += [self._started(module) for _ in range(count)]

    def _started(self, module: str = __name__) -> "_Worker":
        worker = _Worker(self._folder, module)
        self._stack.callback(worker.end)
        return worker

    def call(
        self, work: Callable[..., _Result], *, name: str = "", last: bool = False, seconds: float = math.inf
    ) -> _Result:
        """Its error, messages and progress become this thread's. Indented messages get `name` in front.

        After its `last` work a worker is not used again.
        """
        requests = [pickle.dumps(work, pickle.HIGHEST_PROTOCOL)]
        with self._lock:
            self.require_running()
            worker = self._idle.pop() if self._idle else self._started()
        if worker.is_new:
            requests.insert(0, self._shared)
            worker.is_new = False
        try:
            error, result = worker.ask(requests, name, time.monotonic() + seconds)
        except BaseException:
            worker.end()
            self.require_running()
            raise
        if last:
            worker.end()
        else:
            self._idle.append(worker)
        if error:
            raise error
        return result  # type: ignore[no-any-return]

    def require_running(self) -> None:
        if self._stopped:
            raise Stopped


class _Worker:
    def __init__(self, folder: Path, module: str) -> None:
        command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()", module]
        self.is_new = True
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": paths, "TMPDIR": str(folder)}
        self._ending, self._stack = threading.Lock(), ExitStack()
        self._process = self._stack.enter_context(
            child_process(command, stdin=PIPE, stdout=PIPE, env=environment)
        )
        self._messages = queue.SimpleQueue[bytes | None]()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        for message in _received(self._process.stdout):
            self._messages.put(message)
            del message  # or an answer would stay in memory until the next
        self._messages.put(None)

    def ask(self, requests: list[bytes], name: str, give_up: float) -> tuple[Exception | None, Any]:
        """The error or the result."""
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it has died, which the listener finds too
            while requests:  # each may hold a whole plan, so none is kept
                _send(self._process.stdin, requests.pop(0))
        while time.monotonic() < give_up:
            try:
                message = self._messages.get(timeout=WAKE_S)
            except queue.Empty:
                continue
            match message and pickle.loads(message):
                case "progress", fraction:
                    report_progress(fraction)
                case "message", logger, level, text:  # an indented one goes on from its case's last line
                    named = f"{name}: {text.lstrip()}" if name and text.startswith(" ") else text
                    logging.getLogger(logger).log(level, "%s", named)
                case "answer", error, result:
                    return error, result
                case None:
                    raise WorkerDied
        raise Overran

    def end(self) -> None:
        with self._ending:
            self._stack.close()


def _send(pipe: IO[bytes], message: bytes) -> None:
    """Wrapped, so that a message that cannot be unpickled leaves the pipe in order."""
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _received(pipe: IO[bytes]) -> Iterator[bytes]:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


class _Parent(logging.Handler):
    """As a worker sees it: it takes log messages, progress and answers."""

    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__()
        self._pipe, self._sending, self._next_progress = pipe, threading.Lock(), 0.0

    def send(self, *message: object) -> None:
        with self._sending:
            _send(self._pipe, pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def emit(self, record: logging.LogRecord) -> None:
        self.send("message", record.name, record.levelno, record.getMessage())

    def progress(self, fraction: float) -> None:
        if (now := time.monotonic()) >= self._next_progress:
            self._next_progress = now + _PROGRESS_EVERY_S
            self.send("progress", float(fraction))

    def failed(self, error: Exception) -> None:
        try:
            sent = pickle.loads(pickle.dumps(error))
        except Exception:  # a user's own class may not survive that
            sent = SumoOptError(repr(error))
        sent.add_note(f"In the worker:\n{traceback.format_exc()}")
        self.send("answer", sent, None)


def _serve() -> None:
    """No thread waits on the pipe meanwhile: on Windows, that would block the loading of libraries."""
    requests, parent = _received(os.fdopen(os.dup(0), "rb")), _Parent(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    sys.stdout = sys.stderr  # and must not wait in a buffer, since a worker is killed
    leave_to_parent()
    is_worker.set()
    logger = logging.getLogger("sumo_opt")
    logger.addHandler(parent)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    gc.disable()  # a district is millions of objects, which stay; the collector need never look at them
    importlib.import_module(sys.argv.pop())
    shared = pickle.loads(next(requests))
    gc.freeze()
    gc.enable()
    with jobs_limited(1), listening(parent.progress), shown_by(None):
        for request in requests:
            try:
                work = pickle.loads(request)
                del request
                parent.send("answer", None, work(*shared))
            except Exception as error:
                parent.failed(error)
            work = None

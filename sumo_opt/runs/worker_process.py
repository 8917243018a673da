"""What a worker runs: it reads a scenario, and then one piece of work after another."""

import fcntl
import gc
import logging
import os
import pickle
import queue
import signal
import tempfile
import threading
import time
import traceback
from pathlib import Path
from typing import Any, BinaryIO

from numba.core import event

from sumo_opt.compiled import clock_stopped
from sumo_opt.progress import listening, shown_by

_PROGRESS_EVERY_S = 0.2


class _Parent(logging.Handler):
    """Takes log messages, progress and answers."""

    def __init__(self, pipe: BinaryIO) -> None:
        super().__init__()
        self._pipe, self._sending, self._next_progress = pipe, threading.Lock(), 0.0

    def send(self, *message: object) -> None:
        with self._sending:
            pickle.dump(message, self._pipe, pickle.HIGHEST_PROTOCOL)
            self._pipe.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("message", record.name, record.levelno, record.getMessage())

    def progress(self, fraction: float) -> None:
        if (now := time.monotonic()) >= self._next_progress:
            self._next_progress = now + _PROGRESS_EVERY_S
            self.send("progress", float(fraction))


class _TurnsAtCompiling(event.Listener):  # type: ignore[misc]
    """numba looks in its cache only once it has its lock, so a worker finds what the one before compiled."""

    def __init__(self, path: Path) -> None:
        self._file, self._depth, self._counting = path.open("a"), 0, threading.Lock()

    def on_start(self, _: object) -> None:
        with self._counting:
            if self._depth == 0:
                with clock_stopped():
                    fcntl.flock(self._file, fcntl.LOCK_EX)
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._counting:
            self._depth -= 1
            if self._depth == 0:
                fcntl.flock(self._file, fcntl.LOCK_UN)


def _receive(pipe: BinaryIO, requests: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the parent dies, however it does."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    except (EOFError, pickle.UnpicklingError):
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os.killpg(os.getpid(), signal.SIGKILL)


def _serve() -> None:
    parent, requests = _Parent(os.fdopen(os.dup(1), "wb")), queue.SimpleQueue[Any]()
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    logger = logging.getLogger("sumo_opt")
    logger.addHandler(parent)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    event.register("numba:compiler_lock", _TurnsAtCompiling(Path(tempfile.gettempdir(), "compiling.lock")))
    gc.disable()  # a district is millions of objects, which stay; the collector need never look at them
    threading.Thread(target=_receive, args=(os.fdopen(0, "rb"), requests), daemon=True).start()
    scenario = requests.get()
    gc.freeze()
    gc.enable()
    with listening(parent.progress), shown_by(None):
        while True:
            try:
                parent.send("answer", None, requests.get()(scenario))
            except Exception as error:
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
                parent.send("answer", error, None)


if __name__ == "__main__":
    _serve()

"""What a worker runs: it reads a scenario, and then one piece of work after another."""

import gc
import logging
import os
import pickle
import queue
import signal
import threading
import time
import traceback
from typing import Any, BinaryIO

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

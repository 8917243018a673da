"""Showing that long work is going on."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

log = logging.getLogger(__name__)

_EVERY_S = 5


@dataclass
class Status:
    text: str


@contextmanager
def heartbeat(text: str) -> Iterator[Status]:
    """Log the status every few seconds. Quick work, and so a quick refusal, says nothing."""
    status, done = Status(text), threading.Event()

    def beat() -> None:
        while not done.wait(_EVERY_S):
            log.info("%s", status.text)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield status
    finally:
        done.set()

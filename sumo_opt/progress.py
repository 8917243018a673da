"""Showing that long work is going on, and how far it has got."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

log = logging.getLogger(__name__)

_Value = TypeVar("_Value")
_EVERY_S = 5
_ENOUGH_TO_GUESS = 0.03  # of the work


@dataclass
class Status:
    """`fraction` is how much of the work is done, where that is known."""

    text: str
    fraction: float | None = None
    started: float = field(default_factory=time.monotonic)

    def reach(self, fraction: float) -> None:
        self.fraction = min(max(fraction, self.fraction or 0.0), 1.0)

    @property
    def time_left(self) -> str:
        """In words, at the pace so far. Empty while there is no telling."""
        if self.fraction is None or not _ENOUGH_TO_GUESS <= self.fraction < 1:
            return ""
        seconds = (time.monotonic() - self.started) * (1 - self.fraction) / self.fraction
        if seconds < 90:
            return f"about {5 * max(round(seconds / 5), 1)} s left"
        return f"about {round(seconds / 60)} min left"


Listener = Callable[[float], None]
Display = Callable[[Status, threading.Event], None]  # shows the status until the event is set


def _log_lines(status: Status, done: threading.Event) -> None:
    while not done.wait(_EVERY_S):
        left = status.time_left
        log.info("%s%s", status.text, f" ({status.fraction:.0%}, {left})" if left else "")


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_display: ContextVar[Display | None] = ContextVar("display", default=_log_lines)


def report_progress(fraction: float) -> None:
    """Say how much of the work at hand is done, from 0 to 1. Call it on the thread that got the work."""
    if listener := _listener.get():
        listener(fraction)


def progress_span(start: float, end: float) -> AbstractContextManager[None]:
    """Inside, fractions from 0 to 1 stand for `start` to `end` of the work around."""
    outer = _listener.get()
    return listening(outer and (lambda fraction: outer(start + fraction * (end - start))))


def listening(listener: Listener | None) -> AbstractContextManager[None]:
    return _set(_listener, listener)


def shown_by(display: Display | None) -> AbstractContextManager[None]:
    return _set(_display, display)


@contextmanager
def heartbeat(text: str) -> Iterator[Status]:
    """Show the status while the work lasts. Quick work says nothing, and nor does work inside other work."""
    status, done, display = Status(text), threading.Event(), _display.get()
    if display is None:
        yield status
        return
    thread = threading.Thread(target=display, args=(status, done), daemon=True)
    thread.start()
    try:
        with shown_by(None):
            yield status
    finally:
        done.set()
        thread.join()


@contextmanager
def _set(variable: ContextVar[_Value], value: _Value) -> Iterator[None]:
    before = variable.get()
    variable.set(value)
    try:
        yield
    finally:
        variable.set(before)

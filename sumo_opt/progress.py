"""Showing that long work is going on and how far it has got, by a clock that leaves compiling out."""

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


class _Stopwatch:
    def __init__(self) -> None:
        self._pauses, self._since, self._paused_s, self._lock = 0, 0.0, 0.0, threading.Lock()

    def read(self) -> float:
        """Seconds that stand still during compilation, so that a first run plans as well as later ones."""
        with self._lock:
            return (self._since if self._pauses else time.monotonic()) - self._paused_s

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self._lock:
            self._since, self._pauses = self._since if self._pauses else time.monotonic(), self._pauses + 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                self._paused_s += 0.0 if self._pauses else time.monotonic() - self._since


_stopwatch = _Stopwatch()
clock, clock_stopped = _stopwatch.read, _stopwatch.stopped


@dataclass(eq=False)
class Status:
    """`fraction` is how much of the work is done, where that is known."""

    text: str
    fraction: float | None = None
    started: float = field(default_factory=clock)
    now: Callable[[], float] = clock

    def reach(self, fraction: float) -> None:
        self.fraction = min(max(fraction, self.fraction or 0.0), 1.0)

    @property
    def time_left(self) -> str:
        """In words, at the pace so far. Empty while there is no telling."""
        if self.fraction is None or not _ENOUGH_TO_GUESS <= self.fraction < 1:
            return ""
        seconds = (self.now() - self.started) * (1 - self.fraction) / self.fraction
        if seconds < 90:
            return f"about {5 * max(round(seconds / 5), 1)} s left"
        return f"about {round(seconds / 60)} min left"


Listener = Callable[[float], None]
Display = Callable[[Status, threading.Event], None]  # shows the status until the event is set


def _log_lines(status: Status, done: threading.Event) -> None:
    while not done.wait(_EVERY_S):
        shown = in_front_of(status)
        left = shown.time_left
        log.info("%s%s", shown.text, f" ({shown.fraction:.0%}, {left})" if left else "")


_asides: list[Status] = []
_told: set[str] = set()


def in_front_of(status: Status) -> Status:
    """What to show: that, unless its work is waiting for something else."""
    return next(iter(_asides.copy()), status)


@contextmanager
def meanwhile(text: str) -> Iterator[Status]:
    """For work that all else in this process waits for. It is shown in their place, and stops their clock."""
    status = Status(text, None, time.monotonic(), time.monotonic)
    if text not in _told:
        _told.add(text)
        log.info(text)
    _asides.append(status)
    try:
        with clock_stopped():
            yield status
    finally:
        _asides.remove(status)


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

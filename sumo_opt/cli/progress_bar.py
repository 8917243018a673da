"""A bar for long work, where standard error is a terminal."""

import logging
import os
import sys
import threading
import time
from contextlib import AbstractContextManager, nullcontext

from sumo_opt.progress import Status, in_front_of, shown_by

_QUIET_S, _FRAME_S = 1.0, 0.2
_BAR_WIDTH = 24


class ToStandardError(logging.Handler):
    """To whatever that is at the moment, so that a message appears above the bar and not across it."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
        except (OSError, ValueError):
            self.handleError(record)


def progress_shown() -> AbstractContextManager[None]:
    can_redraw = sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    return shown_by(_draw_bar) if can_redraw else nullcontext()


def _draw_bar(work: Status, done: threading.Event) -> None:
    if done.wait(_QUIET_S):
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def line() -> Table:
        status = in_front_of(work)
        total = None if status.fraction is None else 1.0  # with none, the bar pulses
        share = "" if status.fraction is None else f"{status.fraction:.0%}"
        bar = ProgressBar(total, status.fraction or 0.0, _BAR_WIDTH, animation_time=time.monotonic())
        words = Text("  ".join(filter(None, (share, status.time_left, status.text))), no_wrap=True)
        grid = Table.grid(padding=(0, 1))
        grid.add_column(min_width=_BAR_WIDTH, no_wrap=True)
        grid.add_row(bar, words)
        return grid

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    # What a user's controller prints must stay on standard output if that goes to a file.
    with Live(
        console=console, auto_refresh=False, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as live:
        while not done.is_set():
            live.update(line(), refresh=True)
            done.wait(_FRAME_S)

import logging
import os
import subprocess
import sys
from contextlib import suppress

import pytest
from processes import needs_posix, wait_for

from sumo_opt import progress
from sumo_opt.progress import Status, heartbeat, listening, progress_span, report_progress

LONG_WORK = """
import logging, sys, time
from sumo_opt.cli import progress_bar
from sumo_opt.progress import heartbeat
logging.getLogger().addHandler(progress_bar.ToStandardError())
with progress_bar.progress_shown(), heartbeat("[red]mine: simulating") as status:
    status.started -= 600
    status.reach(0.25)
    sys.stdin.readline()
    logging.warning("a message")
    print("the table")
"""


def test_spans_nest():
    heard = []
    with listening(heard.append):
        with progress_span(0.5, 1.0), progress_span(0.0, 0.5):
            report_progress(0.5)
        report_progress(0.75)
    with progress_span(0, 1):
        report_progress(1.0)
    assert heard == [0.625, 0.75]


@pytest.mark.parametrize(
    ("fraction", "left"), [(None, ""), (0.01, ""), (0.1, "about 9 min left"), (0.75, "about 20 s left")]
)
def test_the_time_left_after_a_minute(fraction, left):
    assert Status("", fraction, progress.clock() - 60).time_left == left


def test_plain_lines_for_the_outermost_work_only(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_EVERY_S", 0.01)
    monkeypatch.setattr(progress, "log", logging.getLogger("plain"))
    with caplog.at_level(logging.INFO), heartbeat("outer") as status, heartbeat("inner"):
        status.reach(0.5)
        status.reach(0.25)
        wait_for(lambda: caplog.messages.count("outer (50%, about 5 s left)") > 2, 10)
    assert "inner" not in caplog.text


@needs_posix("a pseudo-terminal")
def test_a_terminal_gets_a_bar_that_is_cleared_away():
    screen, terminal = os.openpty()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal}
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen([sys.executable, "-c", LONG_WORK], env=environment, **pipes) as process:
        os.set_blocking(screen, False)
        shown = bytearray()

        def has_shown(text):
            with suppress(BlockingIOError):
                shown.extend(os.read(screen, 65536))
            return text in shown

        try:
            wait_for(lambda: has_shown(b"25%  about 30 min left  [red]mine: simulating"), 30)
        finally:
            assert process.communicate(b"\n")[0] == b"the table\n"
        wait_for(lambda: has_shown(b"\x1b[2Ka message\r\n") and shown.endswith(b"\x1b[2K"), 10)
    os.close(screen)
    os.close(terminal)

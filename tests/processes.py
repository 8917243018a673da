"""Running a command, and finding every process that it started."""

import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress

import psutil
import pytest

ON_WINDOWS = sys.platform == "win32"
SUMO, WORKER = "--remote-port", "sumo_opt.processes"  # in their command lines


def wait_for(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.05)
    return value


def needs_posix(what):
    return pytest.mark.skipif(ON_WINDOWS, reason=f"needs {what}, which Windows lacks")


def interrupt(process):
    """On Windows, Ctrl-C can be sent only to a whole console, and Ctrl-Break stands for it."""
    process.send_signal(signal.CTRL_BREAK_EVENT if ON_WINDOWS else signal.SIGINT)


def started_with(word, processes):
    """Those that have the word in their command line."""
    found = []
    for process in processes:
        with suppress(psutil.Error):
            found += [process] * (word in " ".join(process.cmdline()))
    return found


def is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def running(*command, cwd=None, **environment):
    """Yields the process, and a function that lists it and its descendants, orphans too, while they live."""
    mark = uuid.uuid4().hex

    def alive():
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("TEST_MARK") == mark and is_alive(process):
                    found.append(process)
        return found

    environment = {**os.environ, **environment, "TEST_MARK": mark}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    if ON_WINDOWS:
        pipes["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:  # a shell's background jobs ignore Ctrl-C, and pass that on
        pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(list(map(str, command)), cwd=cwd, env=environment, text=True, **pipes) as process:
        try:
            yield process, alive
        finally:
            for survivor in alive():
                with suppress(psutil.Error):
                    survivor.kill()

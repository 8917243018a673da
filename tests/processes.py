"""Running a command, and finding every process that it started."""

import os
import subprocess
import time
import uuid
from contextlib import contextmanager, suppress

import psutil


def wait_for(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.05)
    return value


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
    with subprocess.Popen(list(map(str, command)), cwd=cwd, env=environment, text=True, **pipes) as process:
        try:
            yield process, alive
        finally:
            for survivor in alive():
                with suppress(psutil.Error):
                    survivor.kill()

"""Running a solver in a process of its own, which a time limit or Ctrl-C can always end."""

import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from typing import Any

from sumo_opt.errors import SumoOptError
from sumo_opt.solvers.deadline import Deadline

_GRACE_S = 0.7


def call_in_process(target: str, deadline: Deadline, /, **arguments: Any) -> Any:
    """Call "module:function" with `arguments` and `deadline`. None if it overran and was ended."""
    request = pickle.dumps((target, time.time() + deadline.remaining, arguments))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    children: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        children.append(
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
        )

    def converse(child: subprocess.Popen[bytes]) -> Any:
        assert child.stdin
        assert child.stdout
        child.stdin.write(request)
        child.stdin.flush()
        return pickle.load(child.stdout)

    # Started on a thread, since Ctrl-C inside Popen would leave a process that nobody knows of.
    starter, talker = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
    try:
        starter.submit(start).result()
        answer = talker.submit(converse, children[0])
        if not wait([answer], deadline.remaining + _GRACE_S if deadline.limited else None).done:
            return None
        failure, result = answer.result()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        raise SumoOptError("the MILP solver ended unexpectedly; it may have run out of memory") from None
    finally:
        starter.shutdown()
        for child in children:
            child.kill()
            child.wait()
            talker.shutdown()
            with suppress(BrokenPipeError), child:  # closes the pipes
                pass
    if failure:
        raise SumoOptError(f"the MILP solver failed: {failure}")
    return result


def _serve() -> None:
    target, due, arguments = pickle.load(sys.stdin.buffer)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not mix with the answer

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    module, name = target.split(":")
    answer: tuple[str | None, object]
    try:
        answer = (
            None,
            getattr(import_module(module), name)(deadline=Deadline.after(due - time.time()), **arguments),
        )
    except Exception as error:
        answer = repr(error), None
    pickle.dump(answer, answers)
    answers.flush()


if __name__ == "__main__":
    _serve()

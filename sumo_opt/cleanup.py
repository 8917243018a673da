"""Child processes and temporary folders that never outlive us, even if we are killed.

A guard is a tiny process that reads a pipe from us. The pipe closes however we end, and then it clears up.
"""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from sumo_opt.errors import SumoOptError

_DYING_S = 1.0  # at most, for what a killed child had started
_ROOM_BYTES = 2**16  # a folder that cannot take so much is full
_needs_guards = True


def leave_to_parent() -> None:
    """For a worker. What it starts or makes lies within its parent's child and folder, and goes with them."""
    global _needs_guards
    _needs_guards = False


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator[Popen[bytes]]:
    """Leaving kills it, and all that it has started. Ctrl-C reaches only us."""

    def start() -> Popen[bytes]:
        if _needs_guards:
            return _in_group(stack, command, options)
        return stack.enter_context(_killed(Popen(command, **options)))

    options = {"stdin": DEVNULL, **options}
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            with ThreadPoolExecutor(1) as starter:  # Ctrl-C inside Popen would leave an unknown process
                process = starter.submit(start).result()
        else:
            process = start()
        yield process


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Where it is full, that is the error, since SUMO and others then fail in misleading ways."""
    folder = Path(tempfile.gettempdir(), f"sumo-opt-{secrets.token_hex(6)}")
    with _killed(_folder_guard(folder)) if _needs_guards else ExitStack():
        try:
            folder.mkdir(mode=0o700)
            yield folder
        except Exception:
            _require_room(folder.parent)
            raise
        finally:
            give_up = time.monotonic() + _DYING_S
            shutil.rmtree(folder, ignore_errors=True)
            while folder.exists() and time.monotonic() < give_up:  # Windows lets go of files late
                time.sleep(0.05)
                shutil.rmtree(folder, ignore_errors=True)


def _require_room(folder: Path) -> None:
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(os.urandom(_ROOM_BYTES))
    except OSError as error:
        users = folder if _needs_guards else folder.parent
        raise SumoOptError(
            f"cannot write to the temporary folder {users}: {error.strerror};"
            " make room there, or name another folder in the variable TMPDIR"
        ) from None


@contextmanager
def _killed(process: Popen[bytes]) -> Iterator[Popen[bytes]]:
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        with suppress(OSError), process:  # closes the pipes
            pass


if sys.platform == "win32":
    import ctypes
    from ctypes.wintypes import HANDLE

    _SUSPENDED = 0x4
    _EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000
    _REMOVE = """import os, shutil, sys, time
sys.stdin.read()
for _ in range(50):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    time.sleep(0.1 * os.path.exists(sys.argv[1]))"""

    def _folder_guard(folder: Path) -> Popen[bytes]:
        python = getattr(sys, "_base_executable", sys.executable)  # an environment's own is only a launcher
        command, flags = [python, "-I", "-S", "-c", _REMOVE, str(folder)], subprocess.DETACHED_PROCESS
        return Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, creationflags=flags)

    def _in_group(stack: ExitStack, command: Sequence[str], options: dict[str, Any]) -> Popen[bytes]:
        """In a job object, whose processes Windows kills when our handle closes."""
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateJobObjectW.restype = HANDLE
        job = HANDLE(kernel.CreateJobObjectW(None, None))
        stack.callback(kernel.CloseHandle, job)
        limits = (ctypes.c_uint32 * 36)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, on 64 bits
        limits[4] = _KILL_ON_CLOSE  # its LimitFlags
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | _SUSPENDED  # so that it starts nothing outside the job
        process = stack.enter_context(_killed(Popen(command, creationflags=flags, **options)))
        stack.callback(kernel.TerminateJobObject, job, 1)
        handle = HANDLE(process._handle)  # type: ignore[attr-defined]
        if not (
            kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
            and kernel.AssignProcessToJobObject(job, handle)
        ):
            raise ctypes.WinError(ctypes.get_last_error())
        ctypes.WinDLL("ntdll").NtResumeProcess(handle)
        return process

else:

    def _guard(script: str, *arguments: str) -> Popen[bytes]:
        """In a group of its own, but in no session, with which Linux would forget the user's `nice`."""
        command = ["/bin/sh", "-c", f"trap '' HUP INT TERM; read -r _; {script}", "guard", *arguments]
        quiet: dict[str, Any] = {"stdout": DEVNULL, "stderr": subprocess.STDOUT}
        return Popen(command, stdin=PIPE, env={"PATH": os.defpath}, process_group=0, **quiet)

    def _folder_guard(folder: Path) -> Popen[bytes]:
        return _guard('for _ in 1 2 3; do rm -rf "$1" && break; sleep 1; done', str(folder))

    def _in_group(stack: ExitStack, command: Sequence[str], options: dict[str, Any]) -> Popen[bytes]:
        """In the process group of a guard that kills it."""
        guard = _guard("kill -s KILL 0")
        stack.callback(_wait_until_empty, guard.pid)
        stack.enter_context(_killed(guard))
        process = stack.enter_context(_killed(Popen(command, process_group=guard.pid, **options)))
        stack.callback(_kill_group, guard.pid)
        return process

    def _kill_group(group: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)

    def _wait_until_empty(group: int) -> None:
        give_up = time.monotonic() + _DYING_S
        with suppress(ProcessLookupError, PermissionError):
            while time.monotonic() < give_up:
                os.killpg(group, 0)
                time.sleep(0.01)

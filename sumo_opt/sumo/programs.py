"""Finding and running the SUMO programs that the eclipse-sumo package ships."""

import os
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from typing import Any

from sumo_opt.cleanup import child_process
from sumo_opt.errors import SumoOptError
from sumo_opt.processes import WAKE_S

_DEBIAN_PACKAGES = {
    "libX11": "libx11-6",
    "libXext": "libxext6",
    "libXrender": "libxrender1",
    "libGL": "libgl1",
    "libGLU": "libglu1-mesa",
    "libatomic": "libatomic1",
    "libexpat": "libexpat1",
}


def sumo_home() -> Path:
    """The wheel's own folder. SUMO_HOME is ignored, since it may name another version or none."""
    spec = find_spec("sumo")
    if spec is None or spec.origin is None:
        raise SumoOptError("SUMO is missing: pip install eclipse-sumo")
    return Path(spec.origin).parent


def binary(name: str) -> str:
    return str(sumo_home() / "bin" / name)


def environment() -> dict[str, str]:
    projections = str(sumo_home() / "data" / "proj")
    ours = {"SUMO_HOME": str(sumo_home()), "LANGUAGE": "C"}  # its errors are told by their English prefix
    return {"PROJ_DATA": projections, "PROJ_LIB": projections, **os.environ, **ours}


class RefusedBySumo(SumoOptError):
    """SUMO found fault with what it was given."""


def errors_in(output: str) -> str:
    """The first two, on one line. After some, SUMO goes on all the same."""
    errors = re.findall(r"^Error: (.*(?:\n .*)*)", output, flags=re.MULTILINE)
    return " ".join(" ".join(errors[:2]).split())


def failure_of(name: str, output: str, status: int | None) -> SumoOptError:
    """From what a SUMO program printed before it ended."""
    if missing := re.search(r"shared libraries: (lib[\w+-]+)\.so", output):
        package = _DEBIAN_PACKAGES.get(missing[1], f"the package that has {missing[1]}")
        return SumoOptError(
            f"{name} needs the system library {missing[1]}: on Debian or Ubuntu, apt-get install {package}"
        )
    if errors := errors_in(output):
        return RefusedBySumo(f"{name}: {errors}")
    return SumoOptError(f"{name} ended unexpectedly (exit status {status})")


def started(
    name: str, arguments: Sequence[str], folder: Path, **streams: Any
) -> AbstractContextManager[Popen[bytes]]:
    """In `folder`, so that file lists hold no commas. Leaving kills it."""
    return child_process([binary(name), *arguments], cwd=folder, env=environment(), **streams)


def run_tool(name: str, arguments: Sequence[str], folder: Path) -> str:
    """Returns the errors that did not stop it."""
    with started(name, arguments, folder, stdout=DEVNULL, stderr=PIPE) as process:
        said = None
        while said is None:
            with suppress(TimeoutExpired):
                said = process.communicate(timeout=WAKE_S)[1].decode(errors="replace")
    if process.returncode:
        raise failure_of(name, said, process.returncode)
    return errors_in(said)

"""Finding and running the SUMO programs that the eclipse-sumo package ships."""

import os
import re
import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from sumo_opt.errors import SumoOptError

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


def run_tool(name: str, arguments: Sequence[str], folder: Path) -> str:
    """Run in `folder`, so that file lists hold no commas. Returns the errors that did not stop it."""
    done = subprocess.run(
        [binary(name), *arguments],
        cwd=folder,
        env=environment(),
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise failure_of(name, done.stderr, done.returncode)
    return errors_in(done.stderr)

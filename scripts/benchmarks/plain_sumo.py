"""A scenario in plain SUMO."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from sumo_opt.sumo.programs import run_tool

_FLAGS = {"sumocfg": "-c", "net": "-n", "routes": "-r"}
_HAND_SWITCHED = ("cross", "grid6", "fkk_in")  # games that add lights for a player to switch


def plain_tripinfo(name: str, arguments: dict[str, Any]) -> bytes:
    """Its tripinfo. It runs on a copy, since some scenarios write beside their files."""
    files = {flag: Path(arguments[key]) for key, flag in _FLAGS.items() if key in arguments}
    options = [word for flag, path in files.items() for word in (flag, path.name)]
    options += ["--additional-files", "input_additional.add.xml"] * (name in _HAND_SWITCHED)
    options += ["--end", str(arguments["end"])] if "end" in arguments else []
    options += ["--tripinfo-output", "plain.xml", "--precision", "6"]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy")
        shutil.copytree(next(iter(files.values())).parent, copy, copy_function=shutil.copyfile)
        for folder in (copy, *copy.rglob("*/")):
            folder.chmod(0o700)
        run_tool("sumo", [*options, "--output-prefix", "", "--human-readable-time", "false"], copy)
        return (copy / "plain.xml").read_bytes()

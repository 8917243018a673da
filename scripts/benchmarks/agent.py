"""The sumo-rl recipe of docs/tripinfo.md, run as it is written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.junction import Table

ROOT = Path(__file__).parents[2]


def sumo_rl(options: Namespace) -> Table:
    """It installs sumo-rl in a temporary environment, unless SUMO_RL_VENV names one that has it."""
    page = (ROOT / "docs/tripinfo.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", page, flags=re.MULTILINE | re.DOTALL))
    programs = {"python": [sys.executable], "sumo-opt": [sys.executable, "-m", "sumo_opt"]}
    commands = [shlex.split(line) for line in blocks["shell"].splitlines()]
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "networks", folder / "networks")
        (folder / "train.py").write_text(blocks["py"], encoding="utf-8")
        if ready := os.environ.get("SUMO_RL_VENV"):
            (folder / "rl").symlink_to(Path(ready).resolve())
            commands = commands[2:]
        for program, *arguments in commands:
            command = [*programs.get(program, [folder / program]), *arguments]
            printed = subprocess.run(
                command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True
            ).stdout
    yield ("what the study prints",)
    yield from ((f"`{line}`",) for line in printed.splitlines() if line.strip())

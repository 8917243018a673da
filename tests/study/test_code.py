"""A study does a run again when code that it rests on has changed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sumo_opt
from sumo_opt.controllers.users import users_controller
from sumo_opt.study.code import users_code

RULE = "import settings\n\ndef rule(view):\n    return int(view.time // settings.GREEN) % 4\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text=""):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)

    return write


@pytest.mark.parametrize("case", ["mine:rule", "mine.py:rule"])
def test_an_edited_controller_gets_new_rows(cli, write, case):
    def study():
        options = "--density", 2, "--seeds", 1, "--rules", "safe", "--regret", "none"
        said = cli("study", *options, "--cases", case, "--out", "s").err
        return "1 of 1 runs are done already" in said, pd.read_csv("s/results.csv").waiting_s[0]

    write("mine.py", RULE)
    write("settings.py", "GREEN = 12")
    _, first = study()
    write("notes.py", "unrelated = True")
    assert study() == (True, first)
    write("settings.py", "GREEN = 25.0")
    was_kept, second = study()
    assert not was_kept
    assert abs(second - first) > 1


def test_every_way_to_import_is_followed(write):
    imports = "from . import a\nfrom .deep.b import x\nimport json, numpy, sumo_opt, missing\n"
    late = "def rule(view):\n    import late\n    importlib.import_module('by_name')\n"
    write("agent/control.py", imports + late)
    write("agent/__init__.py", "raise SystemExit('must not run')")
    write("agent/a.py", "from agent import control\nfrom plain import *")
    write("agent/deep/b.py", "from ..c import y")
    for name in ("agent/c.py", "agent/unused.py", "late.py", "by_name.py"):
        write(name)
    write("plain.py", "def broken(:")
    code = users_code(users_controller("agent.control:rule"))
    inside = {"agent", "agent.control", "agent.a", "agent.deep.b", "agent.c"}
    assert set(code.modules) == inside | {"plain", "late", "by_name"}
    assert set(code.libraries) == {"numpy"}


def test_a_worker_runs_no_other_code_than_the_study_read(write, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    write("kept_by_worker.py", "GREEN = 1")
    controller = users_controller("kept_by_worker:rule")
    before = users_code(controller)
    before.require_here()
    assert __import__("kept_by_worker").GREEN == 1
    write("kept_by_worker.py", "GREEN = 22")
    with pytest.raises(sumo_opt.SumoOptError, match="kept_by_worker is not as it was"):
        before.require_here()
    users_code(controller).require_here()
    assert __import__("kept_by_worker").GREEN == 22
    del sys.modules["kept_by_worker"]


def test_a_change_in_our_own_code_names_a_run_anew(tmp_path):
    copy = tmp_path / "sumo_opt"
    shutil.copytree(Path(sumo_opt.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    script = """
import pathlib, sumo_opt
from sumo_opt.study.store import StudyFolder
scenario = sumo_opt.junction(1)
for edit in ("", "", "# edited"):
    with open("sumo_opt/controllers/webster.py", "a") as file:
        file.write(edit)
    print(StudyFolder(pathlib.Path(), {}).place(scenario))
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    first, unchanged, edited = printed.split()
    assert first == unchanged != edited

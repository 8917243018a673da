"""The kernels' cache, with a tiny package of the test's own, and new processes as users start them."""

import os
import subprocess
import sys

import pytest

FILES = {
    "constants.py": "from typing import NamedTuple\nFACTOR = 2\n"
    "class Pair(NamedTuple):\n    a: int\n    b: int\n",
    "inner.py": "from sumo_opt.jit import leaf\nfrom constants import FACTOR\n"
    "@leaf\ndef scaled(x):\n    return FACTOR * x + 1\n",
    "outer.py": "import inner\nfrom sumo_opt.jit import kernel\n"
    "@kernel\ndef total(pair):\n    return inner.scaled(pair.a) - pair.b\n",
    "main.py": """
import logging, sys, time
from contextlib import nullcontext
from numba.core import event
from constants import Pair
from outer import total
from sumo_opt.kernels.ahead import kernels_ready
logging.basicConfig(level=logging.INFO)
with event.install_recorder("numba:compile") as compiled:
    with kernels_ready([], is_small=True) if "small" in sys.argv else nullcontext():
        print(total(Pair(a=10, b=3)), "compiled" if compiled.buffer else "not compiled")
        give_up = time.monotonic() + 60
        while "until-compiled" in sys.argv and not total._compiled and time.monotonic() < give_up:
            assert total(Pair(a=10, b=3)) == 18
            time.sleep(0.05)
""",
}


@pytest.fixture
def project(tmp_path):
    (folder := tmp_path / "project").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def run(project, *arguments, cache=None):
    variables = {"NUMBA_CACHE_DIR": str(cache or project.parent / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "main.py", *arguments]
    done = subprocess.run(command, cwd=project, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def edit(path, old, new):
    """Leaving its size and its date as they were."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_caller_follows_every_change_in_other_files(project):
    assert run(project)[0] == "18 compiled"
    edit(project / "inner.py", "+ 1", "+ 2")
    assert run(project)[0] == "19 compiled"
    edit(project / "constants.py", "= 2", "= 3")
    assert run(project)[0] == "29 compiled"
    edit(project / "constants.py", "a: int\n    b: int", "b: int\n    a: int")
    assert run(project)[0] == "29 compiled"


def test_a_copy_elsewhere_finds_the_cache_and_a_damaged_file_is_made_again(project):
    run(project)
    moved = project.rename(project.with_name("another environment"))
    edit(moved / "inner.py", "@leaf", "# a comment\n@leaf")
    assert run(moved)[0] == "18 not compiled"
    (kept,) = project.parent.glob("cache/**/*.nbc")
    kept.write_bytes(kept.read_bytes()[:-100])
    out, said = run(moved)
    assert (out, "is damaged" in said) == ("18 compiled", True)


def test_a_folder_that_cannot_be_written_costs_only_speed(project):
    out, said = run(project, cache=project / "main.py")  # no folder can be made in a file, even by root
    assert out == "18 compiled"
    assert said.count("cannot keep compiled code") == 1
    assert "Traceback" not in said


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_folder_costs_only_speed(project):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))\n"
    (project / "main.py").write_text(limit + FILES["main.py"])
    out, said = run(project)
    assert (out, "cannot keep compiled code" in said) == ("18 compiled", True)
    assert not [path for path in project.parent.glob("cache/**/*.*") if path.suffix != ".lock"]


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs a second core")
def test_small_work_does_not_wait_and_is_compiled_beside(project):
    assert run(project, "small", "until-compiled")[0] == "18 not compiled"
    assert run(project)[0] == "18 not compiled"

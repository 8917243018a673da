"""Nothing outlives a run, and a full temporary folder is named as the cause."""

import shutil
import subprocess
import sys

import pytest
from processes import SUMO, WORKER, needs_posix, running, started_with, wait_for

from networks import GAME

SUMO_OPT = (sys.executable, "-m", "sumo_opt")
STUDY = "import sumo_opt; sumo_opt.run_study(cases='rw', density=5, minutes=30, seeds=1, regret='none')"
NEVER_CONNECTED = """
import time
from sumo_opt.cleanup import temporary_folder
from sumo_opt.sumo.programs import started
from sumolib.miscutils import getFreeSocketPort

with temporary_folder() as folder, started("sumo", ["--remote-port", str(getFreeSocketPort())], folder):
    time.sleep(600)
"""
KILLED = {
    "loading": ((*SUMO_OPT, "evaluate", "--sumocfg", GAME / "A10KW.sumocfg", "--end", 900), SUMO),
    "retiming": ((*SUMO_OPT, "retime", "--minutes", 10), SUMO),
    "the MILP": ((*SUMO_OPT, "optimize", "--density", 21, "--cases", "min", "--solver", "milp"), WORKER),
    "a study": ((sys.executable, "-c", STUDY), WORKER),
    "SUMO waiting for us": ((sys.executable, "-c", NEVER_CONNECTED), SUMO),
}


@pytest.mark.parametrize("work", KILLED)
def test_a_killed_run_leaves_no_process_and_no_folder(tmp_path, work):
    command, child = KILLED[work]
    (scratch := tmp_path / "scratch é").mkdir()
    with running(*command, cwd=tmp_path, TMPDIR=str(scratch)) as (process, left):
        wait_for(lambda: started_with(child, [each for each in left() if each.pid != process.pid]))
        assert list(scratch.iterdir())
        process.kill()
        wait_for(lambda: not left(), 20)
    assert not list(scratch.iterdir())


def assert_names_the_folder(done, scratch, cause):
    assert done.returncode == 1
    assert f"cannot write to the temporary folder {scratch}: {cause}" in done.stderr
    assert "Traceback" not in done.stderr


@needs_posix("a limit on a file's size")
def test_a_temporary_folder_that_takes_no_files(tmp_path):
    command = ["sh", "-c", 'ulimit -f 4; TMPDIR=$PWD exec "$@"', "sh", *SUMO_OPT, "evaluate"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert_names_the_folder(done, tmp_path, "File too large")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("size", ["12k", "60k"])
def test_a_full_temporary_folder(tmp_path, size):
    """It fills up while netconvert writes, or while SUMO does."""
    (scratch := tmp_path / "scratch").mkdir()
    script = f'mount -t tmpfs -o size={size} tmpfs scratch && TMPDIR=$PWD/scratch exec "$@"'
    mounted = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*mounted, "true"], cwd=tmp_path, check=False).returncode
    ):
        pytest.skip("needs to mount a small file system")
    command = [*mounted, *SUMO_OPT, "evaluate", "--cases", "rw", "--minutes", "3", "--regret", "none"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert_names_the_folder(done, scratch, "No space left on device")

import errno
import json
import sys
from itertools import islice
from pathlib import Path

import pandas as pd
import pytest
from processes import SUMO, WORKER, interrupt, needs_posix, running, started_with, wait_for

from networks import GAME
from sumo_opt.runs import plan_files

SUMO_OPT = (sys.executable, "-m", "sumo_opt")
RELEASED = Path(__file__).parent.parent / "released_runs"


def read_until(process, text):
    assert any(text in line for line in process.stderr)


def test_sumo_dying_fails_one_case(tmp_path):
    command = (*SUMO_OPT, "evaluate", "--minutes", 3, "--cases", "fix,free", "--out", "o")
    with running(*command, cwd=tmp_path, SUMO_OPT_TRACI="1") as (process, left):
        read_until(process, "fix: simulating")
        wait_for(lambda: [p for p in started_with(SUMO, left()) if p.net_connections()])[0].kill()
        assert "fix failed: sumo ended unexpectedly" in process.communicate()[1]
        assert (process.returncode, left()) == (1, [])
    assert pd.read_csv(tmp_path / "o/results.csv").status.tolist() == ["failed", "optimal"]


@pytest.mark.parametrize(
    ("options", "when"),
    [("--density 21 --solver milp", "solving the MILP"), ("--density 15 --minutes 30", "min: planning")],
)
def test_ctrl_c_keeps_finished_cases_and_leaves_no_process(tmp_path, options, when):
    command = (*SUMO_OPT, "evaluate", *options.split(), "--cases", "rw,min", "--jobs", 1, "--out", "o")
    (scratch := tmp_path / "scratch").mkdir()
    with running(*command, cwd=tmp_path, TMPDIR=str(scratch)) as (process, left):
        read_until(process, when)
        wait_for((tmp_path / "o/results.csv").exists)
        wait_for(lambda: "milp" not in options or started_with(WORKER, left()))
        interrupt(process)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert (process.returncode, left()) == (130, [])
    assert pd.read_csv(tmp_path / "o/results.csv").case.tolist() == ["rw"]
    assert json.loads((tmp_path / "o/run.json").read_text())["complete"] is False
    assert not list(scratch.iterdir())


def test_ctrl_c_while_loading_leaves_no_process_and_no_folder(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    command = (*SUMO_OPT, "evaluate", "--sumocfg", GAME / "A10KW.sumocfg", "--end", 900)
    with running(*command, cwd=tmp_path, TMPDIR=str(scratch)) as (process, left):
        wait_for(lambda: list(scratch.glob("*/tripinfo.xml")))
        interrupt(process)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert (process.returncode, left()) == (130, [])
    assert list(tmp_path.rglob("*")) == [scratch]


@pytest.mark.parametrize("case", ["fix", "fcfs"])
def test_ctrl_c_inside_a_kernel_is_no_crash(cli, monkeypatch, case):
    def as_numba_raises(*_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr("sumo_opt.solvers.priority.ranking.plan_car", as_numba_raises)
    result = cli("optimize", "--time-gap", 1, "--effort", "thorough", "--cases", case)
    assert (result.status, "interrupted" in result.err) == (130, True)


@pytest.mark.parametrize("traci", ["", "1"])
def test_a_stale_sumo_home_is_ignored(tmp_path, traci):
    command = (*SUMO_OPT, "evaluate", "--density", 2, "--cases", "free")
    with running(*command, cwd=tmp_path, SUMO_HOME="gone", SUMO_OPT_TRACI=traci) as (process, _):
        assert "optimal" in process.communicate()[0]


@needs_posix("a shell")
def test_a_missing_system_library_names_its_package(cli, tmp_path, monkeypatch):
    (stand_in := tmp_path / "sumo").write_text(
        "#!/bin/sh\necho 'sumo: error while loading shared libraries: libGL.so.1: cannot open' >&2; exit 127"
    )
    stand_in.chmod(0o755)
    monkeypatch.setenv("SUMO_OPT_TRACI", "1")
    monkeypatch.setattr("sumo_opt.sumo.programs.binary", lambda _: str(stand_in))
    result = cli("evaluate", "--cases", "rw")
    assert (result.status, "apt-get install libgl1" in result.err) == (1, True)


def test_a_folder_that_cannot_be_made(cli, tmp_path):
    (tmp_path / "file").touch()
    result = cli("evaluate", "--out", "file/run")
    assert (result.status, "cannot make the folder file/run" in result.err) == (2, True)


def test_a_full_disk_leaves_no_half_written_file(cli, tmp_path, monkeypatch):
    text, written = plan_files.trajectories_text, []

    def fill_up(scenario, trajectories, is_plan):
        yield from islice(text(scenario, trajectories, is_plan), 3 if written else None)
        if written:
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(trajectories)

    monkeypatch.setattr(plan_files, "trajectories_text", fill_up)
    result = cli("optimize", "--out", "o")
    assert (result.status, "trajectories.csv: No space left" in result.err) == (1, True)
    assert not list((tmp_path / "o/min").iterdir())
    assert cli("check", "o").out == "fix: passed\n"


@pytest.mark.parametrize(("out", "statuses"), [((), [0, 0]), (("--out", "runs/same"), [0, 2])])
def test_two_runs_at_once(tmp_path, out, statuses):
    command = (*SUMO_OPT, "optimize", "--cases", "free", *out)
    with running(*command, cwd=tmp_path) as (one, _), running(*command, cwd=tmp_path) as (two, _):
        assert sorted([one.wait(), two.wait()]) == statuses
    assert len(list(tmp_path.glob("runs/*/results.csv"))) == statuses.count(0)


def test_a_later_format_is_refused_by_name(cli, run_folder):
    (run_folder / "run.json").write_text('{"format": 99}')
    for command in (["check", run_folder], ["optimize", "--out", run_folder, "--overwrite"]):
        result = cli(*command)
        assert (result.status, "format 99" in result.err) == (2, True)


@pytest.mark.parametrize("folder", sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
def test_released_run_folders_still_open(cli, folder):
    """These folders are never written again."""
    assert cli("check", folder).status == 0
    for _, row in pd.read_csv(folder / "results.csv").iterrows():
        result = cli("replay", folder, "--case", row.case)
        assert result.status == 0
        assert f"{row.waiting_s:.2f}" in result.out
        assert f"{row.fuel_l_100km:.2f}" in result.out

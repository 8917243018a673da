import sys

import pandas as pd
import pytest
from processes import running, wait_for
from sumolib.miscutils import getFreeSocketPort

from sumo_opt.cli.main import run
from sumo_opt.study.store import open_study
from sumo_opt.study.tables import interval
from sumo_opt.sumo.programs import run_tool

SMALL = ["study", "--densities", "5.11,7", "--seeds", "2", "--rules", "paper"]
DIES_ONCE = """
import os

def mine(view):
    if not os.path.exists("died"):
        os.mkdir("died")
        os._exit(1)
    return int(view.time // 15) % 4
"""


def figures(folder):
    return pd.read_csv(folder / "results.csv").drop(columns=["schedule_time_s", "smooth_time_s"])


@pytest.fixture(scope="module")
def left_alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    assert run([*SMALL, "--out", str(folder)]) == 0
    return folder


def test_a_study_shows_the_papers_tables(cli, left_alone):
    table = figures(left_alone)
    assert len(table) == 2 * 2 * 2 * 4
    assert ",note,density,seed,rules,horizon," in ",".join(table)
    again = cli(*SMALL, "--out", left_alone)
    assert "8 of 8 runs are done already" in again.err
    assert all(text in again.out for text in ("Table 3", "Table 4", "/ 7230.3", "/ 40.62"))
    assert "±" in (left_alone / "report.html").read_text()
    assert cli(*SMALL, "--green", 8, "--out", left_alone).status == 2


def test_two_studies_do_not_share_a_folder(cli, tmp_path):
    with open_study(tmp_path / "s", {}, overwrite=False):
        result = cli(*SMALL, "--out", "s", "--overwrite")
    assert (result.status, "another study is running" in result.err) == (2, True)


def test_a_killed_study_goes_on_to_the_same_table(cli, left_alone, tmp_path):
    with running(sys.executable, "-m", "sumo_opt", *SMALL, "--jobs", 1, cwd=tmp_path) as (study, left):
        wait_for(lambda: len(list(tmp_path.glob("runs/*/done/*.json"))) >= 2)
        study.kill()
        wait_for(lambda: not left(), 20)
    (folder,) = (tmp_path / "runs").iterdir()
    assert not (folder / "results.csv").exists()
    resumed = cli(*SMALL)
    assert resumed.status == 0
    assert "0 of 8 runs" not in resumed.err
    assert figures(folder).equals(figures(left_alone))


def test_a_cluster_gives_the_same_table(cli, left_alone, tmp_path):
    port = getFreeSocketPort()
    address, dask = f"tcp://127.0.0.1:{port}", (sys.executable, "-m", "dask")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    (elsewhere := tmp_path / "workers").mkdir()
    varied = "study", "--density", 3, "--vary", "green=8,16", "--seeds", 1, "--cases", "rw,agent_{seed}.xml"
    cli("generate", "--density", 3, "--out", "g")
    run_tool("sumo", ["-c", "g/scenario.sumocfg", "--tripinfo-output", "agent_1.xml"], tmp_path)
    quiet = {"DASK_LOGGING__DISTRIBUTED": "error"}
    with (
        running(*dask, "scheduler", "--port", port, *local, **quiet),
        running(*dask, "worker", address, "--nworkers", 2, "--nthreads", 1, *local, cwd=elsewhere, **quiet),
    ):
        assert cli(*SMALL, "--scheduler", address, "--out", "s").status == 0
        assert cli(*varied, "--scheduler", address, "--out", "v").status == 0
    assert cli(*varied, "--jobs", 1, "--out", "here").status == 0
    assert figures(tmp_path / "v").equals(figures(tmp_path / "here"))
    assert figures(tmp_path / "v").query("case == 'rw'").waiting_s.nunique() == 2
    assert figures(tmp_path / "v").query("case == 'agent'").waiting_s.min() > 0
    assert figures(tmp_path / "s").equals(figures(left_alone))
    assert not list(elsewhere.rglob("*.csv"))


def test_a_failed_case_is_reported_and_loses_no_other(cli, tmp_path):
    result = cli(
        "study",
        "--densities",
        1,
        "--seeds",
        1,
        "--green",
        0.5,
        "--rules",
        "safe",
        "--cases",
        "fix,free",
        "--out",
        "s",
    )
    assert result.status == 1
    assert "case fix: no plan" in result.err
    assert figures(tmp_path / "s").status.tolist() == ["failed", "optimal"]


def test_a_worker_that_dies_loses_no_other_run(cli, tmp_path):
    (tmp_path / "mine.py").write_text(DIES_ONCE)
    result = cli(
        "study", "--densities", 2, "--seeds", 2, "--cases", "mine.py:mine", "--jobs", 1, "--out", "s"
    )
    assert (result.status, "its process ended unexpectedly" in result.err) == (1, True)
    assert figures(tmp_path / "s").status.tolist() == ["failed", *["simulated"] * 3]


def test_confidence_interval():
    assert interval([1, 2, 3]) == pytest.approx((2, 4.303 / 3**0.5), abs=1e-3)

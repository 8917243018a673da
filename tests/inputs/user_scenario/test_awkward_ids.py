"""Ids and names stay text through every verb: digits, markup, quotes and any script."""

from pathlib import Path

import pandas as pd
import pytest
from awkward_ids import renamed
from lxml import etree
from plain_sumo import CASES

from sumo_opt import load
from sumo_opt.sumo.programs import run_tool

# For roads, for signals and all names, and for vehicles and types, in which SUMO allows less.
TEXTS = {
    "digits": ("0{}".format, "00{}".format, "0{}".format),
    "markup": ("-ß&<{}>\"';$".format, 'Ул. & "5th" <b>{}</script>\', $\\x$'.format, "=车{}#%s[/a]".format),
}


def column(path, name):
    """Without the apostrophe that keeps a spreadsheet from running a cell."""
    return {cell.removeprefix("'") for cell in pd.read_csv(path, dtype=str, keep_default_na=False)[name]}


def plain_time_loss(folder, *options):
    """From SUMO's statistics, since its tripinfo is not well-formed with such ids."""
    statistics = "--duration-log.statistics", "--statistic-output", "statistics.xml"
    run_tool("sumo", ["-c", "x.sumocfg", *options, *statistics], folder)
    return float(etree.parse(folder / "statistics.xml").find("vehicleTripStatistics").get("timeLoss"))


@pytest.fixture(params=TEXTS)
def awkward(request, tmp_path):
    """The .sumocfg, and what makes its names."""
    return renamed(tmp_path, *TEXTS[request.param]), *TEXTS[request.param]


def test_a_phase_may_be_named_with_an_ampersand(cli):
    options = "--end", 5, "--time-limit", 0.2
    assert cli("optimize", "--sumocfg", CASES / "ampersand/x.sumocfg", *options).status == 0


def test_an_id_that_looks_escaped_is_not_unescaped(tmp_path):
    scenario = load(renamed(tmp_path, "a&amp;{}".format, "b&lt;{}".format, str), end=5)
    assert (list(scenario.network.signals), len(scenario.cars)) == (["b&lt;1", "b&lt;2"], 5)


def test_a_run_keeps_them(cli, awkward):
    config, road, name, vehicle = awkward
    own, cases = ("--sumocfg", config, "--end", 5), "rw,min,webster,max-pressure,cooperative"
    assert cli("evaluate", *own, "--cases", cases, "--time-limit", 0.2, "--out", "o").status == 0
    for case in cases.split(","):
        assert column(f"o/{case}/signals.csv", "junction") == {name(1), name(2)}
        assert column(f"o/{case}/trajectories.csv", "id") == {
            vehicle(9),
            *(f"{vehicle(k)}.0" for k in range(4)),
        }
        lanes = etree.parse(f"o/{case}/tripinfo.xml").xpath("//@departLane")
        assert {lane.rpartition("_")[0] for lane in lanes} == {road(k) for k in (6, 7, 8, 9)}
    assert "<b>1" not in Path("o/report.html").read_text("utf-8")
    for command in (("check", "o"), ("replay", "o", "--case", "min"), ("replay", "o", "--case", "webster")):
        assert cli(*command).status == 0
    assert cli("export", "--sumocfg", config, "--end", 1, "--case", "free", "m.lp").status == 0


def test_a_retimed_plan_keeps_them_and_sumo_runs_it(cli, awkward, tmp_path):
    config, road, name, _ = awkward
    assert cli("retime", "--sumocfg", config, "--green", 5, "--max-cycle", 30, "--out", "o").status == 0
    assert column("o/timings.csv", "signal") == {name(1), name(2)}
    assert any(f"from {road(9)} " in cell for cell in column("o/timings.csv", "green_for"))
    assert set(etree.parse("o/signals.add.xml").xpath("tlLogic/@id")) == {name(1), name(2)}
    assert "<b>1" not in Path("o/report.html").read_text("utf-8")
    assert plain_time_loss(tmp_path, "-a", "o/signals.add.xml") < plain_time_loss(tmp_path)

"""NEMA and actuated controllers through the whole verb, with the engineer's options."""

import shutil
from dataclasses import replace
from itertools import pairwise

import pandas as pd
import pytest
from lxml import etree
from main_road import main_road
from plain_sumo import CASES
from signal_log import faults, greens_of, switches

import sumo_opt
from sumo_opt.check.yellow_traps import yellow_traps
from sumo_opt.retiming import find, judge, rounds
from sumo_opt.retiming.splits import corridor_order
from sumo_opt.retiming.timings import programmes_of

NEMA = CASES / "nema-order/x.sumocfg"


@pytest.fixture(scope="module", autouse=True)
def _little_work():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounds, "_MOST_ROUNDS", 1)
        patch.setattr(find, "FRESH_SEEDS", 3)
        patch.setattr(judge, "MOST_DAYS", 1)
        yield


@pytest.fixture(scope="module")
def nema():
    return sumo_opt.load(NEMA, green=5)


def test_rings_keep_their_order_and_the_sheet_has_the_cycle_that_sumo_ran(nema, tmp_path):
    retiming = sumo_opt.retime(nema, out=tmp_path / "o")
    shown = switches(NEMA, retiming.signals, tmp_path)
    assert etree.fromstring(retiming.signals)[0].get("type") == "NEMA"
    assert faults(nema, shown) == []
    assert yellow_traps(nema.network.signals["C"], [state for _, state, _ in shown["C"]]) == []
    sheet = pd.read_csv(tmp_path / "o/splits.csv").set_index("phase")
    own = {int(p.get("name")): p.get("state") for p in etree.parse(NEMA.with_name("x.add.xml")).iter("phase")}
    greens = {phase: [each for each in greens_of(shown["C"], own[phase]) if each[0] > 150] for phase in own}
    for ring in (1, 2, 3, 4), (5, 6, 7, 8):
        order = [phase for _, phase in sorted((start, phase) for phase in ring for start, _ in greens[phase])]
        assert {(ring.index(b) - ring.index(a)) % 4 for a, b in pairwise(order)} == {1}
    for phase, row in sheet.iterrows():
        assert {b[0] - a[0] for a, b in pairwise(greens[phase])} == {row.new_cycle_s}
        assert {stop - start + 4 for start, stop in greens[phase]} == {row.new_split_s}
    assert (set(sheet.old_cycle_s), list(sheet.old_split_s)) == ({146}, [24, 49] * 4)
    assert sheet.movements[2] == "WC EB through, right; permissive: WC EB left"
    assert pd.read_csv(tmp_path / "o/timings.csv").set_index("item").old_s["cycle"] == 146

    trials = pd.read_csv(tmp_path / "o/verdict.csv").query("traffic == 'other day'")
    assert trials.groupby("level").case.agg(list).to_dict() == {
        level: ["rw", "retimed", "webster", "actuated"] for level in (1, 1.15)
    }
    assert trials.groupby("level")["count"].agg(set).tolist() == [
        {len(nema.cars)},
        {round(1.15 * len(nema.cars))},
    ]
    assert set(pd.read_csv(tmp_path / "o/movements.csv").case) == {"rw", "retimed"}
    assert "Pedestrian times were not checked" in str(retiming)


def test_ctrl_c_keeps_a_verdict_and_a_plan_within_the_limits(cli, monkeypatch, tmp_path):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(judge.Judge, "with_baselines", interrupted)
    (tmp_path / "limits.csv").write_text(
        "signal,phase,min_green,max_green,walk,clearance\nC,4,,,7,12\nC,2,,24,,\n"
    )
    options = "--green", 5, "--limits", "limits.csv", "--control", "fixed", "--cycle", 80, "--out", "o"
    result = cli("retime", "--sumocfg", NEMA, *options)
    assert (result.status, "The new plan cuts" in result.out, "Pedestrian" in result.out) == (
        130,
        True,
        False,
    )
    assert (tmp_path / "o/verdict.txt").read_text() in result.out
    plan = (tmp_path / "o/signals.add.xml").read_text()
    assert etree.fromstring(plan)[0].get("type") == "static"
    rows = switches(NEMA, plan, tmp_path)["C"]
    walk, main = greens_of(rows, "rrrrrrGGgrrr"), greens_of(rows, "rrrrrrrrrGGg")
    assert {b[0] - a[0] for a, b in pairwise(main)} == {80}
    assert min(stop - start for start, stop in walk) >= 19
    assert max(stop - start for start, stop in main) <= 24


def test_an_actuated_signal_stays_one_and_only_the_chosen_one_changes(monkeypatch, tmp_path):
    """Its maxima are too short for the main road."""
    monkeypatch.setattr(judge, "BASELINES", {})
    ways = (0.25, "right0B0", "B0A0"), (0.03, "top1B0", "B0bottom1"), (0.1, "top0A0", "A0bottom0")
    flow = '<flow id="{1}" end="300" probability="{0}" from="{1}" to="{2}" departSpeed="max"/>'
    demand = "".join(flow.format(*way) for way in ways)
    config = main_road(tmp_path, demand)
    (tmp_path / "x.add.xml").write_text("""<additional><tlLogic id="B0" type="actuated" programID="a">
        <phase duration="12" minDur="12" maxDur="13" state="rrrgGgrrrgGgrrrr"/>
        <phase duration="3" state="rrryyyrrryyyrrrr"/>
        <phase duration="12" minDur="6" maxDur="40" state="gGgrrrgGgrrrrrrr"/>
        <phase duration="3" state="yyyrrryyyrrrrrrr"/>
        <param key="max-gap" value="3.5"/></tlLogic></additional>""")
    config.write_text(config.read_text().replace("<route-f", '<additional-files value="x.add.xml"/><route-f'))
    (tmp_path / "limits.csv").write_text("signal,phase,min_green\nB0,2,9\n")
    scenario = sumo_opt.load(config, green=5)
    retiming = sumo_opt.retime(scenario, signals="B0", limits=tmp_path / "limits.csv")
    (logic,) = etree.fromstring(retiming.signals)
    assert (logic.get("id"), logic.get("type")) == ("B0", "actuated")
    assert logic.find("param[@key='max-gap']").get("value") == "3.5"
    assert sorted(map(float, logic.xpath("phase/@minDur"))) == [9, 12]
    assert corridor_order(scenario) == ["A0", "B0"]


def test_a_controller_that_cannot_be_retimed_is_named_with_the_reason(tmp_path):
    config = shutil.copytree(NEMA.parent, tmp_path / "user") / "x.sumocfg"
    rings = config.with_name("x.add.xml")
    text = rings.read_text().replace('"5,6,7,8"/>', '"5,6,0,4"/>', 1).replace('"4,8"', '"4,4"')
    rings.write_text(text)
    scenario = sumo_opt.load(config, end=20)
    retiming = sumo_opt.retime(scenario)
    assert retiming.summary[:2] == (
        "No signal can be retimed, so your plan is kept.",
        "Signal 'C' cannot be retimed: its two rings give phase 4 different splits; try --control fixed.",
    )
    assert programmes_of(scenario, keeps_kind=False)["C"].obstacle == ""


def test_only_a_protected_turn_may_change_sides(nema):
    def orders(scenario, lead_lag):
        program = programmes_of(scenario, lead_lag=lead_lag)["C"]
        return {timing.swapped for timing in program.reorders(program.own)}

    run = nema.source.user_run
    files = {
        name: text.replace("GGg", "GGr", 1).replace("rrrGGgrrrrrr", "rrrGGrrrrrrr")
        for name, text in run.files.items()
    }
    main_street_protected = replace(nema, source=replace(nema.source, user_run=replace(run, files=files)))
    assert orders(nema, True) == orders(main_street_protected, False) == set()
    assert orders(main_street_protected, True) == {(0,), (1,), (0, 1)}

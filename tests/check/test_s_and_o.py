"""A stored run keeps the reading of SUMO's `s` and `o` that it was made with."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from programmes import RULES, lit_network, scenario_of, steps_of, text_of

from sumo_opt.check.lights import check_lights, clearances, clearing_rule
from sumo_opt.check.programme import Programme
from sumo_opt.runs.folder import RunWriter, StoredRun

RELEASED = Path(__file__).parent.parent / "released_runs/format-2-flashing"
FLASHING_ALONE = "20:Grr 3:yrr 2:rrr 12:ror 20:rrG 4:rry 2:rrr"


def faults(network, shown, s_and_o_are_greens):
    signal = replace(network.signals["S"], s_and_o_are_greens=s_and_o_are_greens)
    return [rule for rule, _, _ in clearances(Programme(network, signal), steps_of(shown), RULES)]


def test_a_released_plan_passes_by_its_own_reading_alone():
    run = StoredRun(RELEASED)
    scenario, plan = run.scenario, run.plan("min")
    assert not list(check_lights(scenario, plan))
    signals = {"C": replace(scenario.network.signals["C"], s_and_o_are_greens=False)}
    today = replace(scenario, network=replace(scenario.network, signals=signals))
    assert {fault.rule for fault in check_lights(today, plan)} == {"minimum green"}


def test_a_turn_on_red_was_a_stage():
    network = lit_network("30:Grs 3:yrs 2:rrs 30:rGr 3:ryr 2:rrr 20:srG 3:sry 6:srs", "01 12")
    shown = "1:Grs 3:yrs 6:srs 2:yrs 1:yry 2:rry 10:rGr"
    assert faults(network, shown, True) == []
    assert "minimum green" in faults(network, shown, False)


@pytest.mark.parametrize(("letter", "number"), [("r", 2), ("s", 3), ("o", 3)])
def test_either_letter_takes_a_format_that_earlier_readers_refuse(tmp_path, letter, number):
    scenario = scenario_of(lit_network(f"20:G{letter} 3:yr 20:rG 3:ry", "01"))
    writer = RunWriter(tmp_path / "run", "optimize", scenario, {}, False)
    (writer.path / "results.csv").write_text("case,status,delay_s,bound_s,note\n")
    assert json.loads((writer.path / "run.json").read_text())["format"] == number
    assert not StoredRun(writer.path).scenario.network.signals["S"].s_and_o_are_greens


def test_cars_with_no_yellow_after_flashing_get_time_to_clear():
    network = lit_network(FLASHING_ALONE, "01")
    assert text_of(network.signals["S"].changes[1][0]) == "4:rrr"
    assert faults(network, "12:ror 4:rrr 10:Grr", False) == []
    assert faults(network, "12:ror 3:rrr 10:Grr", False) == ["intergreen"]
    assert faults(network, "12:ror 10:Grr", True) == []


@pytest.mark.parametrize(("beside", "may_stay"), [("s", True), ("r", False)])
def test_a_car_stays_inside_only_for_a_foe_that_gives_way_to_it_anyway(beside, may_stay):
    network = lit_network(f"30:Gr 3:yr 6:sr 30:{beside}G 3:{beside}y 2:sr", "01")
    assert clearing_rule(network)("S", "sr", 1) == may_stay
    assert not clearing_rule(network)("S", "Gr", 1)

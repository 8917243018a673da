"""SUMO's letters `s` and `o`, which let a car in and are no greens, and stop signs."""

from functools import cache

import pytest
from plain_sumo import CASES
from programmes import lit_network, scenario_of, text_of

from sumo_opt import load
from sumo_opt.controllers.approaches import Approaches
from sumo_opt.controllers.classic import webster
from sumo_opt.controllers.enforcer import Enforcer
from sumo_opt.controllers.lookahead.rolling_greens import Call
from sumo_opt.controllers.lookahead.signal_agent import SignalAgent
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.timing import Timing
from sumo_opt.model.plan import states_of
from sumo_opt.retiming.controls import FixedTiming
from sumo_opt.retiming.sheet import SHEET_COLUMNS, timing_sheet
from sumo_opt.retiming.stage_program import StageProgram
from sumo_opt.retiming.timings import programmes_of
from sumo_opt.simulation.loop import run
from sumo_opt.sumo.programs import run_tool

TURN_ON_RED = "30:Gs 3:ys 6:ss 30:sG 3:sy 6:ss"
NEED_NOT_STOP = "cars that may meet a stop sign or the letter s (they need not stop)"


@cache
def case(name):
    return load(CASES / name / "x.sumocfg", green=5)


def sheet_of(scenario, timings):
    return [dict(zip(SHEET_COLUMNS, line, strict=True)) for line in timing_sheet(scenario, timings)[2:]]


@pytest.mark.parametrize(
    ("programme", "stages"),
    [
        (TURN_ON_RED, {"Gs": 10, "sG": 10}),
        ("20:Gr 3:yr 20:rG 12:or", {"Gr": 10, "rG": 10}),
        ("20:GrG 3:yrG 20:rGG 3:ryG 12:OoG", {"GrG": 10, "rGG": 10}),
        # A link that always flashes, or one that does so beside greens, makes no flashing phase.
        ("20:Gro 3:yro 20:rGo 3:ryo", {"Gro": 10, "rGo": 10}),
        ("20:Gro 3:yry 20:rGr 3:ryr", {"Gro": 10, "rGr": 10}),
        # A link with no green must get through all the same, and the flashing is not cut short.
        ("20:Gr 3:yr 15:ro", {"Gr": 10, "ro": 15}),
        ("20:Gr 3:yr 15:rs", {"Gr": 10, "rs": 10}),
    ],
)
def test_neither_letter_makes_a_stage(programme, stages):
    signal = lit_network(programme, "01").signals["S"]
    assert {stage.state: stage.min_steps for stage in signal.stages} == stages


def test_a_generated_interstage_keeps_the_yellow_and_the_time_between_true_greens():
    turns = lit_network("9:gsr 3:ysr 2:ssr 9:sGr 3:syr 2:ssr 9:ssG 3:ssy 2:ssr", "01 02 12").signals["S"]
    assert text_of(turns.changes[0][2]) == "3:ysr 2:rsr"
    pelican = "9:Grr 3:yrr 9:rGr 3:ryr 9:rrG 2:rrr 12:oor 9:GGr 3:yyr"
    assert text_of(lit_network(pelican, "02 12", {2: 4.0}).signals["S"].changes[2][0]) == "14:rrr"


def test_a_flashing_phase_keeps_its_length_when_retimed():
    scenario = case("flashing-amber")
    lines = sheet_of(scenario, {"C": FixedTiming(programmes_of(scenario)["C"].least, 0)})
    assert [line["new_s"] for line in lines] == ["5", "3", "2", "11", "2", "12"]
    assert (lines[-1]["shows"], lines[-1]["green_for"]) == ("clearance", "")
    network = lit_network("20:Gr 3:yr 15:ro", "01")
    assert StageProgram(scenario_of(network), network.signals["S"]).stages == [0]


def test_a_flashing_phase_keeps_its_length_under_webster():
    states = states_of(webster(case("flashing-amber"), False).signals["C"], 240)
    assert text_of(states).split()[5] == "24:oooor"  # in steps of 0.5 s


def test_a_sheet_gives_no_green_to_a_turn_on_red():
    first, _, second, _ = (line["green_for"] for line in sheet_of(case("right-on-red"), {}))
    assert first == "from NC right, straight, left; from SC right, straight, left"
    assert second == "from EC right, straight, left; from WC right, straight, left"


def test_a_controller_sees_no_green_in_a_turn_on_red():
    views = []
    run(Enforcer(case("right-on-red"), lambda view: views.append(view) or int(view.time // 20 % 2)))
    assert views[0].stages == ({"NC_0", "SC_0"}, {"EC_0", "WC_0"})
    assert {car.stages for view in views for car in view.cars if car.id.startswith("NW")} == {(0,)}


def test_a_link_with_no_green_is_served_by_what_it_has():
    network = lit_network("20:Gr 3:yr 15:rs", "01")
    assert Approaches(network).green_lanes["S"] == ({"in0"}, {"in1"})
    assert Timing(scenario_of(network), network.signals["S"]).streams == [(0,), (1,)]


def test_max_red_and_lookahead_give_a_turn_on_red_its_green():
    network = lit_network(TURN_ON_RED, "01")
    switch = FairSwitch(Timing(scenario_of(network), network.signals["S"]), 40)
    greens = SignalAgent(switch).greens
    (passing,) = greens.plan(0.0, 0, 0.0, [Call(greens.groups[1], 0.0, 0.0, 1.0)], [(0.0, 0.0)] * 2, True)
    assert passing == pytest.approx(10 + 9)  # the minimum green and the interstage
    shown = []
    for second in range(60):
        switch.advance(1000 * second)
        switch.ask_for(0)
        shown.append(switch.state)
    assert shown.index("sG") == 40


def test_a_remark_says_that_planned_cars_need_not_stop_at_s():
    scenario = case("right-on-red")
    assert scenario.left_out == {NEED_NOT_STOP: 6}
    assert "need not stop" in scenario.remarks[0]
    assert scenario.remarks[0].endswith("6 of 9 cars (67%) may meet one, at 'C'")


@pytest.mark.parametrize(("kind", "cars"), [("priority", None), ("priority_stop", 1), ("allway_stop", 3)])
def test_or_at_a_stop_sign(tmp_path, kind, cars):
    ends = {"W": (-99, 0), "E": (99, 0), "N": (0, 99), "S": (0, -99)}
    nodes = "".join(f'<node id="{id}" x="{x}" y="{y}"/>' for id, (x, y) in ends.items())
    roads = ("WC", 2), ("CE", 2), ("NC", 1), ("CS", 1)
    edges = "".join(f'<edge id="{id}" from="{id[0]}" to="{id[1]}" priority="{p}"/>' for id, p in roads)
    (tmp_path / "n.xml").write_text(f'<nodes><node id="C" x="0" y="0" type="{kind}"/>{nodes}</nodes>')
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    run_tool("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "x.net.xml"], tmp_path)
    trips = (("WC", "CE"), ("NC", "CS"), ("WC", "CE"))
    routes = "".join(f'<trip id="{k}" depart="{k}" from="{a}" to="{b}"/>' for k, (a, b) in enumerate(trips))
    (tmp_path / "x.rou.xml").write_text(f"<routes>{routes}</routes>")
    assert load(net=tmp_path / "x.net.xml", routes=tmp_path / "x.rou.xml").left_out.get(NEED_NOT_STOP) == cars

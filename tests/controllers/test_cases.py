"""The baselines in SUMO, on small networks that each once showed a fault."""

from functools import cache
from itertools import groupby
from pathlib import Path

import pandas as pd
import pytest
from lxml import etree
from programmes import text_of

from networks import grid, routes
from sumo_opt import evaluate, junction, load, optimize
from sumo_opt.check.lights import check_lights
from sumo_opt.controllers.users import users_controller
from sumo_opt.errors import InputError
from sumo_opt.model.network import GREEN
from sumo_opt.model.plan import Plan, states_of
from sumo_opt.runs.cases import BUILT_IN

CASES = Path(__file__).parent.parent / "cases"
CONTROLLERS = ["webster", "actuated", "delay-based", "max-pressure", "lookahead", "foresight"]


@cache
def case(name, **options):
    return load(CASES / name / "x.sumocfg", **options)


def drive(scenario, name, **options):
    """Also holds what was shown against the checker."""
    metrics = BUILT_IN[name].drive(scenario, False, **options)
    shown = Plan("min", tuple(metrics.trajectories), metrics.signals, 0, None)
    assert list(check_lights(scenario, shown)) == []
    return metrics


def spells(scenario, timeline, kind):
    """The seconds of each whole spell in which `kind` of the state stays the same, by that kind."""
    states = states_of(timeline, timeline[-1][0] + 1)
    runs = [(key, len(list(run)) * scenario.rules.step) for key, run in groupby(states, kind)][:-1]
    return {key: [seconds for each, seconds in runs if each == key] for key, _ in runs}


def reds_and_greens(scenario, timeline, index):
    found = spells(scenario, timeline, lambda state: state[index] in GREEN)
    return found.get(False, []), found.get(True, [])


def between_foes(scenario, timeline):
    """In the all-red case: from either road's green to the other's."""
    return set(spells(scenario, timeline, lambda state: "G" in (state[0], state[3]))[False])


@pytest.mark.parametrize("name", CONTROLLERS)
def test_the_all_red_is_kept_beside_a_free_turn(name):
    scenario = case("all-red", end=60)
    assert between_foes(scenario, drive(scenario, name).signals["A"]) == {6}


def test_min_keeps_the_all_red_too():
    scenario = case("all-red", end=60)
    assert between_foes(scenario, optimize(scenario, "min").signals["A"]) == {6}


def test_max_pressure_serves_a_protected_left_turn():
    scenario = case("protected-left", end=300)
    signal, metrics = scenario.network.signals["A0"], drive(scenario, "max-pressure")
    assert text_of(signal.changes[1][0]) == "6:rrryrrrrrrryrrrr"  # 3 s from protected to yielding
    assert len(spells(scenario, metrics.signals["A0"], str)[signal.stages[1].state]) >= 3
    left = [wait for car, wait in zip(scenario.cars, metrics.waits, strict=True) if car.id.startswith("l1")]
    assert sum(left) / len(left) < 90  # they waited 300 s when a yielding green counted in full


@pytest.mark.parametrize("name", ["webster", "actuated"])
def test_joined_lights_keep_a_short_cycle_and_every_car_arrives(name):
    scenario = case("joined-lights")
    metrics = drive(scenario, name)
    reds, greens = reds_and_greens(scenario, metrics.signals["J"], 0)
    assert max(reds) + max(greens) <= 120
    assert (metrics.unfinished, metrics.teleports) == (0, 0)


def test_webster_spreads_a_flow_over_its_two_lanes():
    # 38 cars a minute on two lanes and 22 on two more, at 1.55 s a car: Y is about 0.8, and the cycle 80 s.
    scenario = case("two-lanes")
    timeline = drive(scenario, "webster").signals["C"]
    (main, *_), (side, *_) = (reds_and_greens(scenario, timeline, index)[1] for index in (13, 1))
    assert 70 < main + side + 6 < 95
    assert main / side == pytest.approx(38 / 22, rel=0.1)


def test_a_nema_controller_has_its_amber_and_red_between_two_stages():
    signal = case("nema").network.signals["C"]
    assert [stage.state for stage in signal.stages] == ["rrrrGGGgrrrrGGGg", "GGGgrrrrGGGgrrrr"]
    assert text_of(signal.changes[0][1]) == "6:rrrryyyyrrrryyyy 4:rrrrrrrrrrrrrrrr"


def test_the_view_tells_the_links_of_grouped_signals_apart():
    ways = set()

    def watch(view):
        ways.update((car.id, car.lane, car.exit_lane) for car in view.cars)
        return 1 - view.stage

    users_controller(watch)(case("grouped-signals"), False)
    assert ways == {
        ("f0.0", "WC_0", "CE_0"),
        ("f1.0", "WC_1", "CN_1"),
        ("f2.0", "WC_0", "CS_0"),
        ("f3.0", "NC_0", "CS_0"),
    }


@pytest.fixture(scope="module")
def busy_road(tmp_path_factory):
    """Cars come without a break on one road. Pedestrians have a phase of their own. By SUMO's step."""
    folder = tmp_path_factory.mktemp("busy")
    walkways = "--sidewalks.guess --crossings.guess --tls.layout opposites --tls.set A0"
    net = grid(folder / "n.xml", 1, walkways)
    root = etree.parse(net)
    logic = root.find("tlLogic")
    cars, crossings = len(logic[0].get("state")) - 4, 4
    first, second = (
        phase.get("state")[:cars]
        for phase in logic
        if "y" not in phase.get("state") and int(phase.get("duration")) > 9
    )
    phases = [
        (seconds, state.ljust(cars + crossings, "r"))
        for green in (first, second)
        for seconds, state in ((30, green), (3, green.replace("G", "y").replace("g", "y")), (2, ""))
    ] + [(4, "r" * cars + "G" * crossings), (1, "r" * (cars + crossings))]
    logic[:] = [etree.Element("phase", duration=str(seconds), state=state) for seconds, state in phases]
    root.write(net)
    routes(
        folder / "r.xml",
        '<flow id="f" from="left0A0" to="A0right0" end="130" period="2" departSpeed="max"/>'
        '<person id="p" depart="0" departPos="40"><walk from="left0A0" to="top0A0"/></person>',
    )

    @cache
    def scenario(step):
        options = f'<net-file value="n.xml"/><route-files value="r.xml"/><step-length value="{step}"/>'
        (folder / "x.sumocfg").write_text(f"<configuration>{options}</configuration>")
        return load(folder / "x.sumocfg")

    return scenario


def test_crossings_are_foes_and_have_a_time_to_walk(busy_road):
    signal = busy_road(1).network.signals["A0"]
    assert [other.index for other in signal.others] == [16, 17, 18, 19]
    assert [other.walk_s for other in signal.others] == pytest.approx([6.4 / 1.2] * 4)
    assert [foe for foe in signal.foes[1] if foe >= 16] == [16, 18]  # straight on, over two crossings
    assert [(stage.min_steps, stage.walk_steps) for stage in signal.stages] == [(20, 0), (20, 0), (8, 9)]


@pytest.mark.parametrize(
    ("name", "step"),
    [*((name, 0.7) for name in CONTROLLERS), ("max-pressure", 2), ("max-pressure", 0.2), ("actuated", 2)],
)
def test_nobody_is_starved_and_nothing_is_cut_at_any_step(busy_road, name, step):
    scenario = busy_road(step)
    metrics = drive(scenario, name, max_red=60)
    assert metrics.unfinished == 0
    assert metrics.others_time_loss_s is not None
    for index in range(20):
        reds, greens = reds_and_greens(scenario, metrics.signals["A0"], index)
        assert max(reds) <= 60
        assert min(greens) >= (4.5 if index >= 16 else 10)
    assert max(reds_and_greens(scenario, metrics.signals["A0"], 13)[1]) > 20  # the busy road gets the rest


def test_max_red_is_an_option(cli, tmp_path):
    (tmp_path / "cars.csv").write_text(
        "id,time,approach,turn\n" + "".join(f"c{k},{3 * k},N,straight\n" for k in range(20))
    )
    scenario = junction(arrivals=tmp_path / "cars.csv")
    usual, hurried = (evaluate(scenario, "max-pressure", **how).waiting_s[0] for how in ({}, {"max_red": 40}))
    assert usual < 3 < 10 < hurried
    for verb, more in (("evaluate", ()), ("study", ("--seeds", 1, "--rules", "safe", "--jobs", 1))):
        options = ("--arrivals", "cars.csv", "--cases", "max-pressure", "--max-red", 40, "--out", verb)
        assert cli(verb, *options, *more).status == 0
        assert pd.read_csv(tmp_path / verb / "results.csv").waiting_s[0] == pytest.approx(hurried, abs=1e-3)
    with pytest.raises(InputError, match="--max-red must be from 1"):
        evaluate(scenario, "webster", max_red=0)

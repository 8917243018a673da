import random
from dataclasses import replace

import pytest
from instances import steady_plan

from networks import GAME, generate, grid, random_trips, routes
from sumo_opt import evaluate, load, optimize, simulate
from sumo_opt.check.verdict import violations
from sumo_opt.model.plan import timeline_of
from sumo_opt.simulation.simulate import replay_fault
from sumo_opt.solvers.bounds.network import lower_bound
from sumo_opt.solvers.deadline import Deadline

CROSSING_TRIPS = """
<trip id="east" depart="0" from="left0A0" to="B0right0"/>
<trip id="south" depart="0" from="top0A0" to="A0bottom0"/>
<trip id="north" depart="4" from="bottom1B0" to="B0top1"/>"""


@pytest.fixture(autouse=True)
def _little_work(monkeypatch):
    monkeypatch.setattr("sumo_opt.solvers.priority.planner._WORK_PER_CAR", 60_000)


def assert_sound(scenario):
    table = evaluate(scenario, "fix,min,free", solver="search").set_index("case")
    assert table.note.isna().all(), table.note.tolist()
    assert (table.replay_error_m < 0.01).all()
    assert (table.waiting_s - table.delay_s).abs().max() < 0.05
    assert table.delay_s.round(6).is_monotonic_decreasing
    return table


@pytest.mark.parametrize("case", ["fix", "min", "free"])
def test_the_milp_solves_two_junctions(tmp_path, case):
    scenario = load(
        net=grid(tmp_path / "n.xml"), routes=routes(tmp_path / "r.xml", CROSSING_TRIPS), green=3, step=1
    )
    assert len(scenario.network.signals) == 2
    exact = optimize(scenario, case, solver="milp")
    assert exact.status == "optimal"
    assert exact.delay_s > 0.1
    assert lower_bound(scenario, case, Deadline()) / 3 <= exact.delay_s + 1e-6
    assert optimize(scenario, case, solver="search").delay_s >= exact.delay_s - 1e-5
    assert replay_fault(simulate(scenario, exact)) is None


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_under_the_milp_with_slow_turns(tmp_path, seed):
    draw, arms = random.Random(seed), ["left0", "top0", "right0", "bottom0"]
    ends = [draw.sample(arms, 2) for _ in range(3)]
    trips = [f'<trip id="t{k}" depart="{k // 2}" from="{a}A0" to="A0{b}"/>' for k, (a, b) in enumerate(ends)]
    scenario = load(
        net=grid(tmp_path / "n.xml", 1), routes=routes(tmp_path / "r.xml", "".join(trips)), green=3, step=1
    )
    for case in ("fix", "free"):
        exact = optimize(scenario, case, solver="milp")
        assert exact.delay_s - exact.bound_s < 0.1
        assert lower_bound(scenario, case, Deadline()) / 3 <= exact.delay_s + 1e-6


@pytest.mark.parametrize(("name", "end"), [("cross", 60), ("grid6", 60), ("fokr_bs_demo", "15:01:00")])
def test_scenarios_of_the_sumo_package(name, end):
    scenario = load(GAME / f"{name}.sumocfg", end=end)
    assert len(scenario.cars) > 15
    assert simulate(scenario).waiting_s > assert_sound(scenario).waiting_s["min"]


@pytest.mark.parametrize(
    "options",
    [
        "--grid --grid.number 3 --grid.length 70 -L 2 --turn-lanes 1 --turn-lanes.length"
        " 15 --tls.guess --lefthand",
        "--spider --spider.arm-number 3 --spider.circle-number 2 --spider.space-radius 50"
        " -j right_before_left",
        "--rand --rand.iterations 12 --rand.min-distance 25 --rand.max-distance 70 -L 3 --random-lanenumber"
        " -j traffic_light --tls.join --tls.default-type actuated --seed 1",
        "--grid --grid.number 2 --grid.attach-length 40 --no-internal-links -j traffic_light",
    ],
    ids=["left-hand turn lanes", "no lights", "joined actuated", "no internal lanes"],
)
def test_kinds_of_network(tmp_path, options):
    net = generate(tmp_path / "n.net.xml.gz", options)
    assert_sound(load(net=net, routes=routes(tmp_path / "r.xml", random_trips(net))))


@pytest.mark.parametrize("seed", [4, 10])
def test_edges_shorter_than_a_car(tmp_path, seed):
    """Cars enter on them, and must wait for lights beyond them."""
    options = "--rand --rand.iterations 14 --rand.min-distance 15 --rand.max-distance 60 -L 2 --turn-lanes 1"
    net = generate(tmp_path / "n.xml", f"{options} -j traffic_light --seed {seed}")
    scenario = load(net=net, routes=routes(tmp_path / "r.xml", random_trips(net)))
    assert any("shorter than the car" in what for what in scenario.left_out)
    assert not all(x.timely for car in scenario.cars for x in car.path.crossings)
    assert_sound(scenario)


def test_results_repeat_without_a_time_limit():
    first, second = (optimize(load(GAME / "cross.sumocfg", end=40), "min") for _ in range(2))
    assert (first.delay_s, first.accel_sq, first.signals) == (second.delay_s, second.accel_sq, second.signals)


def test_the_checker_knows_speed_limits_and_stages(tmp_path):
    trip = '<trip id="a" depart="0" from="left0A0" to="A0{}"/>'
    net = grid(tmp_path / "n.xml", 1)
    turning = load(net=net, routes=routes(tmp_path / "r.xml", trip.format("bottom0")))
    off = {0: turning.network.signals["A0"].off}
    assert {v.rule for v in violations(turning, steady_plan(turning, "free", off))} == {
        "speed limit",
        "free run",
    }
    straight = load(net=net, routes=routes(tmp_path / "r.xml", trip.format("right0")), green=2)
    signal = straight.network.signals["A0"]
    cross, mine = (stage.state for stage in signal.stages)
    there, back = list(signal.changes[0][1]), list(signal.changes[1][0])

    def broken(states):
        plan = replace(steady_plan(straight, "min", off), signals={"A0": timeline_of(states)})
        return {violation.rule for violation in violations(straight, plan)}

    assert broken([mine] * 20 + back + [cross] * 4 + there + [mine]) == set()
    assert broken([mine] * 20 + back + [cross] * 3 + there + [mine]) == {"minimum green"}
    assert broken([mine] * 20 + back[1:] + [cross]) == {"amber", "intergreen"}
    assert broken([mine] * 7 + back + [cross]) == set()  # it enters in step 6 and clears on amber
    assert broken([mine] * 6 + back + [cross]) == {"light"}

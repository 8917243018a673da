"""What a controller sees in SUMO, and what comes of its answers."""

import pytest
from instances import TOP, cars

from networks import grid, routes
from sumo_opt import load
from sumo_opt.controllers.enforcer import Enforcer
from sumo_opt.errors import SumoOptError
from sumo_opt.simulation.loop import run


@pytest.fixture(scope="module")
def one_car():
    return cars((0, "N", "straight"))


def test_a_controller_sees_its_signal(tmp_path):
    """Both signals keep the main road red. Nine cars queue at B0, back beyond A0, and one at C0."""
    net = grid(tmp_path / "n.xml", 3, "--tls.set B0,C0")
    body = """<flow id="f" begin="100" end="127" number="9" from="left0A0" to="C0right0"/>
        <trip id="turner" depart="100" from="top1B0" to="C0right0"/>"""
    views = {}

    def side_roads(view):
        views[view.signal, view.time] = view
        return next(k for k, lanes in enumerate(view.stages) if any("top" in lane for lane in lanes))

    scenario = load(net=net, routes=routes(tmp_path / "r.xml", body), begin=100, horizon=60)
    run(Enforcer(scenario, side_roads))
    view = views["B0", 160]
    assert view.stages == ({"top1B0_0", "bottom1B0_0"}, {"A0B0_0", "C0B0_0"})
    assert (view.stage, view.stage_time, view.can_switch) == (0, 60, True)
    assert view.state == scenario.network.signals["B0"].stages[0].state
    assert {lane: count for lane, count in view.queues.items() if count} == {"A0B0_0": 9, "B0C0_0": 1}
    assert len(view.queues) == 8
    assert [car.id for car in view.cars] == [f"f.{k}" for k in range(9)]
    assert {(car.lane, car.exit_lane, car.stages) for car in view.cars} == {("A0B0_0", "B0C0_0", (1,))}
    assert [car.distance for car in view.cars[:3]] == pytest.approx([1, 8.5, 16], abs=0.1)
    assert [car.id for car in views["C0", 160].cars] == ["turner"]
    rolling = views["B0", 103]
    assert (rolling.cars[0].speed > 1, any(rolling.queues.values()), rolling.can_switch) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize(("max_red", "seconds"), [(None, [0, 2, 5]), (20, [0, 5, 8, 22, 25])])
def test_only_built_in_controllers_have_longer_greens_and_a_limit_on_reds(tmp_path, max_red, seconds):
    net = grid(tmp_path / "n.xml", 1, "--tls.set A0 --tls.green.time 2")
    demand = routes(tmp_path / "r.xml", '<trip id="t" depart="20" from="left0A0" to="A0right0"/>')
    scenario = load(net=net, routes=demand, horizon=29, step=1)
    assert [step for step, _ in run(Enforcer(scenario, lambda _: 1, max_red)).signals["A0"]] == seconds


def test_a_speed_holds_while_it_is_asked_for_and_is_then_the_drivers_again(one_car):
    (track,) = run(Enforcer(one_car, lambda view: (0, {"c0": 5} if 1 <= view.time < 8 else {}))).trajectories
    assert track.v[6:15] == pytest.approx(5)
    assert track.v[15] > 5.5
    assert track.v[30] > 14


def test_a_car_may_leave_in_the_step_for_which_it_was_given_a_speed():
    scenario = cars((0, "N", "straight"), (30, "N", "straight"))
    last = scenario.time(run(Enforcer(scenario, lambda _: 0)).trajectories[0].stop - 1)
    assert run(Enforcer(scenario, lambda view: (0, {"c0": TOP} if view.time == last else {}))).unfinished == 0


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        *((stage, "a stage from 0 to 3") for stage in (-1, 4, True, 0.0, None, (0, {}, 0), [0, {}])),
        *(((0, speeds), "ids of cars") for speeds in ({"b": 1}, ["c0"])),
        *(((0, {"c0": speed}), "speeds of 0") for speed in (-0.5, float("inf"), "1")),
    ],
)
def test_an_answer_that_makes_no_sense_is_named(one_car, answer, words):
    with pytest.raises(SumoOptError, match=words):
        run(Enforcer(one_car, lambda view: answer if view.cars else 0))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def rule(view):\n    1 / 0", r"ZeroDivisionError at 0 s: .* \(mine.py, line 2\)"),
        ("def rule(view):\n    (lambda: helper())()", r"SystemExit at 0 s: .*\(helper.py, line 3\)"),
        ("rule = int.__index__", r"TypeError at 0 s: [^(]*$"),
    ],
)
def test_an_exception_is_told_with_the_line_that_raised_it(one_car, source, words):
    names = {}
    exec(compile("def helper():\n\n    raise SystemExit", "helper.py", "exec"), names)
    exec(compile(source, "mine.py", "exec"), names)
    with pytest.raises(SumoOptError, match=words):
        run(Enforcer(one_car, names["rule"]))

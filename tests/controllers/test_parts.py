"""What the controllers tell SUMO and ask of it. A stand-in takes its place wherever one can."""

import sys
from dataclasses import astuple, replace
from functools import cache
from pathlib import Path

import pytest
from lxml import etree
from programmes import lit_network, scenario_of
from traci import constants as tc

from sumo_opt import load
from sumo_opt.controllers import classic, saturation
from sumo_opt.controllers.approaches import Approaches
from sumo_opt.controllers.enforcer import Enforcer
from sumo_opt.controllers.protocol import ApproachingCar, View
from sumo_opt.controllers.saturation import Saturation, measure_saturation
from sumo_opt.controllers.users import users_controller
from sumo_opt.errors import InputError, SumoOptError
from sumo_opt.model.network import Lane, Link
from sumo_opt.simulation.sumo_files import sumo_id

CASES = Path(__file__).parent.parent / "cases"
TWO_ROADS = "30:Gr 3:yr 1:rr 30:rG 3:ry"


@cache
def case(name):
    return load(CASES / name / "x.sumocfg")


class StandIn:
    """Answers as SUMO would for `vehicles`, each a dictionary of answers, and keeps what it is told."""

    def __init__(self, **vehicles):
        self.vehicles, self.time, self.told = vehicles, 0.0, []
        self.vehicle = self.simulation = self.trafficlight = self

    def __getattr__(self, name):
        if name.startswith("set"):
            return lambda *values: self.told.append((self.time, *values))
        return lambda id=None: self.time if name == "getTime" else self.vehicles[id][name[3:]]

    def step(self, driver, steps):
        driver.names = driver.sumo_ids = list(self.vehicles)
        on_road = dict(enumerate(each["seen"] for each in self.vehicles.values()))
        for step in steps:
            self.time = driver.scenario.time(step)
            driver.prepare(self, step, on_road)
        return self.told


def vehicle(lane, speed, *lights, **answers):
    """`lights` are signal, state index and distance."""
    seen = {tc.VAR_LANE_ID: lane, tc.VAR_SPEED: speed}
    return {"seen": seen, "NextTLS": [(*each, "r") for each in lights], **answers}


def test_a_controller_sees_its_signal():
    views = []
    scenario = replace(scenario_of(lit_network(TWO_ROADS, "01")), begin=100.0)
    sumo = StandIn(
        far=vehicle("before", 0.0, ("S", 1, 50.0), ("S", 0, 90.0)),
        near=vehicle("in1", 0.1, ("S", 1, 5.0)),
        gone=vehicle("out0", 0.0),
        leaving=vehicle("out0", 0.1),
        slow=vehicle("out1", 0.2),
        cyclist=vehicle("path", 0.0, ("S", 7, 1.0), ("S", 0, 30.0)),
        rolling=vehicle("in0", 3.0, ("S", 0, 20.0)),
    )
    told = sumo.step(Enforcer(scenario, lambda view: views.append(view) or 1), range(17))
    assert told == [(100, "S", "Gr"), (110, "S", "yr"), (113, "S", "rr"), (114, "S", "rG")]
    assert (Enforcer.sets_lights, Enforcer.watches_cars) == (True, True)
    assert views[-1] == View(
        116.0,
        "S",
        "rG",
        (frozenset({"in0"}), frozenset({"in1"})),
        1,
        2.0,
        False,
        {"in0": 0, "in1": 1, "out0": 1, "out1": 0},
        (
            ApproachingCar("near", "in1", "out1", 5.0, 0.1, (1,)),
            ApproachingCar("rolling", "in0", "out0", 20.0, 3.0, (0,)),
            ApproachingCar("far", "in1", "out1", 50.0, 0.0, (1,)),
        ),
    )


def test_only_built_in_controllers_have_longer_greens_and_a_limit_on_reds():
    scenario = scenario_of(lit_network("2:Gr 3:yr 30:rG 3:ry", "01"))

    def switches(max_red):
        return [time for time, *_ in StandIn().step(Enforcer(scenario, lambda _: 1, max_red), range(30))]

    assert (switches(None), switches(20)) == ([0, 2, 5], [0, 5, 8, 22, 25])


def test_a_speed_is_set_for_each_step_and_given_back():
    sumo = StandIn(a=vehicle("in0", 9.0), b=vehicle("in0", 9.0))
    speeds = [{"a": 0}, {"a": 0, "b": 4}, {"b": 5}, {}]
    driver = Enforcer(scenario_of(lit_network(TWO_ROADS, "01")), lambda view: (0, speeds[int(view.time)]))
    assert sumo.step(driver, range(4))[1:] == [
        (0, "S", "Gr"),
        (1, "a", 0),
        (1, "b", 4),
        (2, "a", -1),
        (2, "b", 5),
        (3, "b", -1),
    ]
    assert sumo.told[0] == (0, "a", 0)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        *((stage, "a stage from 0 to 1") for stage in (-1, 2, True, 0.0, None, (0, {}, 0), [0, {}])),
        *(((0, speeds), "ids of cars") for speeds in ({"b": 1}, ["a"])),
        *(((0, {"a": speed}), "speeds of 0") for speed in (-0.5, float("inf"), "1")),
    ],
)
def test_an_answer_that_makes_no_sense_is_named(answer, words):
    driver = Enforcer(scenario_of(lit_network(TWO_ROADS, "01")), lambda _: answer)
    with pytest.raises(SumoOptError, match=words):
        StandIn(a=vehicle("in0", 9.0)).step(driver, [0])


def test_a_car_that_has_left_is_given_nothing_back():
    sumo = StandIn(a=vehicle("in0", 9.0))
    driver = Enforcer(
        scenario_of(lit_network(TWO_ROADS, "01")), lambda view: 0 if view.time else (0, {"a": 3})
    )
    sumo.step(driver, [0])
    assert StandIn().step(driver, [1]) == []


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def rule(view):\n    1 / 0", r"ZeroDivisionError at 0 s: .* \(mine.py, line 2\)"),
        ("def rule(view):\n    (lambda: helper())()", r"SystemExit at 0 s: .*\(helper.py, line 3\)"),
        ("rule = int.__index__", r"TypeError at 0 s: [^(]*$"),
    ],
)
def test_an_exception_is_told_with_the_line_that_raised_it(source, words):
    names = {}
    exec(compile("def helper():\n\n    raise SystemExit", "helper.py", "exec"), names)
    exec(compile(source, "mine.py", "exec"), names)
    with pytest.raises(SumoOptError, match=words):
        StandIn().step(Enforcer(scenario_of(lit_network(TWO_ROADS, "01")), names["rule"]), [0])


@pytest.mark.parametrize(
    ("lane", "route", "index", "meant", "way"),
    [
        ("a_1", "abc", 0, ["b_1"], ("a_1", "b_1")),
        ("a_0", "abc", 0, ["b_1"], ("a_0", "b_1")),
        ("a_0", "ax", 0, [], ("a_0", "x_0")),
        ("a_1", "ax", 0, [], ("a_0", "x_0")),  # it has yet to change lanes
        ("z_0", "zabc", 0, ["a_1", "b_1"], ("a_1", "b_1")),
        ("b_0", "abc", 1, ["c_0"], ("b_0", "c_0")),
        (":J_0_0", "abc", 0, ["b_0", "c_0"], ("b_0", "c_0")),
    ],
)
def test_links_that_share_a_letter_are_told_apart(lane, route, index, meant, way):
    ways = [("b_0", "c_0"), ("a_0", "x_0"), ("a_0", "b_0"), ("a_0", "b_1"), ("a_1", "b_1")]
    network = replace(
        lit_network("9:G", ""),
        links=tuple(Link("J", *ends, (), "s", (), "S", 0) for ends in ways),
        lanes={id: Lane(id, id[0], int(id[2]), 9.0, 9.0, 3.2, ()) for ends in ways for id in ends},
    )
    car = vehicle(
        lane, 0.0, ("S", 0, 1.0), Route=route, RouteIndex=index, NextLinks=[(id, "") for id in meant]
    )
    _, seen = Approaches(network).of(StandIn(a=car), "a", "a", car["seen"])
    assert (seen.lane, seen.exit_lane) == way


def programme_of(monkeypatch, name, scenario, **options):
    monkeypatch.setattr(classic, "run", lambda driver, gui: driver)
    driver = getattr(classic, name)(scenario, False, **options)
    assert driver.sets_lights
    (logic,) = etree.fromstring(driver.programmes)
    times = [
        [float(phase.get(key)) for key in ("duration", "minDur", "maxDur") if phase.get(key)]
        for phase in logic
    ]
    return logic.get("type"), float(logic.get("offset")), times


@pytest.mark.parametrize("name", ["actuated", "delay_based"])
def test_sumo_may_stretch_each_green(monkeypatch, name):
    scenario = replace(scenario_of(lit_network(TWO_ROADS, "01")), begin=7.0)
    assert programme_of(monkeypatch, name, scenario) == (name, 7, [[10, 10, 50], [3], [1], [10, 10, 50], [3]])
    assert programme_of(monkeypatch, name, scenario, max_red=40)[2][0] == [10, 10, 33]


def test_websters_programme(monkeypatch):
    # At 1.5 s a car, 38 and 22 cars in a minute on two lanes each give Y = 0.75. L is 8 s: a cycle of 68 s.
    monkeypatch.setattr(classic, "measure_saturation", lambda _: Saturation(1.5, 1.0, 1.0))
    assert programme_of(monkeypatch, "webster", case("two-lanes")) == (
        "static",
        0,
        [[39] * 3, [3], [23] * 3, [3]],
    )


def test_glosa_advises_from_200_m_and_within_the_limit(monkeypatch):
    monkeypatch.setattr(classic, "run", lambda driver, gui: driver)
    driver = classic.glosa(scenario_of(lit_network(TWO_ROADS, "01")), False)
    assert driver.devices == ("glosa",)
    assert {key: float(value) for key, value in driver.options.items()} == {
        "device.glosa.range": 200,
        "device.glosa.max-speedfactor": 1,
    }


def test_glosa_names_its_cars_as_sumo_knows_them(monkeypatch):
    monkeypatch.setattr(classic, "run", lambda driver, gui: driver)
    monkeypatch.setattr(classic, "chosen_cars", lambda *_: ["ü", "b"])
    for sumo_step, ids in (None, f"{sumo_id('ü')},b"), (1.0, "ü,b"):
        scenario = scenario_of(lit_network(TWO_ROADS, "01"), sumo_step=sumo_step)
        assert classic.glosa(scenario, False, 0.5).options["device.glosa.explicit"] == ids


@pytest.mark.parametrize("name", ["two-lanes", "joined-lights"])
def test_the_saturation_headway_is_that_of_one_lane(name):
    # Drivers who do not dawdle follow at 1 s + 7.5 m / 13.89 m/s = 1.54 s.
    found = measure_saturation(case(name))
    assert (found.headway_s, found.cruise) == (pytest.approx(1.54, abs=0.02), 1)
    assert found.start_up_s == pytest.approx(1.17, abs=0.05)


def with_types(scenario, old, new):
    assert old in scenario.source.types
    return replace(scenario, source=replace(scenario.source, types=scenario.source.types.replace(old, new)))


def test_saturation_is_measured_from_the_drivers_at_their_own_step():
    scenario = case("two-lanes")
    usual = measure_saturation(scenario)
    assert (
        measure_saturation(with_types(scenario, 'sigma="0"', 'sigma="0" tau="2"')).headway_s
        > usual.headway_s + 0.6
    )
    assert 0.85 < measure_saturation(with_types(scenario, 'sigma="0"', 'sigma="1"')).cruise < 0.97
    assert measure_saturation(with_types(scenario, 'speedFactor="1.0"', 'speedFactor="1.2"')).cruise == 1
    run = scenario.source.user_run
    for other in (replace(run, step=0.1), replace(run, options=run.options | {"carfollow.model": "IDM"})):
        changed = measure_saturation(replace(scenario, source=replace(scenario.source, user_run=other)))
        assert abs(changed.start_up_s - usual.start_up_s) > 0.1


def test_the_saturation_flow_of_sumos_own_drivers():
    # As SUMO 1.28 gives it with seed 23423: they dawdle, and pass about 1,900 cars an hour.
    assert astuple(measure_saturation(case("all-red"))) == pytest.approx((1.8518, 1.8844, 0.9537), abs=2e-4)


def test_saturation_is_measured_with_the_whole_fleet_at_the_usual_limit():
    scenario = case("two-lanes")
    usual = measure_saturation(scenario).headway_s
    lorry = '<vType id="lorry" length="12.5" sigma="0" speedDev="0"/></routes>'
    longer = [replace(car, type="lorry", limits=replace(car.limits, length=12.5)) for car in scenario.cars]
    mixed = replace(with_types(scenario, "</routes>", lorry), cars=(*scenario.cars[:30], *longer[30:]))
    assert measure_saturation(mixed).headway_s == pytest.approx(usual + 7.5 / 13.89 / 2, abs=0.15)
    lanes = {
        id: replace(lane, speed=5.0) if "W" in id else lane for id, lane in scenario.network.lanes.items()
    }
    slow = replace(scenario, network=replace(scenario.network, lanes=lanes))
    assert measure_saturation(slow).headway_s == pytest.approx(1 + 7.5 / 5, abs=0.05)


@pytest.mark.parametrize(
    ("times", "speeds", "expected"),
    [
        ([11, 13, 15, 16.5, 18.5], [4, 2], (2, 0.5, 0.8)),
        ([11, 12, 13, 14, 17], [], (3, 0, 1)),
        ([11, 13, 15, 17], [4], (0, 0, 1)),  # too few for a line
    ],
)
def test_saturation_is_the_line_through_the_later_cars(monkeypatch, times, speeds, expected):
    passings = {f"line{k}": [{"time": time} for time in times] for k in range(4)}
    passings |= {f"far{k}": [{"speed": speed} for speed in speeds] for k in range(4)}
    monkeypatch.setattr(saturation, "_discharge", lambda *_: passings)
    scenario = case("two-lanes")
    slow = [replace(car, limits=replace(car.limits, max_speed=5.0)) for car in scenario.cars[:4]]
    found = measure_saturation(replace(scenario, cars=(*slow, *scenario.cars[4:])))
    assert astuple(found) == pytest.approx(expected)


def test_a_queue_stands_bumper_to_bumper():
    car = case("two-lanes").cars[0]
    queue = [replace(car, limits=replace(car.limits, length=length, gap=2.0)) for length in (10.0, 4.0, 6.0)]
    places = [float(each.get("departPos")) for each in saturation._standing(queue, "road", 50.0)]
    assert places == pytest.approx([50, 38, 32], abs=0.03)


def test_with_no_car_at_any_lights_there_is_nothing_to_measure():
    assert measure_saturation(replace(case("two-lanes"), cars=())) == Saturation(0, 0, 1)


def test_a_users_controller_is_found_by_file_module_or_object(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sumo_opt.controllers.users.run", lambda driver, gui: driver.controller)
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep/beside_it.py").write_text("STAGE = 3")
    (tmp_path / "deep/mine.py").write_text(
        "from beside_it import STAGE\ndef rule(view): return STAGE\nnumber = 1"
    )
    (tmp_path / "in_here.py").write_text("class Rule:\n    def __call__(self, view): return 2")
    (tmp_path / "leaves.py").write_text("raise SystemExit")
    (tmp_path / "fails.py").write_text("1 / 0")
    scenario = scenario_of(lit_network(TWO_ROADS, "01"))
    given = ("deep/mine.py:rule", "in_here:Rule", "builtins:abs", lambda view: 0)
    assert [users_controller(each).name for each in given] == ["rule", "Rule", "abs", "lambda"]
    path = list(sys.path)
    assert [users_controller(each)(scenario, False)(-1) for each in given] == [3, 2, 1, 0]
    assert sys.path == path
    for name, words in (
        ("deep/mine.py:number", "mine.py has no function"),
        ("leaves.py:x", "SystemExit while"),
        ("fails.py:x", "ZeroDivisionError while"),
    ):
        with pytest.raises(SumoOptError, match=words):
            users_controller(name)(scenario, False)
    for name, words in (
        (3, "a name or a controller"),
        ("a.py:b c", "must end in"),
        ("no_such.thing:x", "no module"),
        (".a:x", "no module"),
    ):
        with pytest.raises(InputError, match=words):
            users_controller(name)

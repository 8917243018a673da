"""What a signal senses, worked by hand. Dictionaries answer in SUMO's place."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from corridors import ACROSS, MAIN, TURN, car, corridor, two_stages, with_cars
from programmes import lit_network
from traci import constants as tc

from sumo_opt.controllers.approaches import Approaches
from sumo_opt.controllers.foresight import Foresight
from sumo_opt.controllers.sensors import VIEW_M, SensedType, Sensors, Sighting, StopLine
from sumo_opt.model.network import Lane, Link

CAR = SensedType("passenger", 7.5, 2.5, 50.0, 1.0)  # a driver who dawdles uses 2 m/s2 of that


@pytest.mark.parametrize(
    ("distance", "speed", "turn", "top", "seconds"),
    [
        (100, 10, 10, 50, 10),
        (100, 20, 20, 50, 5),  # over the limit, it is taken to go on so
        (100, 5, 10, 5, 20),
        (100, 0, 10, 50, 5 + 7.5),
        (100, 4, 10, 50, 3 + 7.9),
        (21, 4, 10, 50, 3),
        (7, 6, 10, 50, 1),
        (0.04, 0, 10, 50, 0.2),
        (0, 0, 10, 50, 0),
        (-0.5, 0, 10, 50, 0),
        (100, 10, 1, 50, 8.9 + 2),  # it brakes at 4.5 m/s2 over the last 11 m
        (2, 10, 1, 50, 0.4),  # too late for that: at worst it takes twice as long
    ],
)
def test_the_time_to_the_line(distance, speed, turn, top, seconds):
    line = StopLine("S", 0, "in", "via", "out", 10.0, turn)
    sighting = Sighting(0, CAR._replace(max_speed=top), line, distance, speed)
    assert sighting.seconds_to_line() == pytest.approx(seconds)
    assert sighting.line_speed == min(turn, top, 10)


class Domain:
    """For each id, a dictionary of what SUMO's getters answer."""

    def __init__(self, **answers):
        self.answers = answers

    def __getattr__(self, name):
        return lambda id=None: list(self.answers) if id is None else self.answers[id][name[3:]]


def vehicle(*lights, **answers):
    """`lights` are signal, state index and distance."""
    usual = {"VehicleClass": "passenger", "Length": 5, "MinGap": 2.5, "Accel": 2.5, "MaxSpeed": 50, "Tau": 1}
    return usual | {"NextTLS": [(*each, "r") for each in lights], "NextLinks": []} | answers


def link(to, via, state="G", length=0):
    return to, True, True, False, via, state, "s", length


def sensors_of(*vehicles, **persons):
    """Signal A has two ways under index 0, and a crossing. Lanes are 40 m long."""
    limits = {"a": 10, "b": 10, "left": 8, ":left": 4, "slow": 5, ":slow": 2, "shut": 0, "fast": 20}
    limits |= {":A_w0_0": 2, ":A_c0_0": 2}
    ways = {
        "A": [[("a", "b", ""), ("a", "left", ":left")], [(":A_w0_0", ":A_c0_0", "")]],
        "B": [[("b", "shut", "")]],
    }
    ids = [f"v{c}" for c in range(len(vehicles))]
    sumo = SimpleNamespace(
        lane=Domain(**{id: {"MaxSpeed": limit, "Length": 40} for id, limit in limits.items()}),
        trafficlight=Domain(**{id: {"ControlledLinks": links} for id, links in ways.items()}),
        vehicle=Domain(**dict(zip(ids, vehicles, strict=True))),
        person=Domain(**{id: {"NextEdge": edge} for id, edge in persons.items()}),
    )
    scenario = SimpleNamespace(network=SimpleNamespace(signals=ways))
    return Sensors(sumo, SimpleNamespace(scenario=scenario, sumo_ids=ids))


def sensed(*vehicles, lane="a", position=10.0, signals=2):
    seen = {tc.VAR_LANE_ID: lane, tc.VAR_LANEPOSITION: position, tc.VAR_SPEED: 7.0}
    return sensors_of(*vehicles).vehicles(dict.fromkeys(range(len(vehicles)), seen), VIEW_M, signals)


def test_a_stop_line_has_the_limits_before_and_in_the_junction():
    lines = sensors_of().lines
    assert lines["A"][0] == [("A", 0, "a", "", "b", 10, 10), ("A", 0, "a", ":left", "left", 10, 4)]
    assert lines["B"] == [[("B", 0, "b", "", "shut", 10, 1)]]


def test_each_signal_sees_200_m_beyond_the_one_before_it():
    def seen(*vehicles, **options):
        found = sensed(*vehicles, **options)
        return {id: [(each.car, each.distance) for each in found[id]] for id in found}

    trips = (200, 400), (50, 250.1), (200.1, 210)
    cars = [vehicle(("A", 0, first), ("B", 0, second)) for first, second in trips]
    assert seen(*cars) == {"A": [(1, 50), (0, 200)], "B": [(0, 400)]}
    assert seen(*cars, signals=1) == {"A": [(1, 50), (0, 200)]}
    assert seen(vehicle(("rail", 0, 5), ("A", 0, 30))) == {}


def test_a_vehicle_has_its_lane_at_its_next_lights_and_is_passed_on_to_those_after():
    found = sensed(vehicle(("A", 0, 30), ("B", 0, 90)))
    (first,), (second,) = found["A"], found["B"]
    assert first == Sighting(0, CAR, StopLine("A", 0, "a", "", "b", 10, 10), 30, 7, "a", None, 0, False)
    assert second == Sighting(0, CAR, StopLine("B", 0, "b", "", "shut", 10, 1), 90, 7, None, first, 0, False)


@pytest.mark.parametrize(
    ("name", "top", "pace"), [("bicycle", 14, 5.6), ("scooter", 14, 5.6), ("bicycle", 4, 4), ("bus", 14, 14)]
)
def test_riders_want_less_than_their_top_speed(name, top, pace):
    (found,) = sensed(vehicle(("A", 0, 30), VehicleClass=name, MaxSpeed=top))["A"]
    assert found.kind == (name, 7.5, 2.5, pace, 1)


@pytest.mark.parametrize(
    ("links", "way"), [([link("a", ":x"), link("left", ":left")], "left"), ([link("b", "")], "b")]
)
def test_of_two_ways_under_one_letter_a_vehicle_is_seen_on_its_own(links, way):
    (found,) = sensed(vehicle(("A", 0, 30), NextLinks=links))["A"]
    assert found.line.exit_lane == way


@pytest.mark.parametrize(
    ("lane", "position", "links", "held_s", "gives_way"),
    [
        ("slow", 10, [], 30 / 5 - 30 / 10, False),
        ("slow", 41, [], 0, False),
        ("shut", 10, [], 30 / 1 - 30 / 10, False),
        ("fast", 10, [], 0, False),
        ("fast", 10, [link("a", ":slow", "M", 6)], 6 / 2 - 6 / 10, False),
        ("fast", 10, [link("slow", "", "m", 6), link("a", "", "M", 6)], 46 / 5 - 46 / 10, True),
        ("fast", 10, [link("b", "", "r"), link("slow", "", "m", 6)], 0, False),  # beyond the lights
    ],
)
def test_lower_limits_and_giving_way_before_the_line_count(lane, position, links, held_s, gives_way):
    (found,) = sensed(vehicle(("A", 0, 90), NextLinks=links), lane=lane, position=position)["A"]
    assert (found.held_s, found.gives_way) == (pytest.approx(held_s), gives_way)
    assert found.seconds_to_line() == pytest.approx(held_s + 1.5 + (90 - 12.75) / 10)


def test_a_pedestrian_is_sensed_at_the_kerb():
    sensors = sensors_of(waiting=":A_c0", walking="a")
    assert sensors.pedestrians() == {"A": sensors.lines["A"][1]}


def foreseen(steps, pending=(), on_road=(), start=20, others=()):
    """With 25 s of notice, what the last of `steps` shows of a car due at 40 s, 80 m before the lights."""
    scenario = corridor(two_stages(20, 20), None, step=0.5)
    cars = (
        car(scenario, 80, TURN, start=start),
        car(scenario, 80, 3 + MAIN),
        *(car(scenario, step, TURN) for step in others),
    )
    driver = Foresight(with_cars(scenario, *cars), 120, 25.0)
    driver.sumo_ids = driver.names
    ways = ("side0_0", "off0_0"), ("main0_0", "main1_0"), ("side0_0", "main1_0")
    driver.sensors = SimpleNamespace(
        lines={"J0": {TURN: [StopLine("J0", ACROSS, lane, "", to, 10.0, 10.0) for lane, to in ways]}},
        sumo=SimpleNamespace(simulation=SimpleNamespace(getPendingVehicles=lambda: pending)),
        vehicles=lambda *_: {"J0": []},
    )
    *_, found = (driver.sense(step, dict.fromkeys(on_road)) for step in steps)
    return found["J0"]


@pytest.mark.parametrize(
    ("steps", "options", "seconds"),
    [
        ([0, 45], {}, None),
        ([0, 46], {}, 25),
        ([30], {"start": 100}, 25),
        ([46, 81], {}, 8),
        ([46, 82], {"pending": ["c0"]}, 8),  # it waits for room
        ([46, 82], {}, None),  # SUMO has dropped it
        ([46, 80], {"on_road": [0]}, None),  # the sensors take over
    ],
)
def test_foresight_knows_of_a_car_until_it_is_on_the_road(steps, options, seconds):
    assert [each.seconds_to_line() for each in foreseen(steps, **options)] == [seconds] * bool(seconds)


def test_foresight_knows_a_cars_kind_and_its_way():
    (found,) = foreseen([50])
    assert (found.car, found.kind, found.lane) == (0, ("passenger", 8, 2, 10, 1), None)
    assert (found.line.lane, found.line.exit_lane) == ("side0_0", "main1_0")


def test_foresight_knows_of_each_car_within_its_notice_whoever_comes_later():
    assert [each.car for each in foreseen([70], others=[81, 82, 500])] == [0, 2, 3]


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
    answers = vehicle(("S", 0, 1.0), Route=route, RouteIndex=index, NextLinks=[(id, "") for id in meant])
    sumo = SimpleNamespace(vehicle=Domain(a=answers))
    _, seen = Approaches(network).of(sumo, "a", "a", {tc.VAR_LANE_ID: lane, tc.VAR_SPEED: 0.0})
    assert (seen.lane, seen.exit_lane) == way


def test_a_cyclist_at_a_link_of_its_own_is_in_no_controllers_view():
    sumo = SimpleNamespace(vehicle=Domain(a=vehicle(("S", 7, 1.0), ("S", 0, 30.0))))
    approaches = Approaches(lit_network("30:Gr 3:yr 30:rG 3:ry", "01"))
    assert approaches.of(sumo, "a", "a", {tc.VAR_LANE_ID: "path", tc.VAR_SPEED: 0.0}) is None

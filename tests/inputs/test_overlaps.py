"""Conflicts that the network does not name: all that safety needs, and no more."""

import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from roads import CROSSROADS, MERGE_AND_FORK, ROUTES, car, lane, moves, network, plan, scenario

from networks import grid, routes
from sumo_opt import load, optimize, simulate
from sumo_opt.check.bodies import check_bodies
from sumo_opt.check.junctions import check_junctions
from sumo_opt.check.spacing import check_spacing
from sumo_opt.check.verdict import violations
from sumo_opt.inputs.overlaps.links import with_overlaps
from sumo_opt.model.plan import delays
from sumo_opt.simulation.simulate import replay, replay_fault

CASES = Path(__file__).parent.parent / "cases"


def shared_road(made):
    """For each car, from where to where its front is on it, to a tenth of a metre."""
    links = made.network.links
    return [
        [
            (round(x.line, 1), round(x.clear + each.limits.length, 1))
            for x in each.path.crossings
            if links[x.link].is_overlap
        ]
        for each in made.cars
    ]


def without_overlaps(made):
    links = tuple(replace(link, foes=()) if link.is_overlap else link for link in made.network.links)
    return replace(made, network=replace(made.network, links=links))


@pytest.mark.parametrize(("name", "rule"), [("two-way-lane", "two-way lane"), ("wide-turn", "bodies")])
def test_one_car_waits_and_the_checker_would_notice_if_it_did_not(name, rule):
    made = load(CASES / name / "x.sumocfg")
    safe = optimize(made, "free", solver="search")
    assert sorted(delay > 0.5 for delay in delays(made.cars, safe.trajectories, made.rules)) == [False, True]
    assert replay_fault(simulate(made, safe)) is None
    blind = without_overlaps(made)
    heedless = optimize(replace(blind, **_without_bodies(blind)), "free", solver="search")
    assert rule in {found.rule for found in violations(blind, heedless)}
    assert replay(blind, heedless, gui=False).collisions == 1


def _without_bodies(made):
    lanes = {id: replace(each, twin=None) for id, each in made.network.lanes.items()}
    cars = tuple(replace(each, body=None) for each in made.cars)
    return {"cars": cars, "network": replace(made.network, lanes=lanes)}


def test_at_an_unregulated_junction_only_the_crossing_point_is_shared():
    made = scenario(CROSSROADS, car(CROSSROADS, "w_0", [0]), car(CROSSROADS, "s_0", [1]))
    assert shared_road(with_overlaps(made)) == [[(33.7, 41.3)]] * 2  # from 34 to 41, and a box to spare


def test_foes_and_cars_in_one_file_need_nothing_more():
    roads = network(CROSSROADS.lanes.values(), ["w_0 :X.we_0 e_0", "s_0 :X.sn_0 n_0"], foes=[(0, 1)])
    cars = car(roads, "w_0", [0]), car(roads, "w_0", [0], length=12, gap=0), car(roads, "s_0", [1])
    assert shared_road(with_overlaps(scenario(roads, *cars))) == [[], [], []]


def test_a_bus_sweeps_over_a_stop_line_and_a_car_does_not(tmp_path):
    net = grid(tmp_path / "n.xml", 1, "--no-turnarounds --default.junctions.radius 2")
    text = '<vType id="bus" vClass="bus"/><trip id="left" depart="0" from="left0A0" to="A0top0" {}/>'
    text += '<trip id="waiting" depart="0" from="top0A0" to="A0right0"/>'
    trips = text + '<trip id="car" depart="9" from="left0A0" to="A0top0"/>'
    assert shared_road(load(net=net, routes=routes(tmp_path / "r.xml", trips.format("")))) == [[], [], []]
    made = load(net=net, routes=routes(tmp_path / "r.xml", trips.format('type="bus"')))
    bus, waiting, other = shared_road(made)
    assert bus
    assert waiting
    assert not other


def single_track():
    """Edges p, q and r in a row, each with its twin P, Q or R, and side roads between q and r."""
    lanes = [
        lane("in_0", 45 - 30j, 45 - 5j),
        lane(":K.in_0", 45 - 5j, 44),
        lane(":K.r_0", 44, 46),
        lane(":K.Q_0", 46, 44),
    ]
    lanes += [lane(":J.q_0", 20, 22), lane(":J.P_0", 22, 20)]
    for name, (a, b) in {"p": (0, 20), "q": (22, 44), "r": (46, 80)}.items():
        there, back = f"{name}_0", f"{name.upper()}_0"
        lanes += [lane(there, a, b, twin=back), lane(back, b, a, twin=there)]
    ways = ["p_0 :J.q_0 q_0", "q_0 :K.r_0 r_0", "R_0 :K.Q_0 Q_0", "Q_0 :J.P_0 P_0", "in_0 :K.in_0 Q_0"]
    return network(lanes, ways)


def two_way(*cars):
    made = with_overlaps(scenario(single_track(), *cars))
    links = made.network.links
    return [
        [
            (round(x.line, 3), round(x.clear))
            for x in each.path.crossings
            if "two-way" in links[x.link].junction
        ]
        for each in made.cars
    ]


def test_a_two_way_stretch_is_as_long_as_both_cars_drive_it():
    roads = single_track()
    east, west, joining = (
        car(roads, "p_0", [0, 1], start=6),
        car(roads, "R_0", [2, 3]),
        car(roads, "in_0", [4, 3]),
    )
    assert two_way(east, east) == [[], []]
    assert two_way(east, west) == [[(5.999, 80)], [(-0.001, 80)]]
    assert two_way(east, joining) == [[(5.999, 44)], [(25, 74)]]
    assert two_way(car(roads, "r_0"), joining) == [[], []]


@pytest.mark.parametrize("sizes", [3, 40])
def test_wherever_two_bodies_overlap_another_rule_is_broken(sizes):
    """With 40 sizes, they are sorted into classes."""
    draw, roads = random.Random(sizes), MERGE_AND_FORK
    lengths = [draw.choice([4.2, 12.2]) + draw.random() for _ in range(sizes)]
    cars = []
    for k, (first, links) in enumerate(draw.choices(ROUTES[:-1], k=40)):
        length = lengths[k % sizes]
        cars.append(car(roads, first, links, length=length, width=1.5 + length / 10, bends=length > 12.7))
    made, touching = with_overlaps(scenario(roads, *cars)), 0
    for _ in range(1500):
        two = replace(made, cars=tuple(draw.sample(made.cars, 2)))
        two.__dict__["lane_change"] = made.lane_change
        near = draw.uniform(-3, 25)
        fronts = [
            near + {"a": 64, "b": 44, "c": 0}[each.entrance[0][0]] + draw.uniform(-6, 6) for each in two.cars
        ]
        standing = plan(*(moves(s, s) for s in np.maximum(fronts, 1)))
        if any(check_bodies(two, standing)):
            touching += 1
            assert any(check_spacing(two, standing)) or any(check_junctions(two, standing)), fronts
    assert touching > 50

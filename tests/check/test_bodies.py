"""Cars as rectangles, 5 m by 2 m unless said otherwise, on networks that name no foes."""

import cmath
import math
import random
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from matplotlib.path import Path
from roads import CROSSROADS, MERGE_AND_FORK, ROUTES, car, lane, moves, network, plan, said, scenario

from sumo_opt.check.bodies import _is_left_to_spacing, check_bodies, check_two_way_lanes
from sumo_opt.check.motions import motions_of
from sumo_opt.check.rectangles import Overlap, _circles, _rectangle, _shapes, overlaps
from sumo_opt.check.verdict import violations

EAST, NORTH, TURNING = (car(CROSSROADS, *way) for way in (("w_0", [0]), ("s_0", [1]), ("w_0", [2])))


def times(roads, cars, *tracks):
    return [found.time for found in check_bodies(scenario(roads, *cars), plan(*tracks))]


def stand(*positions):
    return [moves(s, s) for s in positions]


@pytest.mark.parametrize(
    ("east", "north", "touch"),
    [
        (37, 34, False),
        (37, 34.001, True),
        (37, 41, False),
        (37, 40.999, True),
        (34, 37, False),
        (34.001, 37, True),
    ],
)
def test_bodies_may_come_as_close_as_they_like(east, north, touch):
    assert times(CROSSROADS, [EAST, NORTH], *stand(east, north)) == [100] * touch


def test_a_meeting_between_two_steps_breaks_the_whole_check():
    made = scenario(CROSSROADS, EAST, NORTH)
    steady = [moves(*range(0, 71, 10))] * 2
    assert said(violations, made, plan(*steady)) == [
        "bodies: car 'a' at 103.455 s: its body overlaps that of car 'b' at junction 'X'"
    ]
    papers = replace(made, cars=tuple(replace(each, body=None) for each in made.cars))
    assert violations(papers, plan(*steady)) == []


def test_a_car_that_has_ended_is_gone():
    short = replace(NORTH, end=33)
    assert times(CROSSROADS, [EAST, short], moves(37, 37), moves(30, 40)) == []
    assert times(CROSSROADS, [short, EAST], moves(30, 40), moves(37, 37)) == []
    just_ended = replace(NORTH, end=36), EAST
    for order in (1, -1):
        assert times(CROSSROADS, just_ended[::order], *(moves(30, 40), moves(37, 37, entry=1))[::order]) == []


def test_a_car_without_a_body_has_no_width():
    line = replace(EAST, body=None)
    assert [times(CROSSROADS, [line, NORTH], *stand(37, s)) for s in (34.9, 35.1)] == [[], [100]]


def test_other_cars_hide_no_overlap():
    # The first two are left to spacing.
    assert times(CROSSROADS, [EAST, EAST, NORTH], *stand(33, 37, 37)) == [100]
    # The last is far to the south, and between the others from west to east.
    assert times(CROSSROADS, [EAST, NORTH, car(CROSSROADS, "s_0", length=5.5)], *stand(37, 37, 9)) == [100]


def test_cars_in_one_file_are_left_to_spacing_until_their_ways_part():
    assert times(CROSSROADS, [EAST, TURNING], *stand(33, 30)) == []
    assert times(CROSSROADS, [TURNING, EAST], *stand(30, 33)) == []
    assert times(CROSSROADS, [EAST, EAST], *stand(33, 33)) == []
    assert times(CROSSROADS, [EAST, TURNING], *stand(33, 30.1)) == [100]
    assert times(CROSSROADS, [NORTH, TURNING], *stand(42, 39.9)) == [100]
    assert times(CROSSROADS, [NORTH, TURNING], *stand(40.5, 39.9)) == [100]
    assert times(CROSSROADS, [NORTH, TURNING], *stand(42, 40)) == []
    assert times(CROSSROADS, [EAST, TURNING], moves(37, 47), moves(29, 39)) == []


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("mine", "theirs", "is_tested"),
    [
        ({"claim": None}, {"claim": None}, False),
        ({"claim": 37}, {"claim": 50}, False),
        ({"claim": 37.01}, {"claim": 50}, True),
        ({"claim": 50, "start": 47.01}, {"claim": 50}, False),
        ({"claim": 50, "start": 47.02}, {"claim": 50}, True),
        ({"release": 32, "end": 0}, {}, False),
        ({"release": 31.99, "end": 0}, {}, True),
        ({"release": 0, "end": 30}, {}, False),
        ({"release": 0, "end": 29.99}, {}, True),
        ({"internal": True}, {}, True),
        ({}, {"claim": 50, "origin": 45.99}, False),
        ({}, {"claim": 50, "origin": 46}, True),
    ],
)
def test_between_two_steps_spacing_answers_for_cars_that_share_a_lane(mine, theirs, is_tested, order):
    """The first car stands at 37 m. A lane change counts from 10.01 m before it until 2 m after it."""

    def with_lane(driver, changes):
        shared = replace(NORTH.path.segments[-1], **{"lane": "z_0", "start": 70, "claim": None} | changes)
        return replace(driver, path=replace(driver.path, segments=(*driver.path.segments, shared)))

    cars, change = [with_lane(EAST, mine), with_lane(NORTH, theirs)], scenario(CROSSROADS, EAST).lane_change
    overlap = Overlap(0.5, 0, 1, *(37, 36)[::order])
    assert _is_left_to_spacing(change, *cars[::order], overlap) != is_tested
    assert not _is_left_to_spacing(change, *cars[::order], overlap._replace(step=1.0))


@pytest.mark.parametrize(("loop", "touch"), [(9.99, False), (10.01, True)])
def test_a_car_that_crosses_its_own_track_is_not_followed_there(loop, touch):
    lanes = [*CROSSROADS.lanes.values(), lane("o_0", 5, 5 - 5j, -5j, length=loop), lane(":X.wo_0", -5, 5)]
    roads = network(lanes, ["w_0 :X.wo_0 o_0", "o_0 :X.sn_0 n_0"])
    cars = car(roads, "w_0", [0, 1]), car(roads, "w_0", [0])
    assert times(roads, cars, *stand(45 + loop, 35)) == [100] * touch


def parallel(length, order=1):
    """Lane x_0 lies across junction X. It runs into Y, or out of it, and Y is `length` from X by road."""
    lanes = [CROSSROADS.lanes[id] for id in ("w_0", ":X.we_0")]
    lanes += [lane("e_0", 5, 35, length=length), lane(":Y.e_0", 35, 40), lane("f_0", 40, 60)]
    lanes += [lane("x_0", *(-20j, 20j)[::order]), lane(":Y.x_0", 20j, 40), lane(":Y.f_0", 35, 20j)]
    ways = ["w_0 :X.we_0 e_0", "e_0 :Y.e_0 f_0", "x_0 :Y.x_0 f_0" if order > 0 else "e_0 :Y.f_0 x_0"]
    return network(lanes, ways)


@pytest.mark.parametrize(
    ("length", "order", "s", "touch"),
    [
        (15, 1, 25.01, True),
        (15, 1, 25, False),
        (15.01, 1, 25.01, False),
        (15, -1, 19.99, True),
        (15, -1, 20, False),
    ],
    ids=["nearing a neighbour", "far from it", "no neighbour", "leaving a neighbour", "far past it"],
)
def test_a_road_that_is_not_near_by_road_is_a_bridge(length, order, s, touch):
    roads = parallel(length, order)
    inside, other = car(roads, "w_0", [0]), car(roads, "x_0")
    assert times(roads, [inside, other], *stand(37, s)) == [100] * touch
    assert times(roads, [other, inside], *stand(s, 37)) == [100] * touch


@pytest.mark.parametrize(("s", "touch"), [(30, False), (30.01, True), (44.99, True), (45, False)])
def test_outside_junctions_each_lane_is_wide_enough(s, touch):
    lanes = [lane("w_1", -35 + 1j, -5 + 1j), lane(":X.we_1", -5 + 1j, 5 + 1j), lane("e_1", 5 + 1j, 35 + 1j)]
    roads = network([*CROSSROADS.lanes.values(), *lanes], ["w_0 :X.we_0 e_0", "w_1 :X.we_1 e_1"])
    cars = car(roads, "w_0", [0]), car(roads, "w_1", [1])
    beside = 29 if s < 40 else 46
    assert times(roads, cars, moves(s, s, entry=3), moves(*[beside] * 6)) == [103] * touch
    assert times(roads, cars, moves(*[beside] * 6), moves(s, s, entry=3)) == [103] * touch


def narrow_road():
    """Two lanes, 1 m apart, through junctions at 0, 100 and 200 m. The edges are 90 m long."""
    spans = {"a": (-95, -5), ":X.a": (-5, 5), "b": (5, 95), ":Y.b": (95, 105), "c": (105, 195)}
    spans |= {":Z.c": (195, 205), "d": (205, 295)}
    lanes = [lane(f"{edge}_{k}", a + k * 1j, b + k * 1j) for edge, (a, b) in spans.items() for k in (0, 1)]
    ways = "a_{0} :X.a_{0} b_{0}", "b_{0} :Y.b_{0} c_{0}", "c_{0} :Z.c_{0} d_{0}"
    return network(lanes, [way.format(k) for k in (0, 1) for way in ways])


@pytest.mark.parametrize(("s", "junction"), [(0.5, "X"), (4.9, "X"), (5, None), (189.9, None), (190.1, "Z")])
def test_a_journey_begins_and_ends_beside_a_junction(s, junction):
    """One car drives from X to Z. The other is beside it, and at 190.1 m has its front in Z."""
    roads = narrow_road()
    made = scenario(roads, car(roads, "b_0", [1]), car(roads, "b_1", [4, 5]))
    found = said(check_bodies, made, plan(*stand(min(s, 189), s)))
    assert [line[-2] for line in found] == [junction] * bool(junction)


def test_a_step_into_a_junction_counts_from_the_line_on():
    roads = narrow_road()
    cars = car(roads, "a_0", [0]), car(roads, "a_1", [3])
    assert times(roads, cars, moves(89.5, 91), moves(88, 88)) == [100.5]


def test_a_lane_and_its_twin_are_one_road():
    twins = {"e_0": lane("e_0", 5, 35, twin="b_0"), "b_0": lane("b_0", 35, 5, twin="e_0")}
    roads = replace(CROSSROADS, lanes=CROSSROADS.lanes | twins)
    made = scenario(roads, car(roads, "w_0", [0]), car(roads, "b_0"), car(roads, "w_0", [0]))

    def meet(*tracks):
        return said(check_two_way_lanes, made, plan(*tracks))

    assert meet(moves(35, 40, 45), moves(30, 35, 40), moves(20, 30, 55)) == []
    assert meet(moves(35, 40, 45), moves(30, 34, 40), moves(0, 1, 2)) == [
        "two-way lane: car 'a' at 101 s: on e_0 while car 'b' comes the other way and leaves 1 s later"
    ]


def point(roads, driver, s, front):
    """On the last of that edge's lanes that the front has reached."""
    reached = [x for x in driver.path.segments if x.start < front] or driver.path.segments[:1]
    segment = ([x for x in reached if x.origin < s] or [x for x in reached if x.origin == 0])[-1]
    shape, length = roads.lanes[segment.lane].shape, roads.lanes[segment.lane].length
    along = np.cumsum([0, *(math.dist(p, q) for p, q in pairwise(shape))])
    return np.interp((s - segment.origin) / length * along[-1], along, [complex(*p) for p in shape])


def outlines(roads, driver, s):
    length, half = driver.limits.length, driver.body.width / 2
    head, tail = point(roads, driver, s, s), point(roads, driver, s - length, s)
    tail = head + (tail - head) * min(length / abs(tail - head), 1)
    joints = sorted(
        {x.origin for x in driver.path.segments if max(s - length, 0) < x.origin < s}, reverse=True
    )
    spine = [head, *(point(roads, driver, x, s) for x in joints if driver.body.is_articulated), tail]
    angles = [cmath.phase(p - q) for p, q in pairwise(spine)]
    mitres = [0, *(half * min(abs(math.tan((a - b) / 2)), 3) for a, b in pairwise(angles)), 0]
    for (p, q), angle, (before, after) in zip(pairwise(spine), angles, pairwise(mitres), strict=True):
        ahead = cmath.rect(1, angle)
        p, q, side = p + before * ahead, q - after * ahead, 1j * half * ahead
        yield Path(
            [(z.real, z.imag) for z in (p + side, q + side, q - side, p - side, p + side)], closed=True
        )


def test_the_kernel_finds_the_overlaps_of_plain_polygons():
    draw, roads, count = random.Random(2), MERGE_AND_FORK, 0
    for _ in range(60):
        cars, tracks, near = [], [], draw.uniform(-6, 26)
        for first, links in draw.choices(ROUTES[:-1], k=3):
            size = {
                "length": draw.choice([2, 5, 14]),
                "width": draw.choice([1, 2.6]),
                "bends": draw.random() < 0.5,
            }
            cars.append(car(roads, first, links, **size))
            s = max(near + {"a": 64, "b": 44, "c": 0}[first[0]] + draw.uniform(-9, 9), draw.uniform(0.5, 3))
            s = min(s, cars[-1].end - 0.1)
            tracks.append(moves(s, s + draw.choice([0.3, 0.3, 5.5]), entry=draw.choice([1, 1, 1, 2])))
        expected = []
        for (a, b), t in product(combinations(range(3), 2), (1, 2, 3)):
            if all(tracks[c].entry <= t < tracks[c].stop for c in (a, b)):
                spans = [np.minimum(tracks[c].s[[t - tracks[c].entry, -1]], cars[c].end) for c in (a, b)]
                looks = 1 + int(max(there - here for here, there in spans))
                for share in np.arange(looks) / looks:
                    fronts = {
                        c: here + share * (there - here)
                        for c, (here, there) in zip((a, b), spans, strict=True)
                    }
                    bodies = [list(outlines(roads, cars[c], s)) for c, s in fronts.items() if s < cars[c].end]
                    if len(bodies) == 2 and any(p.intersects_path(q) for p, q in product(*bodies)):
                        expected.append((t + share, a, b, *fronts.values()))
        found = overlaps(scenario(roads, *cars), motions_of(plan(*tracks)), np.ones(6, bool))
        assert np.ravel(found) == pytest.approx(np.ravel(sorted(expected)))
        count += len(found)
    assert count > 100


def covers(roads, driver, s, spot):
    """Whether its body touches a car of 0.01 m that stands there."""
    roads = replace(roads, lanes=roads.lanes | {"p_0": lane("p_0", spot - 1, spot + 1)})
    made = scenario(roads, driver, car(roads, "p_0", length=0.01, width=0.01))
    return bool(overlaps(made, motions_of(plan(moves(s), moves(1))), np.ones(2, bool)))


@pytest.mark.parametrize(
    ("s", "inside", "outside"),
    [(0.5, -34.8, -35.2), (0, None, -35.2), (35, -4.8, -5.2), (42, 2.2, 1.8), (45, 5.2, 4.8)],
)
def test_an_articulated_body_ends_at_its_rear_or_at_its_first_lanes_start(s, inside, outside):
    bus = car(CROSSROADS, "w_0", [0], bends=True)
    assert not covers(CROSSROADS, bus, s, outside)
    assert inside is None or covers(CROSSROADS, bus, s, inside)


def test_a_body_reaches_back_over_lanes_of_little_or_no_length():
    lanes = [lane("a_0", -0.5, 0), lane(":X.a_0", 0, 0), lane("b_0", 0, 30)]
    roads = network(lanes, ["a_0 :X.a_0 b_0"])
    assert [covers(roads, car(roads, "a_0", [0]), 3, x) for x in (-0.6, -0.4)] == [False, True]


@pytest.mark.parametrize(("s", "y"), [(20, 0), (20.001, 3)])
def test_a_body_is_on_its_new_lane_once_it_is_past_the_change(s, y):
    driver = car(MERGE_AND_FORK, "a_0", [1])
    assert [each for each in (0, 3) if covers(MERGE_AND_FORK, driver, s, 18 + each * 1j)] == [y]


def test_a_bus_may_be_on_all_its_lanes_at_once():
    made = scenario(CROSSROADS, car(CROSSROADS, "w_0", [0], length=18, bends=True))
    (centre,), (radius,) = _circles(_shapes(made), motions_of(plan(moves(44))))
    assert max(abs(corner - centre) for corner in (-9 - 1j, -9 + 1j, 9 - 1j, 9 + 1j)) <= radius


def test_both_parts_reach_on_to_close_a_bend():
    spine = np.array([10, 0, -10j])
    assert _rectangle(spine, 0, 1.0) == pytest.approx((4.5, 1, 5.5))
    assert _rectangle(spine, 1, 1.0) == pytest.approx((-4.5j, 1j, 5.5))


def test_at_a_hairpin_they_reach_on_by_three_half_widths():
    spine = np.array([10, 0, 10 - 0.1j])
    assert _rectangle(spine, 0, 0.5) == pytest.approx((4.25, 1, 5.75))


def test_the_circle_that_saves_work_holds_the_corner_of_a_sharp_bend():
    roads = network(
        [lane("a_0", -30, 0), lane(":X.a_0", 0, -9 + 9j), lane("b_0", -9 + 9j, 30j)], ["a_0 :X.a_0 b_0"]
    )
    bus = car(roads, "a_0", [0], length=12, width=2.5, bends=True)
    (centre,), (radius,) = _circles(_shapes(scenario(roads, bus)), motions_of(plan(moves(36))))
    corners = np.concatenate([outline.vertices @ (1, 1j) for outline in outlines(roads, bus, 36)])
    assert abs(corners - centre).max() <= radius

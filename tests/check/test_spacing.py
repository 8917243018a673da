"""The spacing kernel, with all its short cuts, against the rule written out plainly."""

import math
import random
from itertools import product

import pytest
from roads import MERGE_AND_FORK, ROUTES, car, lane, moves, network, plan, said, scenario

from sumo_opt.check.spacing import check_spacing

ROADS = MERGE_AND_FORK


def first_fault(made, leader, follower, low, high, to_the_end):
    """(step, metres missing) in that order. Each is (car, segment, trajectory)."""
    (ahead, mine, track), (behind, theirs, their_track) = leader, follower
    change, join = made.lane_change, low - made.lane_change.lead

    def claim(segment):
        own = -math.inf if segment.claim is None else segment.claim - segment.origin
        return own if low == 0 else join if join > 0 else min(own, join)

    release = math.inf if mine.release is None else mine.release - mine.origin
    release = release if to_the_end else high + change.trail
    for t in range(max(track.entry, their_track.entry), min(track.stop, their_track.stop)):
        front, back = (
            track.s[t - track.entry] - mine.origin,
            their_track.s[t - their_track.entry] - theirs.origin,
        )
        rear = front - ahead.limits.length
        missing = behind.limits.gap + made.rules.time_gap * their_track.v[t - their_track.entry] - rear + back
        if (rear < release and missing > 0) if front > claim(mine) else back > claim(theirs):
            return t, missing, ahead.id, behind.id
    return None


def expected(made, tracks):
    """The earliest fault of the two cars on any lane, in the order that holds longer there."""
    (a, b), faults = made.cars, []
    for mine, theirs in product(a.path.segments, b.path.segments):
        low = max(mine.start - mine.origin, theirs.start - theirs.origin)
        high = min(mine.end - mine.origin, theirs.end - theirs.origin)
        if mine.lane == theirs.lane and not mine.internal and low <= high + made.lane_change.reach:
            sides, to_the_end = (
                [(a, mine, tracks[0]), (b, theirs, tracks[1])],
                high == ROADS.lanes[mine.lane].length,
            )
            both = [first_fault(made, *order, low, high, to_the_end) for order in (sides, sides[::-1])]
            if all(both):
                longer = max(both, key=lambda fault: (fault[0], -fault[1]))
                faults += [(*fault, mine.lane) for fault in both if fault[:2] == longer[:2]]
    return [fault for fault in faults if fault[:2] == min(faults)[:2]]


def two_cars(draw):
    """Whole metres, so that cars often stand exactly at a limit."""
    cars, tracks, top = [], [], draw.choice([3, 10])
    near = draw.uniform(-60, 30)  # from the merge
    for _ in range(2):
        first, links = draw.choice(ROUTES)
        size = {"length": draw.choice([2, 5, 12]), "gap": draw.choice([1, 3]), "max_speed": top}
        start = draw.choice([0, 0, 24]) if first[0] == "a" else 0
        cars.append(car(ROADS, first, links, start=start, **size))
        s = [max(round(near + {"a": 64, "b": 44, "c": 0}[first[0]] + draw.uniform(-20, 20)), start)]
        pace = draw.choice([1, top])
        for _ in range(draw.randint(1, 9)):
            s.append(s[-1] + draw.randint(0, pace))
        tracks.append(moves(*s, entry=draw.randint(0, 2)))
    return scenario(ROADS, *cars, time_gap=draw.choice([0, 0, 0.5, 4])), tracks


def test_it_finds_what_the_plain_rule_finds():
    draw, faulty = random.Random(1), 0
    for _ in range(1500):
        made, tracks = two_cars(draw)
        found, faults = said(check_spacing, made, plan(*tracks)), expected(made, tracks)
        words = {
            f"spacing: car {behind!r} at {100 + t} s: {missing:.3g} m too close to car {ahead!r} on {lane}"
            for t, missing, ahead, behind, lane in faults
        }
        assert len(found) == bool(faults)
        assert set(found) <= words
        faulty += len(found)
    assert faulty > 300


@pytest.mark.parametrize(("short", "count"), [(0.9e-5, 0), (1.1e-5, 1)])
def test_the_tolerance(short, count):
    made = scenario(ROADS, *[car(ROADS, "a_0")] * 2)
    assert len(said(check_spacing, made, plan(moves(17), moves(10 + short)))) == count


def test_each_pair_of_several_is_named_once():
    made = scenario(ROADS, car(ROADS, "a_1"), *[car(ROADS, "a_0", [0, 3])] * 3)
    tracks = moves(50, 50), moves(58, 66), moves(52, 60), moves(30, 54)
    assert said(check_spacing, made, plan(*tracks)) == [
        "spacing: car 'c' at 100 s: 1 m too close to car 'b' on a_0",
        "spacing: car 'd' at 101 s: 1 m too close to car 'c' on a_0",
    ]


@pytest.mark.parametrize(
    ("links", "leader", "follower", "is_fault"),
    [
        ([0, 3], (58, 69), (50, 76), True),  # the leader's rear is just out of the junction
        ([0, 3], (58, 90), (50, 98), True),  # and here beyond the short lane too
        ([0, 3], (58, 69), (50, 62), False),
        # This follower changes lanes at 68 m, and is in the leader's file until that one's rear is at 70 m.
        ([0, 4], (58, 74), (50, 90), True),
        ([0, 4], (58, 75), (50, 90), False),
    ],
)
@pytest.mark.parametrize("entry", [0, 3])
def test_one_step_does_not_take_a_car_through_the_one_ahead(links, leader, follower, is_fault, entry):
    made = scenario(ROADS, car(ROADS, "a_0", links), car(ROADS, "a_0", [0, 3]))
    tracks = moves(*follower, entry=entry), moves(*leader, entry=entry)
    words = f"spacing: car 'a' at {101 + entry} s: drives through car 'b' on a_0"
    assert said(check_spacing, made, plan(*tracks)) == [words] * is_fault


def test_a_car_from_another_road_may_get_ahead_in_one_step():
    made = scenario(ROADS, car(ROADS, "a_0", [0, 3]), car(ROADS, "b_0", [2, 3]))
    assert said(check_spacing, made, plan(moves(58, 69), moves(30, 56))) == []


def test_two_cars_keep_their_order_over_a_junction_without_length():
    roads = network([lane("a_0", 0, 60), lane(":X.a_0", 60, 60), lane("b_0", 60, 99)], ["a_0 :X.a_0 b_0"])
    made = scenario(roads, *[car(roads, "a_0", [0])] * 2)
    assert said(check_spacing, made, plan(moves(58, 66), moves(50, 74))) == [
        "spacing: car 'b' at 101 s: drives through car 'a' on a_0"
    ]


def test_the_first_car_on_a_lane_is_held_against_every_later_one():
    made = scenario(ROADS, *[car(ROADS, "a_0")] * 4)
    assert said(check_spacing, made, plan(moves(17), moves(40), moves(11), moves(55))) == [
        "spacing: car 'c' at 100 s: 1 m too close to car 'a' on a_0"
    ]


def test_cars_are_spaced_long_after_the_first_has_gone():
    made = scenario(ROADS, *[car(ROADS, "a_0")] * 3)
    assert said(check_spacing, made, plan(moves(50, 60), moves(17, entry=5), moves(11, entry=5))) == [
        "spacing: car 'c' at 105 s: 1 m too close to car 'b' on a_0"
    ]


def test_a_car_on_a_far_part_of_the_lane_hides_no_other():
    made = scenario(ROADS, car(ROADS, "a_0", [1]), car(ROADS, "a_1", [0], start=24), car(ROADS, "a_0"))
    assert said(check_spacing, made, plan(moves(17), moves(50), moves(11))) == [
        "spacing: car 'c' at 100 s: 1 m too close to car 'a' on a_0"
    ]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("leader", "follower", "is_fault"),
    [
        ((58, 70, 87), (28, 42, 75), True),
        ((58, 70, 87), (28, 42, 59), False),
        ((58, 60, 87), (28, 28, 75), False),  # neither had passed its line, so they were not in one file
    ],
)
def test_cars_that_have_merged_keep_their_order(leader, follower, is_fault, order):
    """Lane c_0 begins at 64 m for the leader, and at 44 m for the follower."""
    made = scenario(ROADS, *(car(ROADS, "a_0", [0, 3]), car(ROADS, "b_0", [2, 3]))[::order])
    found = said(check_spacing, made, plan(*(moves(*leader), moves(*follower))[::order]))
    assert ["at 102 s: drives through" in line for line in found] == [True] * is_fault


def three_lanes(length):
    """Edge a is 60 m long, and b begins at 64 m. Links 0 to 2 lead into b, and 3 to 5 out of it."""
    lengths = {"a": 60, ":X.a": 4, "b": length, ":Y.b": 4, "c": 60}
    lanes = [lane(f"{edge}_{k}", 0, metres) for edge, metres in lengths.items() for k in range(3)]
    ways = "a_{0} :X.a_{0} b_{0}", "b_{0} :Y.b_{0} c_{0}"
    return network(lanes, [way.format(k) for way in ways for k in range(3)])


@pytest.mark.parametrize(("length", "counts_from"), [(40, 73.99), (19, 60), (1.5, 54.74)])
def test_a_car_counts_on_its_new_lane_from_a_steps_way_before_the_change(length, counts_from):
    """That is 10.01 m before the middle of b. If it lies in the junction, it counts from the line."""
    roads = three_lanes(length)
    made = scenario(roads, car(roads, "a_0", [0, 4]), car(roads, "a_1", [1, 4]))
    abreast = [plan(moves(s), moves(s)) for s in (counts_from, counts_from + 0.01)]
    assert [len(said(check_spacing, made, each)) for each in abreast] == [0, 1]


@pytest.mark.parametrize(("rear", "count"), [(2.74, 1), (2.75, 0)])
def test_a_car_leaves_its_lane_a_gap_past_the_change_however_short_the_edge(rear, count):
    roads = three_lanes(1.5)
    made = scenario(roads, car(roads, "b_1", [3]), car(roads, "b_1", [4]))
    assert len(said(check_spacing, made, plan(moves(rear + 5), moves(rear - 1)))) == count


@pytest.mark.parametrize(("rear", "count"), [(7.7, 1), (7.75, 0)])
def test_a_long_gap_keeps_a_car_on_its_old_lane_beyond_the_junction(rear, count):
    """The change is at 0.75 m, and the junction ends at 5.5 m."""
    roads = three_lanes(1.5)
    made = scenario(roads, car(roads, "b_1", [3], gap=7), car(roads, "b_1", [4], gap=7))
    assert len(said(check_spacing, made, plan(moves(rear + 5), moves(11)))) == count


def test_a_car_that_joins_a_lane_is_spaced_from_one_that_leaves_it_a_little_before():
    roads = three_lanes(60)
    made = scenario(roads, car(roads, "a_1", [0]), car(roads, "a_2", [1], start=10))  # at 20 m and at 30 m
    assert said(check_spacing, made, plan(moves(16), moves(22))) == [
        "spacing: car 'a' at 100 s: 1 m too close to car 'b' on a_1"
    ]

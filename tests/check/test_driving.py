"""What the checker says of one car's motion, on a road of 30 + 10 + 30 m."""

from dataclasses import replace

import numpy as np
import pytest
from roads import CROSSROADS, car, moves, plan, said, scenario

from sumo_opt.check.driving import check_driving
from sumo_opt.check.verdict import require_valid, violations
from sumo_opt.errors import SumoOptError
from sumo_opt.model.network import Phase, Signal

STEADY = list(range(0, 71, 10))
LOOSE = {"accel": 99, "decel": 99, "jerk": 999, "brake_jerk": 999}


def faults(trajectory, rules=None, roads=CROSSROADS, change=None, **limits):
    driver = replace(car(roads, "w_0", [0], **LOOSE | limits), **change or {})
    found = said(check_driving, scenario(roads, driver, **rules or {}), plan(trajectory))
    return [line.replace(" car 'a'", "") for line in found]


def test_entry():
    assert faults(moves(*STEADY, entry=2), change={"arrival": 2}) == []
    assert faults(moves(*STEADY, entry=1), change={"arrival": 2}) == [
        "entry: at 101 s: it is due to enter only at 102 s"
    ]
    assert faults(moves(*STEADY), start=1) == ["entry: at 100 s: its position is 0, allowed 1"]
    assert faults(moves(*STEADY), speed=9) == ["entry: at 100 s: its speed is 10, allowed 9"]
    assert faults(moves(0, 5, 15, 25), speed=5, end=25) == []


def test_cars_enter_in_their_order():
    made = scenario(CROSSROADS, *[car(CROSSROADS, "w_0", [0])] * 2, horizon=9)
    assert said(check_driving, made, plan(moves(*STEADY, entry=1), moves(*STEADY, entry=1))) == []
    for first in (moves(*STEADY, entry=2), moves()):
        found = said(check_driving, made, plan(first, moves(*STEADY, entry=1)))
        assert found == ["entry: car 'b' at 101 s: it enters ahead of car 'a', which is due there first"]
    assert said(check_driving, made, plan(moves(*STEADY, entry=1), moves())) == []


@pytest.mark.parametrize(
    ("positions", "horizon", "words"),
    [
        ([], None, "at 100 s: it never enters"),
        ([], 5, None),
        (STEADY[:-1], None, "at 106 s: it stops at 60.00 m of 70.00 m"),
        (STEADY[:-1], 7, "at 106 s: it stops at 60.00 m of 70.00 m"),
        (STEADY[:-1], 6, None),
        (STEADY[:-1], 5, "at 106 s: it drives on after the horizon"),
        ([*STEADY, 80], None, "at 108 s: it drives on after its end"),
    ],
)
def test_end(positions, horizon, words):
    assert faults(moves(*positions), {"horizon": horizon}) == ([f"end: {words}"] if words else [])


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"min_speed": 6.5}, "speed: at 102 s: its speed is 6, allowed 6.5 to 10"),
        ({"accel": 3.9}, "acceleration: at 102 s: its acceleration is 4, allowed -8 to 3.9"),
        ({"decel": 7.9}, "acceleration: at 101.5 s: its acceleration is -8, allowed -7.9 to 4"),
        ({"jerk": 23}, "jerk: at 101.5 s: its jerk is 24, allowed -16 to 23"),
        ({"brake_jerk": 15}, "jerk: at 101 s: its jerk is -16, allowed -15 to 24"),
    ],
)
def test_each_limit_may_be_reached_but_not_passed(limit, words):
    dip = moves(0, 5, 10, 13, 17, 22, 27, entry=2, step=0.5)  # 10, 10, 6, 8, 10 and 10 m/s
    exact = {"end": 27, "min_speed": 6, "accel": 4, "decel": 8, "jerk": 24, "brake_jerk": 16}
    assert faults(dip, {"step": 0.5}, **exact) == []
    assert faults(dip, {"step": 0.5}, **exact | limit) == [words]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("column", "tolerance", "of"), [("s", 1e-5, "of s "), ("a", 1e-4, "of v ")])
def test_the_tolerances(column, tolerance, of, sign):
    for share, count in ((0.9, 0), (1.1, 1)):
        track = moves(*range(0, 71, 5))
        getattr(track, column)[3] += sign * share * tolerance
        assert [of in line for line in faults(track, speed=5)] == [True] * count


@pytest.mark.parametrize("sign", [1, -1])
def test_a_car_may_not_jump_and_the_first_jump_is_told(sign):
    track = moves(*range(0, 61, 5))
    track.s[3:] += sign * 0.25
    track.s[6:] += sign * 0.5
    assert faults(track, speed=5, end=59) == [
        f"motion: at 102 s: its change of s less v * step is {sign / 4}, allowed 0"
    ]


def test_no_car_is_ahead_of_its_free_run():
    late = {"free_run": (0, 10, 20, 29.5, 40, 50, 60, 70)}
    assert faults(moves(*STEADY), change=late) == [
        "free run: at 103 s: its lead on its own free run is 0.5, allowed 0"
    ]


@pytest.mark.parametrize(
    ("positions", "step"),
    [
        ([0, 10, 20, 30, 34, 38, 40, 50], None),
        ([0, 10, 20, 30 + 0.9e-5, 34, 38, 40 - 0.9e-5, 49], None),
        ([0, 10, 20, 30, 34.00009, 38, 40, 50], None),
        ([0, 10, 20, 30, 34.00011, 38, 40, 50], 3),
        ([0, 10, 19, 25, 30.1, 34, 39, 43, 50], 3),
        ([0, 10, 20, 30, 34, 38, 39.9, 49], 6),
    ],
)
def test_a_lanes_limit_holds_in_each_step_that_touches_it(positions, step):
    lanes = CROSSROADS.lanes | {":X.we_0": replace(CROSSROADS.lanes[":X.we_0"], speed=4)}
    found = faults(moves(*positions, entry=2), roads=replace(CROSSROADS, lanes=lanes), end=49)
    speed = np.diff(positions)[step or 0]
    words = f"speed limit: at {102 + (step or 0)} s: its speed on :X.we_0 is {speed:.6g}, allowed 0 to 4"
    assert found == [words] * (step is not None)


@pytest.mark.parametrize(
    ("limits", "slowest"), [((9, 7, 9), ":X.we_0"), ((9, 9, 7), "e_0"), ((7, 9, 9), "w_0")]
)
def test_one_step_may_touch_three_lanes(limits, slowest):
    names = "w_0", ":X.we_0", "e_0"
    lanes = {
        id: replace(CROSSROADS.lanes[id], speed=2 * limit) for id, limit in zip(names, limits, strict=True)
    }
    roads = replace(CROSSROADS, lanes=CROSSROADS.lanes | lanes)
    found = faults(moves(0, 14, 28, 44, 58, 72), roads=roads, max_speed=20, speed=14)
    assert found == [f"speed limit: at 102 s: its speed on {slowest} is 16, allowed 0 to 14"]


def test_each_of_several_slow_lanes_has_its_own_limit():
    limits = {"w_0": 9, ":X.we_0": 4, "e_0": 8}
    lanes = {id: replace(CROSSROADS.lanes[id], speed=limit) for id, limit in limits.items()}
    roads = replace(CROSSROADS, lanes=CROSSROADS.lanes | lanes)
    assert faults(moves(0, 9, 18, 27, 31, 35, 39, 43, 51), roads=roads, speed=9, end=51) == []
    assert faults(moves(0, 9, 18, 27, 31, 36, 40, 48, 56), roads=roads, speed=9, end=56) == [
        "speed limit: at 104 s: its speed on :X.we_0 is 5, allowed 0 to 4"
    ]


def test_a_car_that_goes_back_over_a_slow_lane_is_refused():
    lanes = CROSSROADS.lanes | {":X.we_0": replace(CROSSROADS.lanes[":X.we_0"], speed=4)}
    found = faults(moves(41, 29), roads=replace(CROSSROADS, lanes=lanes), start=41)
    assert "speed: at 100 s: its speed is -12, allowed 0 to 10" in found


def whole(**signals):
    signal = Signal("X", (Phase(10, "GG"),), 0, (), (), (), ((), ()), False)
    roads = replace(CROSSROADS, signals=dict.fromkeys(signals, signal))
    return scenario(roads, car(roads, "w_0", [0])), plan(moves(*STEADY, entry=2), signals=signals)


@pytest.mark.parametrize(
    ("timeline", "words"),
    [
        (((0, "GG"), (1, "rO")), None),
        ((), "at 100 s: its states must run in order from the start"),
        (((1, "GG"),), "at 100 s: its states must run in order from the start"),
        (((0, "GG"), (2, "rr"), (2, "GG")), "at 100 s: its states must run in order from the start"),
        (((0, "GG"), (2, "G")), "at 102 s: 'G' is not a state of it"),
        (((0, "Gx"),), "at 100 s: 'Gx' is not a state of it"),
    ],
)
def test_the_form_of_the_lights(timeline, words):
    made, sound = whole(X=timeline)
    assert said(violations, made, replace(sound, delay_s=2)) == (
        [f"form: signal 'X' {words}"] if words else []
    )


@pytest.mark.parametrize(
    ("claims", "rule"),
    [
        ({"delay_s": 2 + 0.9e-6, "bound_s": 2 + 0.9e-5}, None),
        ({"delay_s": 2 + 1.1e-6}, "delay"),
        ({"delay_s": 2 - 1.1e-6}, "delay"),
        ({"delay_s": np.nan}, "delay"),
        ({"delay_s": 2, "bound_s": 2 + 1.1e-5}, "bound"),
        ({"trajectories": ()}, "form"),
    ],
)
def test_claims(claims, rule):
    made, sound = whole()
    assert [found.rule for found in violations(made, replace(sound, **claims))] == [rule] * bool(rule)


def test_a_refusal_gives_the_first_fault_and_counts_the_rest():
    made, sound = whole()
    require_valid(made, replace(sound, delay_s=2))
    with pytest.raises(
        SumoOptError, match=r"check: delay: the plan at 100 s: it claims 0\.0+ s and has 2\.0+ s$"
    ):
        require_valid(made, sound)
    with pytest.raises(SumoOptError, match=r"its position is -1, allowed 0 \(and 1 more\)$"):
        require_valid(made, plan(moves(-1, 9)))

"""The fast model of human drivers at one signal, on cases worked by hand, and its search."""

from itertools import groupby

import pytest
from programmes import RULES, lit_network, phases_of

from sumo_opt.controllers.lookahead.rolling_greens import Call, RollingGreens
from sumo_opt.inputs.stages import programme_signal

TWO_ROADS = ("30:Gr 3:yr 1:rr 30:rG 3:ry", "01")
LEFT_TURN = ("30:Ggr 3:ygr 6:rGr 3:ryr 30:rrG 3:rry", "01 02 12")


def planner(programme=TWO_ROADS):
    return planner_of(lit_network(*programme).signals["S"])


def planner_of(signal):
    """With minimum greens of 5 s."""
    changes = [[[(s, len(list(run))) for s, run in groupby(c)] for c in row] for row in signal.changes]
    return RollingGreens(signal, [5.0] * len(signal.stages), changes)


def car(greens, index, release, **fields):
    usual = {"due": release, "weight": 1.0, "link": greens.links[index], "foes": greens.foes[index]}
    return Call(greens.groups[index], release, **usual | fields)


def plan(greens, jobs, now=100.0, stage=0, start=0.0, flows=None, searches=True):
    flows = flows or [(0.0, 0.0)] * len(set(greens.groups))
    return greens.plan(now, stage, start, jobs, flows, searches)


def test_a_queue_leaves_after_the_change_and_its_start_up_at_its_headway():
    greens = planner()
    queue = [car(greens, 1, 0.0, start_up=1.0, ahead=k - 1, headway=2.0) for k in range(3)]
    assert plan(greens, queue) == [5, 7, 9]
    assert greens.stage_within(0.5) == 1
    assert greens.windows(0) == [(0, pytest.approx(0.3))]  # into the amber


def test_the_minimum_green_is_kept_and_a_plan_runs_on_with_the_clock():
    greens = planner()
    assert plan(greens, [car(greens, 1, 0.0)], start=98.0) == [7]
    for now, stage, start, left in ((102.0, 0, 98.0, 5), (104.0, 1, 107.0, 3)):
        assert plan(greens, [car(greens, 1, 0.0)], now, stage, start, searches=False) == [left]
        assert greens.stage_within(0.5) == stage


@pytest.mark.parametrize(("platoon", "weight", "waits"), [(1, 1, False), (3, 1, True), (3, 9, False)])
def test_a_green_is_held_for_a_platoon_if_that_costs_less(platoon, weight, waits):
    # Going first, the waiting car passes after 4 s and the platoon from 12 s on. Else it passes after 14 s.
    greens = planner()
    coming = [car(greens, 0, 6.0 + 2 * k, ahead=k - 1, headway=2.0) for k in range(platoon)]
    times = plan(greens, [*coming, car(greens, 1, 0.0, weight=weight * (1 + (platoon == 1)))])
    assert (times[0], times[-1]) == ((6, 14) if waits else (12, 4))


def test_traffic_that_is_only_expected_brings_its_green_back():
    greens = planner()
    plan(greens, [car(greens, 1, 0.0)], flows=[(0.1, 10.0), (0.0, 0.0)])
    assert [opens for opens, _ in greens.windows(0)] == [0, 12]


def test_a_turn_waits_for_a_gap_and_holds_up_whoever_is_behind_it():
    greens = planner(LEFT_TURN)
    jobs = [car(greens, 0, 3.0), car(greens, 0, 6.0), car(greens, 1, 1.0), car(greens, 0, 2.0, blocker=2)]
    assert plan(greens, jobs[:3], searches=False) == [3, 6, 8]
    assert plan(greens, jobs, searches=False)[2:] == [8, 8]
    assert plan(greens, [car(greens, 1, 1.0, gap_wait=1.5)], searches=False) == [2.5]


def test_turns_that_find_no_gap_get_their_own_stage():
    greens = planner(LEFT_TURN)
    opposing = [car(greens, 0, 4.0 * k) for k in range(8)]
    turning = [car(greens, 1, 0.0, ahead=7 + k if k else -1, headway=2.0) for k in range(4)]
    assert max(plan(greens, opposing + turning)[8:]) < 10
    assert greens.stage_within(0.5) == 1


@pytest.mark.parametrize(("passing", "turn_at"), [(66, 5), (3, 1), (2, 1), (65, 1)])
def test_at_a_signal_of_70_links_a_turn_waits_for_its_own_foe_alone(passing, turn_at):
    # Link 68 gives way to link 66, and link 69 is the side road.
    main = "G" * 68 + "g"
    phases = phases_of(f"30:{main}r 3:{'y' * 69}r 30:{'r' * 69}G 3:{'r' * 69}y")
    foes = {k: {69} for k in range(69)} | {66: {68, 69}, 68: {66, 69}, 69: set(range(69))}
    greens = planner_of(programme_signal("S", phases, foes, range(70), [], RULES))
    assert plan(greens, [car(greens, passing, 3.0), car(greens, 68, 1.0)], searches=False) == [3, turn_at]

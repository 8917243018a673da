"""Section 2.3: spacing on every stretch that two paths share."""

from typing import Any

import pyomo.environ as pyo

from sumo_opt.solvers.milp.frame import Frame, Term, constraints, is_constant, require
from sumo_opt.solvers.milp.motion import on_road
from sumo_opt.solvers.milp.triggers import Triggers
from sumo_opt.solvers.path_pairs import CLAIM_A, CLAIM_B, RELEASE_A, RELEASE_B, SHIFT


def add_spacing(model: Any, frame: Frame, triggers: Triggers) -> None:
    fleet, cars = frame.fleet, frame.scenario.cars
    model.O = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)  # (23)
    for b, follower in enumerate(cars):
        covered = set()  # of the cars from its own entrance, only the last on each path matters: PRE of (27)
        for a in range(b - 1, -1, -1):
            if frame.last[a] < frame.first[b] or not frame.steps(a) or not frame.steps(b):
                continue
            pair = fleet.path[a] * (len(fleet.zones_at) - 1) + fleet.path[b]
            for k in range(fleet.stretches_at[pair], fleet.stretches_at[pair + 1]):
                row = fleet.stretches[k].tolist()
                forward = row[CLAIM_A], row[RELEASE_A], row[CLAIM_B], row[SHIFT]
                if cars[a].entrance == follower.entrance and k == fleet.stretches_at[pair]:
                    if (fleet.path[a], cars[a].end) not in covered:
                        name = "eq27" if fleet.path[a] == fleet.path[b] else "eq22"  # (21) is a case of (27)
                        _follow(model, frame, triggers, name, a, b, forward, 0)
                    covered.add((fleet.path[a], cars[a].end))
                else:
                    order = model.O[a, b, k]  # by (24), the other order is 1 - O
                    backward = row[CLAIM_B], row[RELEASE_B], row[CLAIM_A], -row[SHIFT]
                    _follow(model, frame, triggers, "eq25", a, b, forward, order)
                    _follow(model, frame, triggers, "eq26", b, a, backward, 1 - order)


def _follow(
    model: Any,
    frame: Frame,
    triggers: Triggers,
    name: str,
    leader: int,
    follower: int,
    stretch: tuple[float, float, float, float],
    other_order: Term,
) -> None:
    claim, release, own_claim, shift = stretch
    ahead, behind = frame.scenario.cars[leader], frame.scenario.cars[follower]
    time_gap = frame.scenario.rules.time_gap
    distance = ahead.limits.length + behind.limits.gap - shift  # -shift is delta of (25)
    entered, not_left = (
        triggers.chi_in(leader, claim),
        triggers.chi_out(leader, release + ahead.limits.length),
    )
    under_way = triggers.chi_out(leader, ahead.end)
    # A follower can end first only if its end lies before the leader's.
    own_way = triggers.chi_out(follower, behind.end) if behind.end - shift < ahead.end - 1e-6 else {}
    for t in range(
        max(frame.first[leader], frame.first[follower]), min(frame.last[leader], frame.last[follower]) + 1
    ):
        present = [
            under_way.get(t - 1, 1),
            own_way.get(t - 1, 1),
            *(on_road(model, frame, c, t) for c in (leader, follower)),
        ]
        if any(is_constant(term, 0) for term in present):
            continue
        off = other_order + sum(1 - term for term in present)
        if not is_constant(entered[t], 1):
            follower_entered = triggers.chi_in(follower, own_claim)[t]
            if not is_constant(follower_entered, 0):
                require(constraints(model, "eq23"), follower_entered <= entered[t] + off)
        big_m = distance + time_gap * behind.limits.max_speed + frame.high(follower, t) - frame.low(leader, t)
        if big_m > 0 and not is_constant(entered[t], 0) and not is_constant(not_left[t], 0):
            gap = model.s[leader, t] - model.s[follower, t] - time_gap * model.v[follower, t]
            constraints(model, name).add(gap + (2 - entered[t] - not_left[t] + off) * big_m >= distance)

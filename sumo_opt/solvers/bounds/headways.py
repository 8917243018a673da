"""The least time between two cars of one lane at its stop line.

Spacing holds at each step from a leader's claim on the lane until it is out of the junction, and so at any
time between two such steps. Each headway here counts only where no step can jump over those ends.
"""

import math

import numpy as np

from sumo_opt.jit import kernel, routine
from sumo_opt.kernels.arrays import Floats, Rows
from sumo_opt.model.cars import Car, Segment
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.bounds.line_visit import LineVisit
from sumo_opt.solvers.bounds.travel_time import HAIR, Road, least_steps_between, speeds_over


@routine
def headway(leader: LineVisit, follower: LineVisit) -> float:
    held_back = follower.follows_by if leader.holds_back else 0.0
    from_afar = leader.leads_from_afar_by if follower.comes_from_afar else 0.0
    return float(max(leader.leads_by, held_back, from_afar))


@kernel
def headways_in_order(visits: Rows[LineVisit]) -> Floats:
    """Each to the one before it."""
    headways = np.zeros(len(visits))
    for k in range(1, len(visits)):
        headways[k] = headway(visits[k - 1], visits[k])
    return headways


@kernel
def least_headway(visits: Rows[LineVisit]) -> float:
    """Between any two of them, in either order."""
    leads_by = held_back = from_afar = np.inf
    for k in range(len(visits)):
        visit = visits[k]
        leads_by = min(leads_by, visit.leads_by)
        held_back = min(held_back, visit.follows_by if visit.holds_back else 0.0)
        from_afar = min(from_afar, visit.leads_from_afar_by if visit.comes_from_afar else 0.0)
    return float(max(leads_by, held_back, from_afar))


class LeastSpacing:
    """Whom a car follows is not known, so the other car is the shortest, fastest and closest of all."""

    def __init__(self, scenario: Scenario) -> None:
        limits, rules = {car.limits for car in scenario.cars}, scenario.rules
        self.gap, self.length = min(each.gap for each in limits), min(each.length for each in limits)
        self.longest_spacing = max(each.length for each in limits) + self.gap
        self.top = max(each.max_speed for each in limits) * rules.step
        accel = max(each.accel for each in limits) * rules.step**2
        # With a time gap of m steps, a follower is m steps later at most `gained` beyond where the plain gap
        # holds it now: that is what its acceleration can add.
        steps = np.arange(math.floor(rules.time_gap / rules.step + 1e-9) + 1)
        gained = accel * steps * (steps - 1) / 2
        self.time_gap = int(steps[gained <= self.length + self.gap].max())
        self.gained = float(gained[self.time_gap])

    def can_overtake(self, car: Car, road: Road) -> bool:
        """Whether it could get from behind another car to in front of it between two steps, unchecked."""
        return road.top >= car.limits.length + car.limits.gap + 2 * self.length + self.gap

    def describe(
        self, visits: Rows[LineVisit], car: Car, road: Road, lanes: list[Segment], outs: Floats
    ) -> None:
        """`lanes` end at the visits' lines, and the car is out of the junctions at `outs`."""
        lines = np.array([lane.end for lane in lanes])
        claimed = lines - [-np.inf if lane.claim is None else lane.claim for lane in lanes]
        held, ahead = outs - lines, car.limits.length + self.gap
        # When the follower passes the line, the leader is `ahead` of it.
        is_held_beyond = held - ahead > speeds_over(road, outs - HAIR)
        is_spaced = is_held_beyond & (claimed + ahead > road.top)
        visits.leads_by = least_steps_between(road, lines, lines + ahead) * is_spaced
        # When the leader passes the line, the follower is `behind` it.
        behind = self.length + car.limits.gap
        visits.follows_by = least_steps_between(road, np.maximum(lines - behind, car.start), lines)
        visits.holds_back = np.minimum(claimed, held) > speeds_over(road, lines + HAIR)
        # After a long run-in, the last step with spacing holds the follower back, time gap and all.
        run_in = lines - [max(lane.start, car.start) for lane in lanes]
        visits.comes_from_afar = run_in > (self.time_gap + 1) * self.top + self.longest_spacing
        ahead -= self.gained
        jumped = (1 - np.sqrt(np.minimum(held / self.top, 1))) ** 2  # most that one step over it all saves
        steps = np.where(
            is_held_beyond, least_steps_between(road, lines, lines + ahead), ahead / self.top - jumped
        )
        visits.leads_from_afar_by = (self.time_gap + steps) * visits.comes_from_afar

"""What the checker lets a link do under a light. A bound must allow as much, whatever a planner does."""

from collections.abc import Callable

from sumo_opt.check.lights import clearing_rule
from sumo_opt.model import network
from sumo_opt.solvers.permits import CLEARING, GREEN, RED

PermitRule = Callable[[str, str, int], int]  # by signal id, state and state index


def checkers_permits(roads: network.Network) -> PermitRule:
    may_be_inside = clearing_rule(roads)

    def permit(id: str, state: str, index: int) -> int:
        if state[index] in network.GREEN:
            return GREEN
        return CLEARING if may_be_inside(id, state, index) else RED

    return permit

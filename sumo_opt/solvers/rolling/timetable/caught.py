"""Cars that the dispatcher let into a junction which they could not leave."""

import math

from sumo_opt.jit import kernel, leaf
from sumo_opt.kernels.arrays import Ints
from sumo_opt.solvers.journeys import (
    NEVER,
    NONE,
    Journeys,
)
from sumo_opt.solvers.permits import CLEARING
from sumo_opt.solvers.rolling.timetable.signal_plans import SignalPlans

_TARRYING = 4  # steps inside a junction, beyond those of driving through, that hold up its foes
_PATIENCE = 600  # steps of standing after which a car enters a junction even if it must stay inside


@leaf
def is_contested(j: Journeys, p: int) -> bool:
    """Whether a car that stayed inside would be in anybody's way."""
    link = j.links[j.passages[p].link]
    contested = link.signal != NONE
    for k in range(link.foes_at, link.foes_stop):
        contested = contested or j.links[j.foes[k]].is_wanted
    return bool(contested)


@kernel
def hold_back_the_caught(j: Journeys, plans: SignalPlans, jobs: Ints, stop: int) -> int:
    """A car that stayed inside a junction, or until red, is to enter only once it can drive through.

    Returns how many there were.
    """
    caught = 0
    for p in jobs:
        passage = j.passages[p]
        if passage.passes_at == NEVER:
            continue
        cleared = min(passage.cleared, stop - 1)
        tarried = cleared > passage.passes_at + passage.crossing + _TARRYING
        is_in_the_way = is_contested(j, p) if passage.cleared == NEVER else passage.has_blocked
        may_stay = not passage.timely or passage.passes_at > j.cars[passage.car].standing_since + _PATIENCE
        if (tarried and is_in_the_way and not may_stay) or _meets_red(j, plans, p, cleared):
            late = stop if passage.cleared == NEVER else cleared - math.ceil(passage.crossing)
            passage.not_before, caught = max(late, passage.passes_at + 1), caught + 1
    return caught


@leaf
def _meets_red(j: Journeys, plans: SignalPlans, p: int, cleared: int) -> bool:
    passage = j.passages[p]
    link = j.links[passage.link]
    for step in range(passage.passes_at, cleared if link.signal != NONE and passage.timely else 0):
        if plans.permits[plans.shown[link.signal, step], link.signal_index] < CLEARING:
            return True
    return False

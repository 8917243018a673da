"""When each car could enter if no light and no crossing car were in anybody's way."""

import numpy as np

from sumo_opt.check.violation import POSITION_TOLERANCE
from sumo_opt.model.scenario import Scenario


def earliest_entries(scenario: Scenario) -> list[int]:
    """No plan lets a car in sooner: the car before it at its entrance must be far enough ahead."""
    entries: list[int] = []
    last_at: dict[tuple[str, float], int] = {}
    for c, car in enumerate(scenario.cars):
        entry = car.arrival
        if (ahead := last_at.get(car.entrance)) is not None:
            leader = scenario.cars[ahead]
            needed = car.start + leader.limits.length + car.limits.gap + scenario.rules.time_gap * car.speed
            # The leader may leave the lane, or end, before it has made that much room.
            first = min(car.path.segments[0].end, leader.path.segments[0].end)
            needed = min(needed, first + leader.limits.length, leader.end)
            entry = max(
                entry, entries[ahead] + int(np.searchsorted(leader.free_run, needed - POSITION_TOLERANCE))
            )
        entries.append(entry)
        last_at[car.entrance] = c
    return entries

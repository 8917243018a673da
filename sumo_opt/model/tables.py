"""A scenario as plain tables: all that somebody else's scheme needs to know. See docs/own-plans.md."""

import math
from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumo_opt.model.cars import Car, Limits, Path
from sumo_opt.model.network import Network

if TYPE_CHECKING:
    import pandas as pd

    from sumo_opt.model.scenario import Scenario

_OF_A_CAR = ("id", "type", "arrival", "start", "end", "speed", *(each.name for each in fields(Limits)))
_PATH_COLUMNS = (*_OF_A_CAR, "time_gap", "step", "free_run", "lanes", "stretches")
_CONFLICT_COLUMNS = ("stretch", "foe", "place", "from_lane", "to_lane", "foe_from_lane", "foe_to_lane")


class LaneOnPath(NamedTuple):
    """In metres along the car's path. An `internal` lane has no `claim` and no `release`: they are NaN."""

    lane: str
    origin: float
    start: float
    end: float
    speed_limit: float
    internal: bool
    claim: float
    release: float


class StretchOnPath(NamedTuple):
    stretch: int
    line: float
    clear: float
    signal: str | None
    signal_index: int | None


def paths_table(scenario: "Scenario") -> "pd.DataFrame":
    import pandas as pd  # slow to import, and the command line does without

    rules, lanes_of = scenario.rules, cache(_Claims(scenario).lanes_of)
    stretches_of = cache(lambda path: _stretches(scenario.network, path))
    rows = [
        {name: getattr(car, name) for name in _OF_A_CAR if hasattr(car, name)}
        | asdict(car.limits)
        | {
            "arrival": scenario.time(car.arrival),
            "time_gap": float(rules.time_gap),
            "step": float(rules.step),
        }
        | {
            "free_run": np.array(car.free_run),
            "lanes": lanes_of(car.path),
            "stretches": stretches_of(car.path),
        }
        for car in scenario.cars
    ]
    return pd.DataFrame(rows, columns=_PATH_COLUMNS)


def conflicts_table(network: Network, cars: Sequence[Car]) -> "pd.DataFrame":
    import pandas as pd

    links, used = network.links, {crossing.link for car in cars for crossing in car.path.crossings}
    pairs = {(number, foe) for number in used for foe in used.intersection(links[number].foes)}
    rows = [
        (
            k,
            foe,
            links[k].junction,
            links[k].from_lane,
            links[k].to_lane,
            links[foe].from_lane,
            links[foe].to_lane,
        )
        for k, foe in sorted(pairs | {(foe, number) for number, foe in pairs})
    ]
    return pd.DataFrame(rows, columns=_CONFLICT_COLUMNS).astype({"stretch": int, "foe": int})


def _stretches(network: Network, path: Path) -> tuple[StretchOnPath, ...]:
    stretches = []
    for crossing in sorted(path.crossings, key=lambda each: each.line):
        link = network.links[crossing.link]
        index = link.signal_index if link.signal else None
        stretches.append(StretchOnPath(crossing.link, crossing.line, crossing.clear, link.signal, index))
    return tuple(stretches)


class _Claims:
    """At a lane change the rule is one of pairs of cars. Each gets the widest span that any pair needs."""

    def __init__(self, scenario: "Scenario") -> None:
        self.change, self.lanes = scenario.lane_change, scenario.network.lanes
        self.first_join: dict[str, float] = {}  # by lane, in its own metres
        self.last_leave: dict[str, float] = {}
        for segment in (x for path in {car.path for car in scenario.cars} for x in path.segments):
            lane, low, high = segment.lane, segment.start - segment.origin, segment.end - segment.origin
            if low > 0:
                self.first_join[lane] = min(self.first_join.get(lane, math.inf), low - self.change.lead)
            if not self._is_at_the_end(lane, high):
                self.last_leave[lane] = max(self.last_leave.get(lane, -math.inf), high + self.change.trail)

    def _is_at_the_end(self, lane: str, place: float) -> bool:
        return place > self.lanes[lane].length - 1e-6

    def lanes_of(self, path: Path) -> tuple[LaneOnPath, ...]:
        lanes = []
        for x in path.segments:
            claim = -math.inf if x.claim is None else x.claim
            release = math.inf if x.release is None else x.release
            if x.start - self.change.lead > x.origin:
                claim = x.start - self.change.lead
            else:
                claim = min(claim, x.origin + self.first_join.get(x.lane, math.inf))
            if self._is_at_the_end(x.lane, x.end - x.origin):
                release = max(release, x.origin + self.last_leave.get(x.lane, -math.inf))
            else:
                release = x.end + self.change.trail
            span = (math.nan, math.nan) if x.internal else (claim, release)
            lanes.append(LaneOnPath(x.lane, x.origin, x.start, x.end, x.speed, x.internal, *span))
        return tuple(lanes)

"""Forcing a plan on SUMO: every speed, lane and light, at every step."""

from array import array
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from traci import constants as tc

from sumo_opt.check.violation import POSITION_TOLERANCE, named
from sumo_opt.kernels.arrays import Floats
from sumo_opt.model.cars import Car, Path, Segment
from sumo_opt.model.network import Network
from sumo_opt.model.plan import Plan, Timeline, Trajectory, kept_positions
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver, Seen, Way
from sumo_opt.sumo.session import Sumo

_OBEY_NOTHING = 96  # speed mode; 0 would still yield inside junctions
_NO_LANE_CHANGES = 0
_MARGIN_M = 1e-6  # far more than rounded speeds add up to


class ForcedLights(Driver):
    """Shows given timelines, `late` steps after their own."""

    sets_lights = True

    def __init__(self, scenario: Scenario, signals: Mapping[str, Timeline], late: int = 0) -> None:
        super().__init__(scenario)
        rows = [
            (step and step + late, id, state) for id, timeline in signals.items() for step, state in timeline
        ]
        self.switches = deque(sorted(rows))

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        while self.switches and self.switches[0][0] <= step:
            _, id, state = self.switches.popleft()
            sumo.trafficlight.setRedYellowGreenState(id, state)


class Replay(ForcedLights):
    """`worst_error` says who was furthest off the plan, where and when."""

    watched = (tc.VAR_LANE_ID, tc.VAR_LANEPOSITION, tc.VAR_POSITION)
    replay_error_m: float

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        # SUMO's step t is the move from t - 1 to t, which under `safe` the light of t - 1 covers.
        super().__init__(scenario, plan.signals, late=int(scenario.rules.safe))
        self.entries = [trajectory.entry if len(trajectory.s) else None for trajectory in plan.trajectories]
        forked = _forked_links(scenario.network)
        self.cars = [_Puppet(car, t, forked) for car, t in zip(scenario.cars, plan.trajectories, strict=True)]
        _fork_together(scenario, self.cars)
        self.replay_error_m, self.worst_error = 0.0, ""
        self.last_step = max((trajectory.stop for trajectory in plan.trajectories), default=0) + 1
        self.speeds = _SpeedOrders(self.cars, scenario.rules.step)
        self.entering: dict[int, list[int]] = defaultdict(list)
        self.forks: dict[int, list[tuple[int, Segment]]] = defaultdict(list)
        for c, puppet in enumerate(self.cars):
            self.entering[puppet.entry].append(c)
            for step, segment in puppet.forks.items():
                self.forks[step].append((c, segment))

    def positions(self, c: int, way: Way) -> Floats:
        """By lane and place on it; SUMO's odometer is upset by lane changes."""
        puppet, steps = self.cars[c], way.steps.round().astype(int)
        planned = np.asarray(puppet.s)[np.minimum(steps - puppet.entry, len(puppet.s) - 1)]
        measured = way.places.copy()
        for lane, (first, stop) in zip(way.lanes, pairwise([*way.firsts.tolist(), len(steps)]), strict=True):
            origins, places = puppet.origins[lane], measured[first:stop]
            if len(origins) == 1:
                places += origins[0]
            else:
                places += [_nearest(origins, wanted) for wanted in (planned[first:stop] - places).tolist()]
        errors = np.abs(measured - planned)
        if errors[worst := errors.argmax()] > self.replay_error_m:
            lane, time = way.lanes[bisect_right(way.firsts, worst) - 1], self.scenario.time(int(steps[worst]))
            self.replay_error_m = float(errors[worst])
            self.worst_error = f"{named(self.names[c])} on lane {lane!r} at {time:g} s"
        return measured

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        """Make the step end where the plan has each car."""
        super().prepare(sumo, step, on_road)
        now, ids, set_speed = step - 1, self.sumo_ids, sumo.vehicle.setSpeed
        for c in self.entering.get(now, ()):
            if c in on_road:
                sumo.vehicle.setSpeedMode(ids[c], _OBEY_NOTHING)
                sumo.vehicle.setLaneChangeMode(ids[c], _NO_LANE_CHANGES)
        for c, segment in self.forks.get(now, ()):
            if c in on_road:
                self.cars[c].take_fork(sumo, ids[c], now, segment)
        present = on_road.keys()
        for c, speed in self.speeds.at(now):
            if c in present:
                set_speed(ids[c], speed)


def _forked_links(network: Network) -> set[int]:
    """Those of which there are several from one lane to one edge."""
    ways = {
        k: (link.from_lane, network.lanes[link.to_lane].edge)
        for k, link in enumerate(network.links)
        if not link.is_overlap
    }
    counts = Counter(ways.values())
    return {k for k, way in ways.items() if counts[way] > 1}


def _fork_together(scenario: Scenario, puppets: Sequence["_Puppet"]) -> None:
    """A fork may put a car beyond a line a step early, and SUMO then takes it to be ahead of all on the lane
    before. So the others that pass that line in that step are put beyond it too."""
    links = scenario.network.links
    passing: dict[tuple[str, int], list[tuple[_Puppet, Path, float]]] = defaultdict(list)
    for car, puppet in zip(scenario.cars, puppets, strict=True):
        for x in car.path.crossings:
            link, row = links[x.link], bisect_right(puppet.s, x.line)
            if not link.is_overlap and 0 < row < len(puppet.s):
                passing[link.from_lane, puppet.entry + row - 1].append((puppet, car.path, x.line))
    for (_, step), together in passing.items():
        if any(puppet.is_put_beyond(line, step) for puppet, _, line in together):
            for puppet, path, line in together:
                if not puppet.is_put_beyond(line, step):
                    puppet.forks[step] = next(segment for segment in path.segments if segment.start >= line)


class _Puppet:
    """`forks` has, by step, the lanes that SUMO would not take by itself: after a lane change, or a fork."""

    def __init__(self, car: Car, trajectory: Trajectory, forked: Collection[int]) -> None:
        segments, crossings = car.path.segments, car.path.crossings
        self.entry, self.ends_early = trajectory.entry, car.end < segments[-1].end
        self.origins: dict[str, list[float]] = defaultdict(list)
        for segment in segments:
            self.origins[segment.lane].append(segment.origin)
        s = kept_positions(trajectory.s)
        # Rounding must not leave either end of a waiting car inside a junction.
        _snap(s, [x.clear + car.limits.length for x in crossings], _MARGIN_M)
        _snap(s, [x.line for x in crossings], -_MARGIN_M)
        self.s = array("d", s.tobytes())
        lines = {crossing.line for crossing in crossings if crossing.link in forked}
        forks = [segment for segment in segments if segment.start > segment.origin or segment.start in lines]
        reached = np.searchsorted(s[1:], [fork.start for fork in forks], "right").tolist()
        self.forks = {self.entry + k: fork for k, fork in zip(reached, forks, strict=True) if k < len(s) - 1}

    def is_put_beyond(self, line: float, step: int) -> bool:
        return step in self.forks and self.forks[step].start >= line

    def take_fork(self, sumo: Sumo, id: str, now: int, fork: Segment) -> None:
        # Short of that lane's start the position is negative, and the step carries the car onto it.
        sumo.vehicle.moveTo(id, fork.lane, self.s[now - self.entry] - fork.origin)
        if self.ends_early and now == max(self.forks):
            # moveTo forgets the arrival position; a new route recalls it.
            sumo.route.add(f"rest_of_{id}", sumo.vehicle.getRoute(id)[sumo.vehicle.getRouteIndex(id) :])
            sumo.vehicle.setRouteID(id, f"rest_of_{id}")


class _SpeedOrders:
    """SUMO keeps a speed that was set, so only changes are sent."""

    def __init__(self, cars: Sequence[_Puppet], dt: float) -> None:
        steps, numbers, orders = [np.empty(0, np.int32)], [np.empty(0, np.int32)], [np.empty(0)]
        for c, puppet in enumerate(cars):
            speeds = (np.maximum(np.diff(puppet.s, append=puppet.s[-1:]), 0.0) / dt).round(11)
            ages = np.flatnonzero(np.diff(speeds, prepend=-1.0))
            steps.append((puppet.entry + ages).astype(np.int32))
            numbers.append(np.full(len(ages), c, np.int32))
            orders.append(speeds[ages])
        by_step = np.argsort(np.concatenate(steps), kind="stable")
        self.steps, self.cars, self.speeds = (
            np.concatenate(each)[by_step] for each in (steps, numbers, orders)
        )

    def at(self, step: int) -> Iterable[tuple[int, float]]:
        rows = slice(*self.steps.searchsorted(np.array([step, step + 1], np.int32)))
        return zip(self.cars[rows].tolist(), self.speeds[rows].tolist(), strict=True)


def _nearest(origins: Sequence[float], wanted: float) -> float:
    """Of a lane that the route takes several times. On one that it never takes, places count from 0."""
    k = bisect_left(origins, wanted)
    return min(origins[max(k - 1, 0) : k + 1], key=lambda origin: abs(origin - wanted), default=0.0)


def _snap(s: NDArray[np.float64], places: list[float], beside: float) -> None:
    lows, highs = (np.searchsorted(s, np.array(places) + sign * POSITION_TOLERANCE) for sign in (-1, 1))
    for k in np.flatnonzero(highs > lows):
        s[lows[k] : highs[k]] = places[k] + beside

"""Forcing a plan on SUMO: every speed, lane and light, at every step."""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray
from traci import constants as tc

from sumo_opt.check.violation import POSITION_TOLERANCE
from sumo_opt.engine.session import Sumo
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Plan, Timeline, Trajectory
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver, Seen
from sumo_opt.simulation.sumo_files import sumo_id

_OBEY_NOTHING = 96  # speed mode; 0 would still yield inside junctions
_NO_LANE_CHANGES = 0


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
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        # SUMO's step t is the move from t - 1 to t, which under `safe` the light of t - 1 covers.
        super().__init__(scenario, plan.signals, late=int(scenario.rules.safe))
        self.entries = [trajectory.entry if len(trajectory.s) else None for trajectory in plan.trajectories]
        links, lanes = scenario.network.links, scenario.network.lanes
        ways = Counter((link.from_lane, lanes[link.to_lane].edge) for link in links if not link.is_overlap)
        forked = {
            k
            for k, link in enumerate(links)
            if not link.is_overlap and ways[link.from_lane, lanes[link.to_lane].edge] > 1
        }
        self.cars = [_Puppet(car, t, forked) for car, t in zip(scenario.cars, plan.trajectories, strict=True)]
        self.replay_error_m = 0.0
        self.last_step = max((trajectory.stop for trajectory in plan.trajectories), default=0) + 1

    def position(self, sumo: Sumo, step: int, c: int, seen: Seen) -> float:
        puppet = self.cars[c]
        planned = puppet.planned(step)
        measured = puppet.locate(seen, planned)
        self.replay_error_m = max(self.replay_error_m or 0.0, abs(measured - planned))
        return measured

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        super().prepare(sumo, step, on_road)
        for c in on_road:
            self.cars[c].steer(sumo, step - 1, self.scenario.rules.step)


class _Puppet:
    def __init__(self, car: Car, trajectory: Trajectory, forked: Collection[int]) -> None:
        self.id, self.entry, self.segments = sumo_id(car.id), trajectory.entry, car.path.segments
        self.start = car.start
        self.origins: dict[str, list[float]] = defaultdict(list)
        for segment in self.segments:
            self.origins[segment.lane].append(segment.origin)
        s = trajectory.s.copy()
        # Rounding must not leave either end of a waiting car inside a junction.
        _snap(s, [x.clear + car.limits.length for x in car.path.crossings], 1e-7)
        _snap(s, [x.line for x in car.path.crossings], -1e-8)
        self.s: list[float] = s.tolist()
        self.speed = -1.0
        # Lanes that SUMO would not take by itself: after a lane change, or one of two ways to the same edge.
        lines = {crossing.line for crossing in car.path.crossings if crossing.link in forked}
        self.forks = deque(s for s in self.segments if s.start > s.origin or s.start in lines)
        self.ends_early = car.end < self.segments[-1].end

    def planned(self, step: int) -> float:
        return self.s[min(max(step - self.entry, 0), len(self.s) - 1)]

    def locate(self, seen: Seen, near: float) -> float:
        """Its position by lane and place on it; SUMO's odometer is upset by lane changes."""
        lane, place = seen[tc.VAR_LANE_ID], float(seen[tc.VAR_LANEPOSITION])
        origins = self.origins[lane]
        if len(origins) == 1:
            return origins[0] + place
        return min((origin + place for origin in origins), key=lambda s: abs(s - near), default=self.start)

    def steer(self, sumo: Sumo, now: int, dt: float) -> None:
        """Make the next step end where the plan has the car."""
        if now == self.entry:
            sumo.vehicle.setSpeedMode(self.id, _OBEY_NOTHING)
            sumo.vehicle.setLaneChangeMode(self.id, _NO_LANE_CHANGES)
        here, there = self.planned(now), self.planned(now + 1)
        if self.forks and self.forks[0].start < there:
            self._take_fork(sumo, here, there)
        speed = max(there - here, 0.0) / dt
        if abs(speed - self.speed) > 1e-11:
            sumo.vehicle.setSpeed(self.id, speed)
            self.speed = speed

    def _take_fork(self, sumo: Sumo, here: float, there: float) -> None:
        while self.forks and self.forks[0].start < there:
            fork = self.forks.popleft()
        # Short of that lane's start the position is negative, and the step carries the car onto it.
        sumo.vehicle.moveTo(self.id, fork.lane, here - fork.origin)
        if self.ends_early and not self.forks:  # moveTo forgets the arrival position; a new route recalls it
            rest = f"rest_of_{self.id}"
            sumo.route.add(rest, sumo.vehicle.getRoute(self.id)[sumo.vehicle.getRouteIndex(self.id) :])
            sumo.vehicle.setRouteID(self.id, rest)


def _snap(s: NDArray[np.float64], places: list[float], beside: float) -> None:
    lows, highs = (np.searchsorted(s, np.array(places) + sign * POSITION_TOLERANCE) for sign in (-1, 1))
    for k in np.flatnonzero(highs > lows):
        s[lows[k] : highs[k]] = places[k] + beside

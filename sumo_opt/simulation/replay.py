"""Forcing a plan on SUMO: every speed, lane and light, at every step."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import numpy as np
from traci import constants as tc

from sumo_opt.check.violation import POSITION_TOLERANCE
from sumo_opt.engine.session import Sumo
from sumo_opt.model.cars import Car
from sumo_opt.model.plan import Plan, Timeline, Trajectory
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.loop import Driver, Seen
from sumo_opt.simulation.sumo_files import sumo_id

_OBEY_NOTHING = 96  # speed mode; 0 would still yield inside junctions
_NO_LANE_CHANGES = 0


class ForcedLights(Driver):
    """Shows given timelines, `late` steps after their own."""

    def __init__(self, scenario: Scenario, signals: Mapping[str, Timeline], late: int = 0) -> None:
        super().__init__(scenario)
        self.switches: dict[int, list[tuple[str, str]]] = defaultdict(list)
        for id, timeline in signals.items():
            for step, state in timeline:
                self.switches[step and step + late].append((id, state))

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        for id, state in self.switches.get(step, ()):
            sumo.trafficlight.setRedYellowGreenState(id, state)


class Replay(ForcedLights):
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        # SUMO's step t is the move from t - 1 to t, which under `safe` the light of t - 1 covers.
        super().__init__(scenario, plan.signals, late=int(scenario.rules.safe))
        self.entries = [trajectory.entry if len(trajectory.s) else None for trajectory in plan.trajectories]
        links, lanes = scenario.network.links, scenario.network.lanes
        ways = Counter((link.from_lane, lanes[link.to_lane].edge) for link in links)
        forked = {k for k, link in enumerate(links) if ways[link.from_lane, lanes[link.to_lane].edge] > 1}
        self.cars = [_Puppet(car, t, forked) for car, t in zip(scenario.cars, plan.trajectories, strict=True)]
        self.replay_error_m = 0.0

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
        s = trajectory.s.copy()
        for crossing in car.path.crossings:  # rounding must not leave either end of a waiting car inside
            out = crossing.clear + car.limits.length
            s[np.abs(s - out) <= POSITION_TOLERANCE] = out + 1e-7
            s[np.abs(s - crossing.line) <= POSITION_TOLERANCE] = crossing.line - 1e-8
        self.s: list[float] = s.tolist()
        self.speed = -1.0
        # Lanes that SUMO would not take by itself: after a lane change, or one of two ways to the same edge.
        lines = {crossing.line for crossing in car.path.crossings if crossing.link in forked}
        self.forks = [s for s in self.segments if s.start > s.origin or s.start in lines]

    def planned(self, step: int) -> float:
        return self.s[min(max(step - self.entry, 0), len(self.s) - 1)]

    def locate(self, seen: Seen, near: float) -> float:
        """Its position by lane and place on it; SUMO's odometer is upset by lane changes."""
        lane, place = seen[tc.VAR_LANE_ID], float(seen[tc.VAR_LANEPOSITION])
        found = [segment.origin + place for segment in self.segments if segment.lane == lane]
        return min(found, key=lambda s: abs(s - near), default=self.start)

    def steer(self, sumo: Sumo, now: int, dt: float) -> None:
        """Make the next step end where the plan has the car."""
        if now == self.entry:
            sumo.vehicle.setSpeedMode(self.id, _OBEY_NOTHING)
            sumo.vehicle.setLaneChangeMode(self.id, _NO_LANE_CHANGES)
        here, there = self.planned(now), self.planned(now + 1)
        if reached := [segment for segment in self.forks if here <= segment.start < there]:
            # Short of that lane's start the position is negative, and the step carries the car onto it.
            sumo.vehicle.moveTo(self.id, reached[-1].lane, here - reached[-1].origin)
        speed = max(there - here, 0.0) / dt
        if abs(speed - self.speed) > 1e-11:
            sumo.vehicle.setSpeed(self.id, speed)
            self.speed = speed

"""Running a controller on human drivers, under the switching rules of `min`."""

import math
import traceback
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from reprlib import repr as brief

from traci import constants as tc

from sumo_opt.controllers.protocol import ApproachingCar, Controller, View
from sumo_opt.engine.session import Sumo
from sumo_opt.errors import SumoOptError
from sumo_opt.model.network import GREEN, Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver, Seen
from sumo_opt.simulation.metrics import STANDING

_OWN_SPEED = -1  # gives a car back to its driver


def users_failure(error: BaseException, doing: str) -> SumoOptError:
    """One line for an exception in the user's code, with the place where it was raised."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return SumoOptError(f"the controller raised {type(error).__name__} {doing}: {error}{place}")


class _Switch:
    """One signal: its stage, and the rules on leaving it."""

    def __init__(self, scenario: Scenario, signal: Signal) -> None:
        self.signal, self.min_red = signal, scenario.rules.steps(scenario.rules.min_red)
        self.links = [link for link in scenario.network.links if link.signal == signal.id]
        self.lanes = tuple(
            frozenset(link.from_lane for link in self.links if stage.state[link.signal_index] in GREEN)
            for stage in signal.stages
        )
        self.stage, self.green_from, self.shown = 0, 0, ""
        self.change: tuple[str, ...] = ()
        self.ended: dict[int, int] = {}

    def can_switch(self, step: int) -> bool:
        return step >= self.green_from + self.signal.stages[self.stage].min_steps

    def ask_for(self, stage: int, step: int) -> None:
        change = self.signal.changes[self.stage][stage]
        rested = step + len(change) >= self.ended.get(stage, -self.min_red) + self.min_red
        if stage != self.stage and self.can_switch(step) and rested:
            self.ended[self.stage] = step
            self.stage, self.change, self.green_from = stage, change, step + len(change)

    def state(self, step: int) -> str:
        return (
            self.change[step - self.green_from]
            if step < self.green_from
            else self.signal.stages[self.stage].state
        )


class Enforcer(Driver):
    sets_lights = watches_cars = True

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        super().__init__(scenario)
        self.controller = controller
        self.switches = {id: _Switch(scenario, signal) for id, signal in scenario.network.signals.items()}
        self.advised: dict[str, float] = {}

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        ids = {self.names[c]: self.sumo_ids[c] for c in on_road}
        coming = self._approaching(sumo, on_road)
        standing = Counter(seen[tc.VAR_LANE_ID] for seen in on_road.values() if seen[tc.VAR_SPEED] < STANDING)
        speeds: dict[str, float] = {}
        for id, switch in self.switches.items():
            view = self._view(switch, step, coming[id], standing)
            try:
                answer = self.controller(view)
            except (Exception, SystemExit) as error:
                raise users_failure(error, f"at {view.time:g} s") from None
            stage, wanted = _understood(answer, view, ids)
            speeds |= wanted
            switch.ask_for(stage, step)
            if switch.state(step) != switch.shown:
                switch.shown = switch.state(step)
                sumo.trafficlight.setRedYellowGreenState(id, switch.shown)
        for id in sorted(ids.keys() & {*speeds, *self.advised}):
            if speeds.get(id) != self.advised.get(id):
                sumo.vehicle.setSpeed(ids[id], speeds.get(id, _OWN_SPEED))
        self.advised = speeds

    def _approaching(self, sumo: Sumo, on_road: Mapping[int, Seen]) -> dict[str, list[ApproachingCar]]:
        coming = defaultdict(list)
        for c, seen in on_road.items():
            # Asked for each car, since libsumo cannot hand this over from a subscription.
            for id, index, distance, _ in sumo.vehicle.getNextTLS(self.sumo_ids[c])[:1]:
                switch = self.switches.get(id)
                link = (
                    next((link for link in switch.links if link.signal_index == index), None)
                    if switch
                    else None
                )
                if switch and link:
                    stages = switch.signal.stages_for(index)
                    car_id, speed = self.names[c], seen[tc.VAR_SPEED]
                    coming[id].append(
                        ApproachingCar(car_id, link.from_lane, link.to_lane, distance, speed, stages)
                    )
        return coming

    def _view(self, switch: _Switch, step: int, cars: list[ApproachingCar], standing: Counter[str]) -> View:
        # A queue may reach back beyond a short lane, so cars count for the lane that they wait to use.
        waiting = Counter(car.lane for car in cars if car.speed < STANDING)
        queues = {link.to_lane: standing[link.to_lane] for link in switch.links}
        queues |= {link.from_lane: waiting[link.from_lane] for link in switch.links}
        return View(
            self.scenario.time(step),
            switch.signal.id,
            switch.state(step),
            switch.lanes,
            switch.stage,
            max(step - switch.green_from, 0) * self.scenario.rules.step,
            switch.can_switch(step),
            queues,
            tuple(sorted(cars, key=lambda car: car.distance)),
        )


def _understood(answer: object, view: View, on_road: Collection[str]) -> tuple[int, dict[str, float]]:
    def nonsense(expected: str) -> SumoOptError:
        return SumoOptError(
            f"the controller returned {brief(answer)} at {view.time:g} s; expected {expected}"
        )

    stage, speeds = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, {})
    if isinstance(stage, bool) or not isinstance(stage, Integral) or not 0 <= int(stage) < len(view.stages):
        raise nonsense(f"a stage from 0 to {len(view.stages) - 1}, or (stage, speeds)")
    if not isinstance(speeds, Mapping) or not all(id in on_road for id in speeds):
        raise nonsense("speeds by the ids of cars on the road")
    if not all(isinstance(speed, Real) and 0 <= float(speed) < math.inf for speed in speeds.values()):
        raise nonsense("speeds of 0 m/s or more")
    return int(stage), {id: float(speed) for id, speed in speeds.items()}

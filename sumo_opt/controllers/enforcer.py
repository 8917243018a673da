"""Running a controller on human drivers, under the switching rules of `min`."""

import math
import traceback
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from reprlib import repr as brief

from traci import constants as tc

from sumo_opt.controllers.approaches import Approaches
from sumo_opt.controllers.protocol import ApproachingCar, Controller, View
from sumo_opt.controllers.switching import FairSwitch, Switch
from sumo_opt.controllers.throttle import Throttle
from sumo_opt.controllers.timing import Timing, ms
from sumo_opt.errors import SumoOptError
from sumo_opt.model.network import Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver, Seen
from sumo_opt.simulation.metrics import STANDING
from sumo_opt.sumo.session import Sumo


def users_failure(error: BaseException, doing: str) -> SumoOptError:
    """One line for an exception in the user's code, with the place where it was raised."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return SumoOptError(f"the controller raised {type(error).__name__} {doing}: {error}{place}")


class SwitchedLights(Driver):
    """Each signal shows what its switch does. Subclasses say what they wish for."""

    sets_lights = True

    def __init__(self, scenario: Scenario, switches: Mapping[str, Switch]) -> None:
        super().__init__(scenario)
        self.switches = switches
        self.spared_signals = scenario.network.signals.keys() - switches.keys()
        self._shown: dict[str, str] = {}

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        now = ms(sumo.simulation.getTime() - self.scenario.begin)
        for switch in self.switches.values():
            switch.advance(now)
        for id, stage in self.wishes(sumo, step, on_road).items():
            self.switches[id].ask_for(stage)
            if (state := self.switches[id].state) != self._shown.get(id):
                self._shown[id] = state
                sumo.trafficlight.setRedYellowGreenState(id, state)

    def wishes(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> dict[str, int]:
        """The stage wanted at each signal."""
        raise NotImplementedError


class Enforcer(SwitchedLights):
    """A built-in controller has a `max_red`, in seconds. The user's own may starve whom it likes."""

    watches_cars = True

    def __init__(self, scenario: Scenario, controller: Controller, max_red: float | None = None) -> None:
        def switch(signal: Signal) -> Switch:
            if max_red is None:
                return Switch(Timing(scenario, signal, built_in=False))
            return FairSwitch(Timing(scenario, signal), max_red)

        chosen = scenario.network.chosen_signals
        super().__init__(scenario, {id: switch(signal) for id, signal in chosen.items()})
        self.controller, self.approaches = controller, Approaches(scenario.network)
        self.advised: dict[str, float] = {}
        self._throttle = Throttle(scenario)

    def wishes(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> dict[str, int]:
        ids = {self.names[c]: self.sumo_ids[c] for c in on_road}
        coming = defaultdict(list)
        for c, seen in on_road.items():
            if found := self.approaches.of(sumo, self.sumo_ids[c], self.names[c], seen):
                coming[found[0]].append(found[1])
        standing = Counter(seen[tc.VAR_LANE_ID] for seen in on_road.values() if seen[tc.VAR_SPEED] < STANDING)
        stages, speeds = {}, dict[str, float]()
        for id in self.switches:
            view = self._view(id, step, coming[id], standing)
            try:
                answer = self.controller(view)
            except (Exception, SystemExit) as error:
                raise users_failure(error, f"at {view.time:g} s") from None
            stages[id], wanted = _understood(answer, view, ids)
            speeds |= wanted
        for id in sorted(ids.keys() & {*speeds, *self.advised}):
            self._throttle.set(sumo, ids[id], speeds.get(id))
        self.advised = speeds
        return stages

    def _view(self, id: str, step: int, cars: list[ApproachingCar], standing: Counter[str]) -> View:
        switch, links = self.switches[id], self.approaches.links[id]
        # A queue may reach back beyond a short lane, so cars count for the lane that they wait to use.
        waiting = Counter(car.lane for car in cars if car.speed < STANDING)
        queues = {link.to_lane: standing[link.to_lane] for link in links}
        queues |= {link.from_lane: waiting[link.from_lane] for link in links}
        return View(
            self.scenario.time(step),
            id,
            switch.state,
            self.approaches.green_lanes[id],
            switch.stage,
            switch.green_time / 1000,
            switch.can_switch,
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

"""A controller that could run in the street: each signal plans its next minute from what it can sense."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sumo_opt.controllers.enforcer import SwitchedLights
from sumo_opt.controllers.lookahead.signal_agent import SignalAgent
from sumo_opt.controllers.sensors import VIEW_M, Sensors, Sighting
from sumo_opt.controllers.switching import FairSwitch
from sumo_opt.controllers.timing import Timing
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Seen
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.sumo.session import Sumo

_SIGNALS = 2  # that know of a vehicle: its next, and the neighbour that this one tells


def lookahead(scenario: Scenario, gui: bool, max_red: float = MAX_RED_S) -> Metrics:
    return Lookahead(scenario, max_red).run(gui)


class Lookahead(SwitchedLights):
    watches_cars = True
    sensors: Sensors

    def __init__(self, scenario: Scenario, max_red: float) -> None:
        signals = scenario.network.chosen_signals
        switches = {id: FairSwitch(Timing(scenario, signal), max_red) for id, signal in signals.items()}
        super().__init__(scenario, switches)
        self.agents = {id: SignalAgent(switch) for id, switch in switches.items()}
        self.sightings: dict[str, list[Sighting]] = {}
        self._decisions_s: list[float] = []

    def run(self, gui: bool = False) -> Metrics:
        metrics = run(self, gui)
        slowest = float(np.percentile(self._decisions_s, 99)) if self._decisions_s else None
        return replace(metrics, decision_p99_s=slowest)

    def wishes(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> dict[str, int]:
        is_first = not hasattr(self, "sensors")  # and slow, since it loads or compiles the search
        if is_first:
            self.sensors = Sensors(sumo, self)
        self.sightings, crossings = self.sense(step, on_road), self.sensors.pedestrians()
        # All hear what was planned a step ago, so that none need wait for another.
        told = {key: when for agent in self.agents.values() for key, when in agent.passings.items()}
        wishes = {}
        for id, agent in self.agents.items():
            started, searches = time.thread_time(), self.searches(id)
            wishes[id] = agent.decide(self.sightings[id], crossings[id], told, searches)
            if searches and not is_first:
                self._decisions_s.append(time.thread_time() - started)
        return wishes

    def sense(self, step: int, on_road: Mapping[int, Seen]) -> dict[str, list[Sighting]]:
        return self.sensors.vehicles(on_road, VIEW_M, _SIGNALS)

    def searches(self, id: str) -> bool:
        return self.switches[id].can_switch

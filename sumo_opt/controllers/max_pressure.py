"""Varaiya's max-pressure: the stage with the greatest sum of service rate times difference of queues."""

from collections import Counter

from sumo_opt.controllers.enforcer import Enforcer
from sumo_opt.controllers.protocol import ApproachingCar, View
from sumo_opt.controllers.yielding import yielding_share
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.network import PROTECTED, Network
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics

_RANGE_M = 100.0
_PASSING_S = 10.0  # in which the cars within that range go by, as a turning driver sees them
_QUEUEING = 2.0  # m/s; a car beyond the range counts if it is slower


def max_pressure(scenario: Scenario, gui: bool, max_red: float = MAX_RED_S) -> Metrics:
    return run(Enforcer(scenario, MaxPressure(scenario.network), max_red), gui)


class MaxPressure:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.numbers = {
            (link.from_lane, link.to_lane): k for k, link in enumerate(network.links) if link.signal
        }

    def __call__(self, view: View) -> int:
        if not view.can_switch:
            return view.stage
        pressures = self.pressures(view)
        return max(range(len(pressures)), key=lambda stage: (pressures[stage], stage == view.stage))

    def pressures(self, view: View) -> list[float]:
        """In cars. One that a fuller lane awaits adds nothing."""
        cars = [car for car in view.cars if car.distance <= _RANGE_M or car.speed < _QUEUEING]
        queues = Counter(map(self._link, cars))
        ahead = {k: view.queues[self.network.links[k].to_lane] for k in queues}
        weights = {k: max(count - ahead[k], 0) / count for k, count in queues.items()}
        return [
            sum(rate * weights[self._link(car)] for car, rate in self._service(view, stage, cars))
            for stage in range(len(view.stages))
        ]

    def _service(
        self, view: View, stage: int, cars: list[ApproachingCar]
    ) -> list[tuple[ApproachingCar, float]]:
        """Each car's share of full service. None is served better than the car before it in its lane."""
        links, state = self.network.links, self.network.signals[view.signal].stages[stage].state
        near = Counter(self._link(car) for car in cars if car.distance <= _RANGE_M)
        with_priority = {k: count for k, count in near.items() if state[links[k].signal_index] == PROTECTED}
        lane_rates: dict[str, float] = {}
        rates = []
        for car in cars:
            link = links[self._link(car)]
            rate = float(stage in car.stages)
            if rate and state[link.signal_index] != PROTECTED:
                rate = yielding_share(sum(with_priority.get(foe, 0) for foe in link.foes) / _PASSING_S)
            lane_rates[car.lane] = min(rate, lane_rates.get(car.lane, 1.0))
            rates.append((car, lane_rates[car.lane]))
        return rates

    def _link(self, car: ApproachingCar) -> int:
        return self.numbers[car.lane, car.exit_lane]

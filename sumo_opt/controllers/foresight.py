"""Lights planned for human drivers, knowing all arrivals. A yardstick, not a proven bound."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sumo_opt.controllers.lookahead.controller import Lookahead
from sumo_opt.controllers.sensors import SensedType, Sighting
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import progress_span
from sumo_opt.simulation.driver import Seen
from sumo_opt.simulation.metrics import Metrics

_NOTICES_S = (25.0, 45.0)  # a far car's time is uncertain, so SUMO tells how much notice serves best
_TOWN_SPEED = 14.0  # m/s, which turns a notice into a view
_SIGNALS = 3
_REACTION_S = 1.0


def foresight(scenario: Scenario, gui: bool, max_red: float = MAX_RED_S) -> Metrics:
    """The best of a few trials, of which `lookahead` is the first."""
    trials: list[Callable[[Scenario, float], Lookahead]] = [Lookahead]
    trials += [partial(Foresight, notice_s=notice) for notice in _NOTICES_S]
    results = []
    for k, trial in enumerate(trials):
        with progress_span(k / len(trials), (k + 1) / len(trials)):
            results.append(trial(scenario, max_red).run())
    best = best_trial(results)
    return replace(trials[best](scenario, max_red).run(gui) if gui else results[best], decision_p99_s=None)


def best_trial(results: Sequence[Metrics]) -> int:
    """The one with the least waiting, of those that lose no more time than the first."""
    most_loss = results[0].time_loss_s or 0.0
    fair = (k for k, result in enumerate(results) if (result.time_loss_s or 0.0) <= most_loss)
    return min(fair, key=lambda k: results[k].waiting_s)


class Foresight(Lookahead):
    """Its signals see further, and know of each car before it departs, also while it waits for room to."""

    def __init__(self, scenario: Scenario, max_red: float, notice_s: float) -> None:
        super().__init__(scenario, max_red)
        self.notice_s = notice_s
        self._outside: dict[int, Sighting] = {}
        self._announced = 0

    def sense(self, step: int, on_road: Mapping[int, Seen]) -> dict[str, list[Sighting]]:
        cars, rules = self.scenario.cars, self.scenario.rules
        last = step + rules.steps(self.notice_s)
        while self._announced < len(cars) and cars[self._announced].arrival <= last:
            if sighting := self._at_departure(self._announced):
                self._outside[self._announced] = sighting
            self._announced += 1
        waiting = {c for c in self._outside if cars[c].arrival < step - 1} - on_road.keys()
        pending = set(self.sensors.sumo.simulation.getPendingVehicles()) if waiting else set()
        gone = on_road.keys() | {c for c in waiting if self.sumo_ids[c] not in pending}
        self._outside = {c: sighting for c, sighting in self._outside.items() if c not in gone}
        found = self.sensors.vehicles(on_road, self.notice_s * _TOWN_SPEED, _SIGNALS)
        for c, sighting in self._outside.items():
            sighting.held_s = max(cars[c].arrival - step, 0) * rules.step
            if sighting.seconds_to_line() <= self.notice_s:
                found[sighting.line.signal].append(sighting)
        return found

    def _at_departure(self, c: int) -> Sighting | None:
        """At the first lights on its path."""
        car = self.scenario.cars[c]
        limits = car.limits
        kind = SensedType(
            "passenger", limits.length + limits.gap, limits.accel, limits.max_speed, _REACTION_S
        )
        for crossing in car.path.crossings:
            link = self.scenario.network.links[crossing.link]
            for line in self.sensors.lines[link.signal][link.signal_index] if link.signal else ():
                if (line.lane, line.exit_lane) == (link.from_lane, link.to_lane):
                    return Sighting(c, kind, line, crossing.line - car.start, car.speed)
        return None

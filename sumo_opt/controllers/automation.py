"""A share of automated cars among SUMO's own drivers, under the scenario's lights or those of `lookahead`."""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial

from sumo_opt.controllers.advice import Turn, advised_speed, turns
from sumo_opt.controllers.announcements import Announcements, Window, greens_of
from sumo_opt.controllers.lookahead.controller import Lookahead
from sumo_opt.controllers.sensors import VIEW_M, Sensors, Sighting
from sumo_opt.controllers.throttle import Throttle
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.network import GREEN, TRUE_GREEN
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver, Seen
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.sumo.session import Sumo

_FIRM_S = 10.0  # how far ahead `cooperative` binds itself; beyond that its greens are a forecast
_SAFETY_FIRST = 0b11011  # SUMO's speed mode in which a set speed does not limit braking


def advised(scenario: Scenario, gui: bool, automated: float = 1.0) -> Metrics:
    return run(Advised(scenario, automated), gui)


def cooperative(scenario: Scenario, gui: bool, automated: float = 1.0, max_red: float = MAX_RED_S) -> Metrics:
    return Cooperative(scenario, automated, max_red).run(gui)


def chosen_cars(scenario: Scenario, share: float) -> list[str]:
    """By id. Each draws a number of its own from the seed, so a higher share keeps those of a lower one."""
    run = scenario.source.user_run
    ids = [*(car.id for car in scenario.cars), *(run.unplanned if run else ())]
    return [id for id in ids if random.Random(f"{scenario.seed} {id}").random() < share]


class AutomatedCars:
    """They do not dawdle, and drive no faster than they are advised to."""

    def __init__(self, driver: Driver, share: float) -> None:
        self.driver, self.ids = driver, set(chosen_cars(driver.scenario, share))
        self.numbers: set[int] = set()  # of those that have entered
        self._throttle = Throttle(driver.scenario)
        self._speeds: dict[int, float] = {}

    def take_over(self, sumo: Sumo, on_road: Mapping[int, Seen]) -> None:
        for c in on_road:
            if c not in self.numbers and self.driver.names[c] in self.ids:
                self.numbers.add(c)
                sumo.vehicle.setImperfection(self.driver.sumo_ids[c], 0.0)

    def are_among(self, sightings: Sequence[Sighting]) -> bool:
        return any(each.lane and each.car in self.numbers for each in sightings)

    def advice(
        self, sightings: Sequence[Sighting], greens: Callable[[int], Sequence[Window]]
    ) -> Iterator[tuple[Turn, float]]:
        """At one signal: the turn and the speed of each that has something to wait for."""
        step_s = self._throttle.step_s
        for turn in turns([each for each in sightings if each.lane], cache(greens)):
            if turn.sighting.car in self.numbers and (speed := advised_speed(turn, step_s)) is not None:
                yield turn, speed

    def announced_speeds(
        self, by_signal: Mapping[str, Sequence[Sighting]], announcements: Announcements
    ) -> dict[int, float]:
        """For the greens that those signals' own programs announce."""
        speeds: dict[int, float] = {}
        for id, sightings in by_signal.items():
            if self.are_among(sightings):
                greens = partial(greens_of, announcements.phases(id))
                speeds |= {turn.sighting.car: speed for turn, speed in self.advice(sightings, greens)}
        return speeds

    def drive(self, sumo: Sumo, speeds: dict[int, float], on_road: Mapping[int, Seen]) -> None:
        """One that is off the road for now keeps its speed until it is back."""
        ids = self.driver.sumo_ids
        for c in sorted(speeds.keys() | (self._speeds.keys() & on_road.keys())):
            if c not in self._speeds:
                sumo.vehicle.setSpeedMode(ids[c], _SAFETY_FIRST)
            self._throttle.set(sumo, ids[c], speeds.get(c))
            self._speeds.pop(c, None)
        self._speeds |= speeds


class Steady(Driver):
    """The chosen cars stop dawdling, and nothing else changes."""

    def __init__(self, scenario: Scenario, share: float) -> None:
        super().__init__(scenario)
        self.cars = AutomatedCars(self, share)
        self.watches_cars = bool(self.cars.ids)

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        self.cars.take_over(sumo, on_road)


class Advised(Steady):
    sensors: Sensors
    announcements: Announcements

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        super().prepare(sumo, step, on_road)
        if not self.cars.numbers:
            return
        if not hasattr(self, "sensors"):
            self.sensors, self.announcements = Sensors(sumo, self), Announcements(sumo)
        sightings = self.sensors.vehicles(on_road, VIEW_M, 1)
        self.cars.drive(sumo, self.cars.announced_speeds(sightings, self.announcements), on_road)


class Cooperative(Lookahead):
    """A car that slows for a green soon to come is promised one by then. The rest of the plan stays free."""

    def __init__(self, scenario: Scenario, share: float, max_red: float) -> None:
        super().__init__(scenario, max_red)
        self.cars = AutomatedCars(self, share)
        self._announcements: Announcements | None = None

    def searches(self, id: str) -> bool:
        return super().searches(id) or self.cars.are_among(self.sightings[id])

    def prepare(self, sumo: Sumo, step: int, on_road: Mapping[int, Seen]) -> None:
        self.cars.take_over(sumo, on_road)
        super().prepare(sumo, step, on_road)
        self.cars.drive(sumo, self.advise() | self._advice_elsewhere(sumo), on_road)

    def _advice_elsewhere(self, sumo: Sumo) -> dict[int, float]:
        """At the signals that run their own programs, it is that of `advised`."""
        self._announcements = self._announcements or Announcements(sumo)
        spared = {id: self.sightings[id] for id in sorted(self.spared_signals)}
        return self.cars.announced_speeds(spared, self._announcements)

    def advise(self) -> dict[int, float]:
        """The speeds for the greens as they are now planned, with the promises that go with them."""
        speeds = {}
        for id, agent in self.agents.items():
            sightings, now = self.sightings[id], agent.switch.now / 1000
            waiting = {each.car for each in sightings if each.lane}
            agent.promises = {c: promise for c, promise in agent.promises.items() if c in waiting}
            if not self.cars.are_among(sightings):
                continue
            for turn, speed in self.cars.advice(sightings, partial(self._greens, id)):
                speeds[turn.sighting.car] = speed
                if 0 < turn.opens <= _FIRM_S:
                    agent.promises[turn.sighting.car] = now + turn.opens
        return speeds

    def _greens(self, id: str, index: int) -> list[Window]:
        letter = self.switches[id].state[index]
        if letter in GREEN and letter not in TRUE_GREEN:  # no green is planned, but a gap may come
            return [(0.0, math.inf)]
        greens: list[Window] = []
        for opens, closes in self.agents[id].greens.windows(index):
            goes_on = greens and opens <= greens[-1][1]
            greens.append((greens.pop()[0] if goes_on else opens, closes))
        if greens and letter in GREEN and greens[0][0] <= self._change_left(id):
            greens[0] = 0.0, greens[0][1]  # it stays green through the change
        return greens

    def _change_left(self, id: str) -> float:
        return (self.switches[id].green_start - self.switches[id].now) / 1000

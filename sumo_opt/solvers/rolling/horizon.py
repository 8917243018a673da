"""One pass through time. Each round makes a timetable, then trajectories, and keeps a few seconds."""

import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sumo_opt.kernels.arrays import Bools, Ints, Rows
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.journey_layout import build_journeys
from sumo_opt.solvers.journeys import NEVER, with_room_until
from sumo_opt.solvers.lights import free_lights
from sumo_opt.solvers.rolling.timetable.caught import hold_back_the_caught
from sumo_opt.solvers.rolling.timetable.dispatch import dispatch
from sumo_opt.solvers.rolling.timetable.forecast import forecast, lost_steps, rewind
from sumo_opt.solvers.rolling.timetable.search import Outlook, SearchWidth, search_timetable, start_timetable
from sumo_opt.solvers.rolling.timetable.signal_plans import PlannedLights, PlannedSignal
from sumo_opt.solvers.rolling.trajectories.settle import Window, settle
from sumo_opt.solvers.schedule import Schedule, trimmed

_RECALLED_S = 60  # a car that ended so lately may still be planned again, if one before it has changed
_CROWD = 60  # jobs in one group, beyond which each costs more: the beam fills, and has more to weigh


@dataclass(frozen=True)
class RoundSettings:
    """Seconds from the present, and how hard to search."""

    kept_s: float = 10  # of each round's trajectories, before the next round
    valid_s: float = 16
    driven_s: float = 30
    fixed_lights_s: float = 2
    ordered_s: float = 40
    jobs_s: float = 70
    sweeps: int = 2
    moves: int = 40
    width: int = 12
    dispatches: int = 4
    corrections: int = 1  # further searches, which know what the dispatcher could not keep
    late_s: float = 2
    slack_s: float = 10  # for which a car may hang back in a junction that no foe needs
    most_cars: int = NEVER  # on the road and about to enter; the rest wait outside


class Waits(NamedTuple):
    """Of the cars on the road."""

    cars: Ints
    steps: Ints  # for which each has stood
    is_blocked: Bools  # in a junction, or before one for want of room beyond it


class RollingHorizon:
    def __init__(self, scenario: Scenario, case: SignalRule, settings: RoundSettings) -> None:
        self.scenario, self.case, self.settings = scenario, case, settings
        self.lights = PlannedLights(scenario, case)
        self.journeys = build_journeys(scenario, [signal.id for signal in self.lights.signals])
        self.random, self.work = np.ones(1, np.int64), np.zeros(1, np.int64)
        self.now, self.jobs_searched = -1, 0.0
        self.unfit_from = NEVER  # a failed round may have changed the past, which going back does not undo
        self.was_metered = False  # only so many cars were let on the road at once
        self.past_lights: dict[int, tuple[Rows[PlannedSignal], Ints]] = {}  # as each round found them

    def fork(self) -> Self:
        """One that can go on in another way. The two share their random numbers, so that they differ."""
        other = copy.copy(self)
        other.journeys, other.past_lights = self.journeys.fork(), dict(self.past_lights)
        other.lights = self.lights.fork()
        return other

    def lost_by(self, step: int, cars: Ints) -> float:
        return lost_steps(self.journeys, cars, step)

    def unfinished(self) -> Ints:
        cars, positions = self.journeys.cars, self.journeys.positions
        entered, ended = cars.entry <= self.now, np.zeros(len(cars), bool)
        places = positions[cars.at[entered] + np.minimum(cars.stop[entered] - 1, self.now)]
        ended[entered] = places >= cars.end[entered]
        return np.flatnonzero(~ended)

    def plan_until(self, step: int) -> bool:
        """False as soon as a round fails."""
        while self.now < step and len(unfinished := self.unfinished()):
            if not self.plan_round(unfinished):
                return False
        return True

    def plan_round(self, unfinished: Ints) -> bool:
        """False if the trajectories did not come to fit."""
        steps, settings, now = self.scenario.rules.steps, self.settings, self.now
        cars = unfinished[self.journeys.cars.arrival[unfinished] < now + steps(settings.jobs_s)]
        if len(cars) > settings.most_cars:
            cars = self._admitted(cars)
        stop = now + steps(settings.jobs_s + 40) + 2 * int(self.lights.plans.signals.span.max(initial=0))
        window = Window(
            now, now + steps(settings.valid_s), now + steps(settings.driven_s), stop, self.unfit_from
        )
        fixed_until = now + steps(settings.fixed_lights_s) if now >= 0 else 0
        self.lights.reach(stop + 2)
        self.past_lights[now] = self.lights.plans.signals.copy(), self.lights.plans.greens.copy()
        lately = np.flatnonzero(
            self.journeys.cars.stop > max(min(now, self.unfit_from) - steps(_RECALLED_S), 0)
        )
        self.journeys = with_room_until(self.journeys, np.union1d(cars, lately), window.stop + 1)
        self._timetable(cars, Outlook(now, fixed_until, now + steps(settings.ordered_s), stop), window.stop)
        self.now += steps(settings.kept_s)
        self.unfit_from = settle(self.journeys, self.lights.plans, cars, window, self.work)
        return self.unfit_from == NEVER

    def _admitted(self, cars: Ints) -> Ints:
        """Those on the road, and as many of the next to arrive as there is room for."""
        entry = self.journeys.cars.entry[cars]
        outside = np.flatnonzero(entry > self.now)
        waiting = outside[max(self.settings.most_cars - (len(cars) - len(outside)), 0) :]
        rewind(self.journeys, cars[waiting[entry[waiting] != NEVER]], self.now)
        return np.delete(cars, waiting)

    def cars_on_the_road(self) -> int:
        return int((self.journeys.cars.entry[self.unfinished()] <= self.now).sum())

    def _timetable(self, cars: Ints, outlook: Outlook, stop: int) -> None:
        j, plans, settings, steps = self.journeys, self.lights.plans, self.settings, self.scenario.rules.steps
        now, passages = outlook.now, self.journeys.passages
        rewind(j, cars, now)
        jobs = forecast(j, cars, now, now + steps(settings.jobs_s))
        sizes = np.bincount(j.links.group[passages.link[jobs]])
        self.jobs_searched += float(sizes @ np.maximum(sizes / _CROWD, 1) ** 2)
        start_timetable(j, plans, jobs, outlook)
        for correction in range(1 + settings.corrections):
            if correction:
                passed = np.minimum(passages.passes_at[jobs], stop)
                late = passed > passages.planned[jobs] + steps(settings.late_s)
                if not late.any():
                    return
                passages.not_before[jobs[late]] = np.maximum(passages.not_before[jobs], passed)[late]
                rewind(j, cars, now)
            effort = SearchWidth(1 if correction else settings.sweeps, settings.moves, settings.width)
            search_timetable(j, plans, jobs, outlook, effort, self.random)
            for _ in range(settings.dispatches):
                rewind(j, cars, now)
                dispatch(j, plans, cars, now, stop, steps(settings.slack_s))
                if not hold_back_the_caught(j, plans, jobs, stop):
                    break

    def waits(self, unfinished: Ints) -> Waits:
        cars, passages = self.journeys.cars, self.journeys.passages
        seen = self.now - self.scenario.rules.steps(self.settings.kept_s)
        on_road = unfinished[cars.entry[unfinished] < seen]
        waits = seen - np.maximum(cars.standing_since, cars.entry)[on_road]
        ahead = cars.next_passage[on_road]
        is_blocked = np.zeros(len(on_road), bool)
        if len(passages):
            behind, ahead = np.maximum(ahead - 1, 0), np.minimum(ahead, len(passages) - 1)
            is_blocked |= (passages.car[behind] == on_road) & (passages.cleared[behind] == NEVER)
            is_blocked |= (passages.car[ahead] == on_road) & (passages.not_before[ahead] > self.now)
        return Waits(on_road, waits, is_blocked)

    def keep_outside(self, cars: Ints, steps: int) -> None:
        """Undo the rounds since these cars entered, and let each enter `steps` later than it did."""
        entries = self.journeys.cars.entry[cars]
        self.go_back(int(entries.min()) - 1)
        self.journeys.cars.arrival[cars] = entries + steps

    def go_back(self, step: int) -> None:
        """Undo the rounds since `step`."""
        self.now = max(now for now in self.past_lights if now <= max(step, -1))
        self.past_lights = {now: lights for now, lights in self.past_lights.items() if now <= self.now}
        plans, cars = self.lights.plans, self.journeys.cars
        plans.signals[:], plans.greens[:] = self.past_lights[self.now]
        undone = np.flatnonzero(cars.entry != NEVER)
        rewind(self.journeys, np.intersect1d(undone, self.unfinished()), self.now)
        cars.standing_since[undone] = np.maximum(np.minimum(cars.standing_since, self.now), cars.arrival)[
            undone
        ]

    def schedule(self) -> Schedule:
        scenario, rows, positions = self.scenario, self.journeys.cars, self.journeys.positions
        motions = [
            trimmed(car, entry, positions[at + entry : at + stop].copy(), scenario.rules.last_step)
            for car, (entry, at, stop) in zip(
                scenario.cars, rows[["entry", "at", "stop"]].tolist(), strict=True
            )
        ]
        if self.case == SignalRule.FREE:
            return Schedule(motions, free_lights(scenario, motions))
        return Schedule(motions, self.lights.timelines(max(m.entry + len(m.s) for m in motions)))

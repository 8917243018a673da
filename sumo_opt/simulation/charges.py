"""What each vehicle is charged for its trip, alike in our own runs and in somebody else's tripinfo."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sumo_opt.model.cars import Car
from sumo_opt.model.limits import OVERTIME_S, STANDSTILL_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.tripinfo import Trip


@dataclass(frozen=True)
class Charge:
    """In seconds. `driven` and `left` are the parts of its free run behind it and ahead of it."""

    waiting: float
    travel: float
    entry_wait: float
    time_loss: float
    stops: int
    metres: float
    finished: bool
    driven: float = 0.0
    left: float = 0.0


def last_due(scenario: Scenario) -> float:
    return scenario.time(max((car.arrival for car in scenario.cars), default=0))


def end_of_run(scenario: Scenario, trips: Iterable[Trip]) -> float:
    """The last moment of the trips, and no earlier than the end of the scenario's window."""
    run = scenario.source.user_run
    window_end = run.closing if run and run.has_end else last_due(scenario)
    return max([window_end, *(trip.last_seen for trip in trips)])


def ends_in_a_jam(scenario: Scenario, trips: Iterable[Trip], until: float) -> bool:
    """Whether the run went on for as long as ours do before they give up on those who are left."""
    run = scenario.source.user_run
    last_arrival = max((trip.last_seen for trip in trips if trip.has_left), default=scenario.begin)
    overtime = (run.closing if run else last_due(scenario)) + OVERTIME_S
    return until >= min(last_arrival + (run.patience if run else STANDSTILL_S), overtime)


def charge_cars(
    scenario: Scenario, pairs: Sequence[tuple[Car, Trip | None]], until: float, is_jammed: bool
) -> list[Charge]:
    """On the way that is left, a car loses time at the run's mean rate. Else stopping early would pay.

    A jam has no such rate, and its cars are charged only until the end.
    """
    charges = [_charge_car(scenario, car, trip, until) for car, trip in pairs]
    if is_jammed:
        return charges
    driven = max(sum(each.driven for each in charges), 1.0)
    waiting = max(sum(each.waiting for each in charges), 0.0) / driven
    time_loss = sum(each.time_loss for each in charges) / driven
    return [
        replace(
            each,
            waiting=each.waiting + waiting * each.left,
            travel=each.travel + waiting * each.left,
            time_loss=each.time_loss + time_loss * each.left,
        )
        for each in charges
    ]


def _charge_car(scenario: Scenario, car: Car, trip: Trip | None, until: float) -> Charge:
    """A car that did not finish stands where it was last seen, or outside, up to `until`."""
    step = scenario.rules.step
    if trip and not trip.has_entered_before(scenario.begin):
        car = car.as_entered_at(car.position_on(trip.first_lane, trip.first_position), step)
    free = car.free_steps * step
    if trip is None or trip.due is None:
        lost = max(until - scenario.time(car.arrival), 0.0)
        return Charge(lost, free + lost, lost, lost, 0, 0.0, finished=False, left=free)
    charge = charge_unplanned(trip, until)
    if trip.is_finished:  # one that was taken off drove less than its free run
        waiting = charge.travel - free - trip.stopped if trip.has_arrived else charge.waiting
        return replace(charge, waiting=waiting, driven=free)
    steps_driven = np.interp(car.start + trip.metres, car.free_run, np.arange(len(car.free_run)))
    driven = min(float(steps_driven) * step, free)
    waiting = until - trip.due - driven - trip.stopped
    return replace(
        charge, waiting=waiting, travel=free + waiting + trip.stopped, driven=driven, left=free - driven
    )


def charge_unplanned(trip: Trip, until: float) -> Charge:
    """It has no free run, so SUMO's time loss stands for its waiting."""
    since = 0.0 if trip.is_finished or trip.depart is None else until - trip.last_seen
    travel, loss = trip.duration + trip.entry_wait + since, trip.time_loss + since
    return Charge(loss, travel, trip.entry_wait, loss, trip.halts, trip.metres, trip.is_finished)

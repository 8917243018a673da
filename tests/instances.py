"""Scenarios that several tests share."""

import numpy as np

from sumo_opt.inputs.demand import ARMS, TURNS, Arrival, draw_arrivals
from sumo_opt.inputs.junction import junction_scenario
from sumo_opt.model.cars import Limits
from sumo_opt.model.plan import Plan, Trajectory, delays, mean
from sumo_opt.model.rules import Rules

TOP = 15.27
BUS = Limits(length=12, accel=1.2, decel=4)


def cars(*rows, arm_length=200, **rules):
    """Rows are (time, approach, turn), then optionally the entry speed and the limits."""
    arrivals = [Arrival(f"c{k}", *row) for k, row in enumerate(rows)]
    return junction_scenario(arrivals, Rules(**rules), arm_length)


def crowded(seed, varied):
    """A few cars within seconds of each other on short arms; `varied` draws every parameter too."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    rules = {"name": pick("safe", "paper"), "green": pick(1, 2, 3), "horizon": pick(None, None, 9, 12)}
    if varied:
        rules |= {"min_red": pick(0, 0, 2), "intergreen": pick(0, 0.5, 1), "time_gap": pick(0, 0, 0.5, 1)}
        rules |= {"step": pick(0.5, 0.5, 0.4, 1), "green": pick(2, 3)}
    rows = []
    for _ in range(3 if varied else 4):
        limits = pick(Limits(), Limits(), BUS, Limits(max_speed=12, gap=1.5, jerk=2)) if varied else Limits()
        speed = pick(None, None, 8.0) if varied else None
        rows.append((random.integers(7) / 2, pick(*ARMS[:3]), pick(*TURNS), speed, limits))
    return cars(*rows, arm_length=pick(60, 90) if varied else 90, **rules)


def buses_and_cars(seed, **rules):
    random = np.random.default_rng(seed)
    drawn = draw_arrivals(10, 1, (1, 1, 1), seed)
    return cars(
        *((a.time, a.approach, a.turn, None, BUS if random.random() < 0.2 else Limits()) for a in drawn),
        **rules,
    )


def steady_plan(scenario, case, lights, accelerations=None, entries=None):
    """Cars keep their speed but for the listed accelerations; `lights` maps steps to states."""
    dt, trajectories = scenario.rules.step, []
    for c, car in enumerate(scenario.cars):
        a = np.zeros(400)
        given = (accelerations or {}).get(c, [])
        a[: len(given)] = given
        v = car.speed + dt * np.concatenate([[0], np.cumsum(a[:-1])])
        s = car.start + dt * np.concatenate([[0], np.cumsum(v[:-1])])
        entry = entries[c] if entries else car.arrival
        rows = min(np.searchsorted(s, car.end) + 1, (scenario.rules.last_step or 999) + 1 - entry)
        trajectories.append(Trajectory(entry, s[:rows], v[:rows], a[:rows]))
    signals = dict.fromkeys(scenario.network.signals, tuple(lights.items()))
    return Plan(
        case, tuple(trajectories), signals, mean(delays(scenario.cars, trajectories, scenario.rules)), None
    )

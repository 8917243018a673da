"""The bound from prices, against trying every lag, every run of stages, and checked plans."""

import math
import random
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from corridors import ACROSS, MAIN, TURN, two_stages
from one_place import GO, THREE_STAGES, junction, runs_of_stages, signal_place, visits_of
from programmes import phases_of
from random_networks import random_scenario

from sumo_opt import optimize
from sumo_opt.solvers.bounds.allowed import checkers_permits
from sumo_opt.solvers.bounds.places import SignalPlace, places_of
from sumo_opt.solvers.bounds.saturation import (
    HeldJob,
    _cheapest_lags,
    at_prices,
    least_when_saturated,
    rivals_of,
    tuned,
)
from sumo_opt.solvers.bounds.stages import separations_of, stages_of
from sumo_opt.solvers.bounds.visits import NO_WAY, earliest_times
from sumo_opt.solvers.bounds.windows import windows_of
from sumo_opt.solvers.deadline import HURRY
from sumo_opt.solvers.schedule import passing_time

PROGRAMS = [
    THREE_STAGES,
    two_stages(6, 6, amber=3),
    phases_of("6:Grr 3:yrr 6:rGr 3:ryr 6:rrG 3:rry"),
    phases_of("6:Grg 2:yrg 6:rrG 2:rry 6:rGr 1:ryr"),  # a permissive green that runs on through a change
    phases_of("6:Grr 6:rGG"),
]


def steps_held(queue, lags):
    return {
        t
        for job, lag in zip(queue, lags, strict=True)
        if job.holds
        for t in range(job.first + lag, job.stop + lag)
    }


@pytest.mark.parametrize("seed", range(12))
def test_one_queue_against_trying_every_lag(seed):
    draw, queue = np.random.default_rng(seed), HeldJob.rows(4)
    queue.ahead = np.append(0, draw.uniform(0.3, 2.5, 3).cumsum())
    queue.release = np.sort(draw.uniform(0, 6, 4))
    queue.due, queue.holds = queue.release + draw.choice([0, 0.7], 4), draw.random(4) < 0.75
    queue.least_lag = np.maximum.accumulate(np.floor(queue.release - queue.ahead))
    queue.first, queue.stop = np.ceil(queue.ahead), np.floor(queue.ahead + 2.6) + 1
    prices = draw.uniform(0, 6, 10) * (draw.random(10) < 0.7)
    costs = []
    for lags in combinations_with_replacement(range(12), 4):
        if (lags >= queue.least_lag).all():
            late = np.maximum(np.maximum(queue.ahead + lags, queue.release) - queue.due, 0).sum()
            steps = sorted(steps_held(queue, lags) & {*range(10)})
            costs.append((late + prices[steps].sum(), steps))
    held = np.zeros(10)
    cost = _cheapest_lags(queue, np.append(0, prices.cumsum()), held)
    assert cost == pytest.approx(min(costs)[0])
    assert np.flatnonzero(held).tolist() in [steps for each, steps in costs if each < cost + 1e-9]


@pytest.mark.parametrize(("program", "green"), list(product(PROGRAMS, (1, 3))))
def test_separations_are_the_least_in_any_run_of_stages(program, green):
    network = junction(program, green=green).network
    least = np.full((3, 3), np.inf)
    for run in runs_of_stages(network.signals["J0"], 9):
        greens = [[t for t, state in enumerate(run) if state[link] in "Gg"] for link in range(3)]
        for a, b in np.ndindex(3, 3):
            least[a, b] = min(
                [least[a, b], *(max(u - t - 1, 0) for t in greens[a] for u in greens[b] if u >= t)]
            )
    stages = stages_of(network.signals["J0"], [0, 1, 2], checkers_permits(network), 0)
    assert separations_of(stages).tolist() == least.tolist()


def assert_is_covered(place, times):
    """The argument's premises, for visits that pass at `times`. Returns their lateness."""
    rivals, groups, held = rivals_of(place), place.groups, []
    begin = np.floor(place.visits.release.min())
    for queue, first, is_ordered in zip(rivals.queues, groups.first, groups.is_ordered, strict=False):
        own = times[groups.jobs.visit[first : first + len(queue)]] - begin
        lags = np.floor((own if is_ordered else np.sort(own)) - queue.ahead + 1e-5).astype(int)
        assert (lags >= queue.least_lag).all()
        assert (np.diff(lags) >= 0).all()
        held.append(steps_held(queue, lags))
    for members in rivals.sets:
        steps = [t for q in np.flatnonzero(members) for t in held[q]]
        assert len(steps) == len(set(steps))
    return np.maximum(times - place.visits.due, 0).sum()


def schedules_of(scenario, visits):
    """Each run of stages with a drawn order, and each car as early as it may. Cars may stay inside."""
    links, early = scenario.network.links, int(not scenario.rules.safe)
    cars = [(visit.link, visit.release, visit.crossing, visit.leads_by) for visit in visits]
    orders = random.Random(0)
    for run in sorted(runs_of_stages(scenario.network.signals["J0"], 15)):
        order, times = orders.sample(range(len(cars)), len(cars)), {}
        for lane in {links[link].from_lane for link, *_ in cars}:
            places = [k for k, c in enumerate(order) if links[cars[c][0]].from_lane == lane]
            for k, c in zip(places, sorted(order[k] for k in places), strict=True):
                order[k] = c
        for c in order:
            link, time, _, _ = cars[c]
            for other, then in times.items():
                if cars[other][0] in links[link].foes:
                    time = max(time, math.ceil(then + cars[other][2]) - early)
                if links[cars[other][0]].from_lane == links[link].from_lane:
                    time = max(time, then + cars[other][3])
            while int(time) + early < len(run) and run[int(time) + early][link] not in "Gg":
                time = int(time) + 1
            times[c] = time
        if max(times.values()) + early < len(run):
            yield np.array([times[c] for c in range(len(cars))], float)


@pytest.mark.parametrize("seed", range(20))
def test_no_run_of_stages_holds_a_step_twice_or_costs_less(seed):
    draw = random.Random(seed)
    own_lanes = seed % 2
    scenario = junction(PROGRAMS[seed % 5], own_lanes=own_lanes, green=3, name=draw.choice(["safe", "paper"]))
    links = draw.sample(
        [MAIN, draw.choice([MAIN, ACROSS, TURN]), ACROSS, TURN][: 3 + own_lanes], 3 + own_lanes
    )
    releases = sorted(draw.choice([draw.uniform(0, 2), 1]) for _ in links)
    ways = [NO_WAY if seed % 3 == 0 else link if own_lanes else min(link, 1) for link in links]
    rows = zip(links, ways, releases, strict=True)
    visits = visits_of([(*row, 0, draw.choice([0.4, 2, 2.3]), draw.choice([0.6, 1])) for row in rows])
    place = signal_place(scenario, visits)
    schedules = {tuple(times) for times in schedules_of(scenario, visits)}
    best = min(assert_is_covered(place, np.array(times)) for times in schedules)
    rivals = rivals_of(place)
    for price in 0.2, 1, 3:
        assert at_prices(rivals, np.full((len(rivals.sets), 6), price), GO)[0] <= best + 1e-9


def two_streams(yellow, count=40):
    """Each stream alone needs three quarters of the time."""
    visits = visits_of([(k % 2, k % 2, k // 2 * 4 / 3, 0, 0.5) for k in range(count)])
    return signal_place(junction(two_stages(6, 6, amber=yellow), green=2), visits)


def test_the_bound_grows_with_the_interstage_and_stays_under_the_best_run():
    bounds = []
    for yellow in 2, 5, 8:
        place = two_streams(yellow)
        best = place.least_cost(np.ones(40), 2000, GO)
        bounds.append(least_when_saturated([place], 1e8, GO)[0])
        assert best.is_exact
        assert 0.7 * best.cost < bounds[-1] <= best.cost
    assert bounds[0] < bounds[1] < bounds[2]


def test_a_car_is_charged_at_one_signal_only():
    place, other = two_streams(5), two_streams(5)
    alone = least_when_saturated([place], 1e8, GO)[0]
    assert least_when_saturated([place, other], 1e8, GO)[0] == alone
    other.visits.car += 40
    assert least_when_saturated([place, other], 1e8, GO)[0] == 2 * alone


def test_it_keeps_to_its_work_and_its_deadline():
    place = two_streams(5)
    assert 0 < least_when_saturated([place], 1e5, GO)[1] <= 1e5
    assert least_when_saturated([place], 1e4, GO) == (0, 0)
    assert least_when_saturated([place], 1e8, np.array([HURRY])) == (0, 0)


@pytest.mark.parametrize("seed", range(1, 4))
def test_checked_plans_hold_no_step_twice_and_cost_no_less(tmp_path, seed):
    scenario = random_scenario(tmp_path, 2000 + seed, cars=24)
    plan = optimize(scenario, "min", solver="search")
    earliest = earliest_times(scenario, windows := windows_of(scenario, False))
    places = places_of(scenario, "min", earliest.visits, windows)
    places = [place for place in places if isinstance(place, SignalPlace) and len(rivals_of(place).sets)]
    assert places
    for place in places:
        times = []
        for visit in place.visits:
            line = next(x.line for x in scenario.cars[visit.car].path.crossings if x.link == visit.link)
            trajectory = plan.trajectories[visit.car]
            times.append(trajectory.entry + passing_time(trajectory.s, line + 1e-5))
        lateness = assert_is_covered(place, np.array(times))
        assert tuned(rivals_of(place), 1e6, GO)[0] <= lateness + 1e-4
        assert (earliest.least_delays.sum() + lateness) * scenario.rules.step <= 24 * (plan.delay_s + 1e-4)

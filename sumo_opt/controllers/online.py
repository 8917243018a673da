"""Automated cars planned online, under the rules of `free`: nothing is known of a car before it arrives."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby

import numpy as np

from sumo_opt.check.verdict import require_valid
from sumo_opt.model.plan import Plan
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.progress import clock
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.lights import Lights
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.improve import promote
from sumo_opt.solvers.priority.jobs import likely_jobs
from sumo_opt.solvers.priority.ranking import Ranking
from sumo_opt.solvers.priority.starts import search_sequence
from sumo_opt.solvers.schedule import passing_time, plan_of

_WORK_PER_DECISION = 500_000  # in the planner's units: about 0.05 s
_WIDTH = 100


def plan_online(scenario: Scenario, case: str) -> tuple[Plan, float]:
    """`fcfs` keeps what it has promised; `rolling` plans all cars on the road again as each enters.

    Also returns the 99th percentile of the seconds that a decision took. Nothing is smoothed afterwards,
    since that would use the future.
    """
    ranking = Ranking(scenario, build_fleet(scenario), Lights(scenario, SignalRule.FREE))
    seconds = []
    for step, arriving in groupby(range(len(scenario.cars)), key=lambda c: scenario.cars[c].arrival):
        started, ranking.now = clock(), step
        for c in arriving:
            ranking.append(c)
        if case == "rolling":
            _plan_again(ranking)
        seconds.append(clock() - started)
    plan = plan_of(scenario, case, ranking.schedule(), None)
    disturbed = sum(
        not np.allclose(t.s, np.resize(car.free_run, len(t.s)), rtol=0, atol=1e-3)
        for car, t in zip(scenario.cars, plan.trajectories, strict=True)
    )
    reason = "an online plan is not smoothed, since that would use the future" if disturbed else ""
    plan = replace(plan, schedule_time_s=sum(seconds), rough_cars=disturbed, rough_reason=reason)
    require_valid(scenario, plan)
    return plan, float(np.percentile(seconds, 99)) if seconds else 0.0


def _plan_again(ranking: Ranking) -> None:
    planned, enough = ranking.planned, ranking.work[0] + _WORK_PER_DECISION
    on_road = [c for c in ranking.order if planned.entry[c] + planned.size[c] > ranking.now]
    if ranking.delay[on_road].max() < 0.05:
        return
    first = int(planned.rank[on_road[0]])
    window = ranking.order[first:]
    times = _best_times(ranking, on_road)
    order = ranking.in_queue_order(sorted(window, key=lambda c: times.get(c, -np.inf)))
    if order != window:
        ranking.attempt(first, order, [c for c in times if ranking.delay[c] > 1e-3], len(window))
    for c in reversed(on_road):
        for blocker in ranking.blockers[c].tolist():
            if ranking.work[0] < enough and ranking.delay[c] > 0.05 and blocker in times and c in times:
                promote(ranking, c, blocker, 0)


def _best_times(ranking: Ranking, on_road: list[int]) -> dict[int, float]:
    """When each car would best pass the next junction at which it has foes."""
    scenario, links = ranking.scenario, ranking.scenario.network.links
    visits, late = defaultdict(list), {}
    for c in on_road:
        car, age = scenario.cars[c], ranking.now - int(ranking.planned.entry[c])
        here = ranking.positions(c)[max(age, 0)]
        late[c] = max(ranking.now - car.arrival - passing_time(np.array(car.free_run), here), 0.0)
        ahead = (x for x in car.path.crossings if here < x.clear + car.limits.length and links[x.link].foes)
        if crossing := next(ahead, None):
            visits[links[crossing.link].junction].append((c, crossing))
    times: dict[int, float] = {}
    for group in visits.values():
        jobs = likely_jobs(scenario, group, [late[c] for c, _ in group])
        times.update(search_sequence(scenario, jobs, _WIDTH, Deadline()))
    return times

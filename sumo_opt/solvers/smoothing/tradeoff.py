"""Delay against smoothness: objective (30) as total delay + weight x the sum of squared accelerations."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sumo_opt.check.verdict import violations
from sumo_opt.kernels.arrays import Ints
from sumo_opt.model.limits import require_range
from sumo_opt.model.plan import Plan, states_of
from sumo_opt.model.rules import SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.journey_layout import journeys_under
from sumo_opt.solvers.lights import free_lights
from sumo_opt.solvers.milp.process import call_in_process
from sumo_opt.solvers.optimize import plan_case
from sumo_opt.solvers.path_pairs import inside
from sumo_opt.solvers.permits import CLEARING, GREEN, permit
from sumo_opt.solvers.schedule import Motion, Schedule, plan_of, schedule_of, trimmed, waits_outside
from sumo_opt.solvers.settings import PlannerSettings
from sumo_opt.solvers.smoothing.joint import trade

log = logging.getLogger(__name__)

PROOF_TOLERANCE = 1e-4  # s per car, on the weighted objective
_MOST_SLACK_S = 5.0
_TAIL_S = 10.0
_ROUNDS = 3
_MILP_ROUNDS = 8


@dataclass(frozen=True)
class Point:
    """`objective` and `bound` are per car. A point that is not proven is best only for its crossing order.

    Where `on_time`, the bound holds for the plans in which every car enters on time.
    """

    weight: float
    plan: Plan
    objective: float
    bound: float
    on_time: bool = False

    @property
    def proven(self) -> bool:
        return self.objective <= self.bound + PROOF_TOLERANCE


def trade_off(
    scenario: Scenario, case: SignalRule, weights: Sequence[float], settings: PlannerSettings
) -> list[Point]:
    """Under `milp`, other orders are searched too, for at most the time limit for each weight."""
    for weight in weights:
        require_range("--weights", weight, 0, 1000)
    first = plan_case(scenario, case, settings)
    front = _Front(scenario, first)
    bounds = dict.fromkeys(sorted(weights), first.bound_s or 0.0)  # (29) is never negative
    on_time = dict.fromkeys(bounds, first.on_time)
    for weight in (w for w in bounds if w > 0 and scenario.cars):
        log.info("weight %g", weight)
        deadline = Deadline.after(settings.time_limit)
        front.descend(front.best(weight), weight, deadline)
        for _ in range(_MILP_ROUNDS if settings.solver == "milp" else 0):
            if deadline.passed or front.value(front.best(weight), weight) <= bounds[weight] + PROOF_TOLERANCE:
                break
            bound, all_on_time = front.ask_milp(weight, deadline)
            if bound > bounds[weight]:
                bounds[weight], on_time[weight] = bound, all_on_time
    return [Point(w, front.best(w), front.value(front.best(w), w), bounds[w], on_time[w]) for w in bounds]


class _Front:
    """Every checked plan found so far; each weight takes the best of them."""

    def __init__(self, scenario: Scenario, first: Plan) -> None:
        self.scenario, self.case, self.plans = scenario, SignalRule(first.case), [first]
        self.journeys = journeys_under(scenario, SignalRule(first.case))

    def value(self, plan: Plan, weight: float) -> float:
        return plan.delay_s + weight * plan.accel_sq / max(len(self.scenario.cars), 1)

    def best(self, weight: float) -> Plan:
        return min(self.plans, key=lambda plan: self.value(plan, weight))

    def ask_milp(self, weight: float, deadline: Deadline) -> tuple[float, bool]:
        """A bound per car, and whether it holds only for plans in which every car enters on time."""
        latest = [*self.plans[-3:], self.best(weight)]
        known = [schedule_of(plan, self.scenario.rules.step) for plan in latest]
        waiting = waits_outside(self.scenario, known[-1])
        answer = call_in_process(
            "sumo_opt.solvers.milp.weighted:solve_weighted",
            deadline.share(0.8),
            scenario=self.scenario,
            case=self.case,
            weight=weight,
            known=known,
            waiting=waiting,
        )
        found, bound = answer or (None, 0.0)
        if found and (plan := self._keep(found)):
            self.descend(plan, weight, deadline)
        return float(bound) / len(self.scenario.cars), not waiting

    def descend(self, plan: Plan, weight: float, deadline: Deadline) -> None:
        """The time of a car's end is not linear in its positions, so the QP is repeated from its answer."""
        for _ in range(_ROUNDS):
            better = self._solve(plan, weight, self._slack(plan), deadline)
            better = better or self._solve(plan, weight, np.zeros(len(plan.trajectories), np.int64), deadline)
            if better is None or self.value(better, weight) > self.value(plan, weight) - 1e-5:
                return
            plan = better

    def _keep(self, schedule: Schedule) -> Plan | None:
        plan = plan_of(self.scenario, self.case, schedule, None)
        if violations(self.scenario, plan):
            return None
        self.plans.append(plan)
        return plan

    def _solve(self, plan: Plan, weight: float, slack: Ints, deadline: Deadline) -> Plan | None:
        scenario, rules = self.scenario, self.scenario.rules
        motions, rewards = [], []
        for car, motion in zip(scenario.cars, schedule_of(plan, rules.step).motions, strict=True):
            s, reward = motion.s, np.zeros(len(motion.s))
            if len(s) > 2 and s[-2] >= car.end:  # let it drive on, so that it may end later
                share, speed = (car.end - s[-3]) / (s[-2] - s[-3]), (s[-2] - s[-3]) / rules.step
                reward[-3:-1] = (1 - share) / speed, share / speed
                tail = rules.steps(_TAIL_S)
                tail = (
                    tail
                    if rules.last_step is None
                    else min(tail, rules.last_step + 2 - motion.entry - len(s))
                )
                s = np.append(s, s[-1] + (s[-1] - s[-2]) * np.arange(1, tail + 1))
            elif len(s):
                reward[-2] = 1 / car.limits.max_speed
            motions.append(Motion(motion.entry, s))
            rewards.append(np.pad(reward, (0, len(s) - len(reward))) * rules.step**4 / (2 * weight))
        traded = trade(self.journeys, Schedule(motions, plan.signals), slack, rewards, deadline)
        if traded is None:
            return None
        motions = [
            trimmed(car, m.entry, m.s, rules.last_step)
            for car, m in zip(scenario.cars, traded.motions, strict=True)
        ]
        return self._keep(
            Schedule(
                motions, free_lights(scenario, motions) if self.case == SignalRule.FREE else plan.signals
            )
        )

    def _slack(self, plan: Plan) -> Ints:
        """By how many steps each car may cross later without meeting a red light or a foe."""
        scenario, network = self.scenario, self.scenario.network
        most = scenario.rules.steps(_MOST_SLACK_S)
        count = max(t.stop for t in plan.trajectories) + most + 1
        states = {
            id: states_of(rows, count) for id, rows in plan.signals.items() if self.case != SignalRule.FREE
        }
        closed = np.zeros((len(network.links), count), bool)
        stays = []
        for c, (car, t) in enumerate(zip(scenario.cars, plan.trajectories, strict=True)):
            for x in car.path.crossings:
                first, stop = inside(
                    int(scenario.rules.safe),
                    np.ascontiguousarray(t.s),
                    t.entry,
                    x.line,
                    x.clear + car.limits.length,
                )
                closed[list(network.links[x.link].foes), first:stop] = True
                stays.append((c, network.links[x.link], x.link, first, stop))
        slack = np.full(len(scenario.cars), most)
        for c, link, number, first, stop in stays:
            for extra in range(slack[c]):
                fine = not closed[number, stop + extra]
                if link.signal in states:
                    entering, leaving = (
                        permit(network.signals[link.signal], states[link.signal][t], link.signal_index)
                        for t in (first + extra + 1, stop + extra)
                    )
                    fine = fine and entering == GREEN and leaving >= CLEARING
                if not fine:
                    slack[c] = extra
                    break
        return slack

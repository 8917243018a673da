"""A case's outcome, and its row of results.csv."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sumo_opt.model.plan import ON_TIME_NOTE, OPTIMALITY_TOLERANCE_S, Plan, delays
from sumo_opt.model.rules import PLANNED_CASES, SignalRule
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.energy import MOST_KWH_PER_L
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.wording import counted

_PLANNED = ("delay_s", "bound_s", "accel_sq", "schedule_time_s", "smooth_time_s", "rough_cars")
_MEASURED = (
    "waiting_s",
    "travel_s",
    "entry_wait_s",
    "stops",
    "fuel_l_100km",
    "co2_g_km",
    "collisions",
    "replay_error_m",
)
# Released columns keep their places.
_MEASURED_LATER = ("time_loss_s", "others_time_loss_s", "teleports", "energy_kwh_100km")
COLUMNS = (
    "case",
    "cars",
    "status",
    "delay_s",
    "bound_s",
    "distance_m",
    "accel_sq",
    *_MEASURED,
    "schedule_time_s",
    "smooth_time_s",
    "regret_s",
    "regret_against",
    "decision_p99_s",
    "unfinished",
    "note",
    *_MEASURED_LATER,
    "gap",
    "rough_cars",
)
CARS_ALONE = "rw-cars"
REGRETS = ("auto", *PLANNED_CASES, "none")
_ROUGH_REASON = re.compile(r"smoothing did not reach [\d,]+ cars? \((.*)\), so ")
_LAST_RESORT = re.compile(r"this plan is the planner's last resort \((.*?)\), and may be far")
_SHOWN_S = 0.01  # the tables show waiting no finer

Row = dict[str, str | float | None]


@dataclass(frozen=True)
class Outcome:
    """`error` says why the case failed; whatever it had reached by then is kept.

    `lights` is the planned case with the same rule for the signals. One that is not `listed` has no row in
    results.csv, and may hold only the `bound_s` that others are measured against. `effort` and
    `time_limit` are what the planner was given.
    """

    case: str
    lights: SignalRule
    plan: Plan | None = None
    metrics: Metrics | None = None
    error: str | None = None
    decision_p99_s: float | None = None
    listed: bool = True
    bound_s: float | None = None
    effort: str = "normal"
    time_limit: float | None = None


def rows_of(scenario: Scenario, outcomes: Sequence[Outcome], regret: str = "auto") -> list[Row]:
    by_case = {outcome.case: outcome for outcome in outcomes if outcome.case in PLANNED_CASES}
    named = {outcome.case: outcome for outcome in outcomes}
    humans = named.get(CARS_ALONE, named.get("rw"))
    return [
        _row(scenario, outcome, by_case.get(outcome.lights), humans)
        | _regret(outcome, by_case.get(outcome.lights if regret == "auto" else regret))
        for outcome in outcomes
        if outcome.listed
    ]


def shown_rows(
    scenario: Scenario, outcomes: Sequence[Outcome], regret: str = "auto", always_regret: bool = False
) -> list[Row]:
    """For the terminal and the pages, which show `rw-cars` even where it was not asked for.

    Each row also has its `lights`, and a `shown_regret_s` against the one case in `shown_against`.
    """
    outcomes = [replace(o, listed=o.listed or o.case == CARS_ALONE) for o in outcomes]
    shown = [outcome for outcome in outcomes if outcome.listed]
    against = shown_reference({outcome.case: outcome.lights for outcome in shown}, regret, always_regret)
    reference = next((outcome for outcome in outcomes if outcome.case == against), None)
    rows = rows_of(scenario, outcomes, regret)
    for row, outcome in zip(rows, shown, strict=True):
        seconds, name = _regret(outcome, reference).values()
        row |= {"lights": outcome.lights, "shown_regret_s": seconds, "shown_against": name}
    return rows


def shown_reference(lights: dict[str, str], regret: str, always: bool = False) -> str | None:
    """The one case that a table's regrets are against, given each case's `lights`.

    Unless asked, a run's table has a regret only where it has a controller.
    """
    if regret != "auto":
        return None if regret == "none" else regret
    if not always and set(lights) <= {"rw", CARS_ALONE, *PLANNED_CASES}:
        return None
    own = set(lights.values())
    return own.pop() if len(own) == 1 else SignalRule.MIN


def joined_notes(notes: Iterable[str | None]) -> str | None:
    return "; ".join(filter(None, notes)) or None


def rough_note(plan: Plan) -> str | None:
    if not plan.rough_cars:
        return None
    reason = f" ({plan.rough_reason})" if plan.rough_reason else ""
    return (
        f"smoothing did not reach {counted(plan.rough_cars, 'cars')}{reason}, so fuel and CO2 may be too high"
    )


def rough_reason_in(note: str) -> str:
    return found[1] if (found := _ROUGH_REASON.search(note)) else ""


def last_resort_in(note: str) -> str:
    return found[1] if (found := _LAST_RESORT.search(note)) else ""


def is_on_time(row: Row) -> bool:
    """Whether its bound holds only for plans in which every car enters on time."""
    return ON_TIME_NOTE in str(row["note"])


def fuel_tells_all(rows: Sequence[Row]) -> bool:
    """False where cars also run on electricity or hydrogen, so that only their energy compares cases."""
    return all(
        float(row.get("energy_kwh_100km") or 0) <= float(row["fuel_l_100km"] or 0) * (MOST_KWH_PER_L + 1e-6)
        for row in rows
    )


def _row(scenario: Scenario, outcome: Outcome, optimum: Outcome | None, humans: Outcome | None) -> Row:
    plan, metrics, notes = outcome.plan, outcome.metrics, [outcome.error]
    shared = _bound(optimum)  # an online plan, or somebody else's, keeps the same rules
    if plan and plan.bound_s is None and shared is not None:
        on_time = bool(optimum and optimum.plan and optimum.plan.on_time)
        if shared <= plan.delay_s + OPTIMALITY_TOLERANCE_S:
            plan = replace(plan, bound_s=shared, on_time=on_time)
        elif not on_time:
            cause = "by the checker's tolerance or a fault of ours"
            notes.append(f"its delay is under the bound of {shared:.6f} s, {cause}")
    row: Row = dict.fromkeys(COLUMNS)
    status = "failed" if outcome.error else plan.status if plan else "simulated"
    row |= {"case": outcome.case, "cars": len(scenario.cars), "status": status}
    if plan:
        row |= {name: getattr(plan, name) for name in _PLANNED}
        if not plan.schedule_time_s and scenario.cars:  # it was made elsewhere, in a time that we do not know
            row |= {"schedule_time_s": None, "smooth_time_s": None}
        row["gap"] = _gap(plan.delay_s, plan.bound_s)
        row |= {"distance_m": _distance(scenario, plan), "decision_p99_s": outcome.decision_p99_s}
        notes += [_last_resort_note(plan), _worse_than_humans(scenario, outcome, humans)]
        notes += [ON_TIME_NOTE if plan.on_time else None, rough_note(plan)]
    if metrics:
        row |= {name: getattr(metrics, name) for name in ("cars", *_MEASURED, "unfinished", *_MEASURED_LATER)}
        if metrics.decision_p99_s is not None:
            row["decision_p99_s"] = metrics.decision_p99_s
        if metrics.is_from_file:
            row |= {"collisions": None, "teleports": None}
        elif metrics.unfinished and not outcome.error:
            notes.append(
                f"jammed or starved: {counted(metrics.unfinished, 'cars')} never finished;"
                " the time is charged until the run was stopped"
            )
        notes.append(metrics.caveat)
    return row | {"note": joined_notes(notes)}


def _last_resort_note(plan: Plan) -> str | None:
    if not plan.last_resort:
        return None
    return f"this plan is the planner's last resort ({plan.last_resort}), and may be far from the best"


def _worse_than_humans(scenario: Scenario, outcome: Outcome, humans: Outcome | None) -> str | None:
    """Why a planned case waits longer than the drivers against whom its saving counts, if it does."""
    plan, ours = outcome.plan, outcome.metrics
    if outcome.case not in PLANNED_CASES or not plan or not ours or outcome.error:
        return None
    if not humans or not humans.metrics or humans.error:
        return None
    theirs = humans.metrics
    if ours.waiting_s < theirs.waiting_s + _SHOWN_S:
        return None
    worse = f"waits longer than the human drivers of {humans.case} ({theirs.waiting_s:.2f} s)"
    if plan.status == "optimal" or (plan.bound_s is not None and plan.bound_s > theirs.waiting_s):
        liberties = ["change lanes as they like"] * (scenario.source.user_run is not None)
        liberties += ["enter on yellow"] * (outcome.case != SignalRule.FREE)
        liberties += ["are teleported out of jams"] * bool(theirs.teleports)
        liberties += ["may exceed the speed limit", "need not wait until a foe has left the junction"]
        return (
            f"{worse}, and by its bound so must every plan: the cause is the rules for planned cars, since"
            f" human drivers {', '.join(liberties)}, and have no limit on jerk"
        )
    if outcome.time_limit is not None:
        cause = f"nothing better within --time-limit {outcome.time_limit:g}, so try a longer one"
    elif outcome.effort == "thorough":
        cause = "nothing better, even with --effort thorough"
    else:
        cause = "nothing better, so try --effort thorough"
    return f"{worse}, although its bound does not rule out a better plan: the planner found {cause}"


def _bound(outcome: Outcome | None) -> float | None:
    if outcome is None:
        return None
    return outcome.plan.bound_s if outcome.plan else outcome.bound_s


def _regret(outcome: Outcome, reference: Outcome | None) -> Row:
    bound_s = _bound(reference)
    if outcome.metrics is None or reference is None or bound_s is None:
        return {"regret_s": None, "regret_against": None}
    return {"regret_s": outcome.metrics.waiting_s - bound_s, "regret_against": reference.case}


def _gap(delay_s: float, bound_s: float | None) -> float | None:
    """A plan that meets its bound has none, also where its delay is 0."""
    if bound_s is None:
        return None
    return (delay_s - bound_s) / delay_s if delay_s > max(bound_s, 0) + OPTIMALITY_TOLERANCE_S else 0.0


def _distance(scenario: Scenario, plan: Plan) -> float | None:
    """Objective (28). The paper's roads have no end, so a car that has finished goes on at top speed."""
    rules = scenario.rules
    if rules.last_step is None:
        return None
    late = delays(scenario.cars, plan.trajectories, rules)
    return float(
        sum(
            car.free_position(rules.last_step, rules.step) - car.start - delay * car.limits.max_speed
            for car, delay in zip(scenario.cars, late, strict=True)
        )
    )

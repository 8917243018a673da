"""A case's outcome, and its row of results.csv."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sumo_opt.model.plan import ON_TIME_NOTE, OPTIMALITY_TOLERANCE_S, Plan, delays
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.energy import MOST_KWH_PER_L
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.wording import counted

_PLANNED = ("delay_s", "bound_s", "accel_sq", "schedule_time_s", "smooth_time_s")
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
)
CARS_ALONE = "rw-cars"

Row = dict[str, str | float | None]


@dataclass(frozen=True)
class Outcome:
    """`error` says why the case failed; whatever it had reached by then is kept.

    `lights` is the planned case that it is measured against. One that is not `listed` gives only its bound.
    """

    case: str
    lights: str
    plan: Plan | None = None
    metrics: Metrics | None = None
    error: str | None = None
    decision_p99_s: float | None = None
    listed: bool = True


def rows_of(scenario: Scenario, outcomes: Sequence[Outcome]) -> list[Row]:
    optima = {outcome.case: outcome.plan for outcome in outcomes if outcome.plan}
    return [_row(scenario, outcome, optima.get(outcome.lights)) for outcome in outcomes if outcome.listed]


def shown_rows(scenario: Scenario, outcomes: Sequence[Outcome]) -> list[Row]:
    """For the terminal and the report, which show `rw-cars` even where it was not asked for."""
    return rows_of(scenario, [replace(o, listed=o.listed or o.case == CARS_ALONE) for o in outcomes])


def fuel_tells_all(rows: Sequence[Row]) -> bool:
    """False where cars also run on electricity or hydrogen, so that only their energy compares cases."""
    return all(
        float(row.get("energy_kwh_100km") or 0) <= float(row["fuel_l_100km"] or 0) * (MOST_KWH_PER_L + 1e-6)
        for row in rows
    )


def _row(scenario: Scenario, outcome: Outcome, optimum: Plan | None) -> Row:
    plan, metrics = outcome.plan, outcome.metrics
    bound_s = optimum.bound_s if optimum else None
    row: Row = dict.fromkeys(COLUMNS)
    status = "failed" if outcome.error else plan.status if plan else "simulated"
    row |= {"case": outcome.case, "cars": len(scenario.cars), "status": status, "note": outcome.error}
    if not outcome.error and any(each and each.on_time for each in (plan, optimum)):
        row["note"] = ON_TIME_NOTE  # a regret rests on that bound too
    if plan:
        row |= {name: getattr(plan, name) for name in _PLANNED}
        row |= {"distance_m": _distance(scenario, plan), "decision_p99_s": outcome.decision_p99_s}
        if plan.bound_s is None and bound_s is not None and bound_s <= plan.delay_s + OPTIMALITY_TOLERANCE_S:
            row["bound_s"] = bound_s  # an online plan keeps the same rules
    if metrics:
        row |= {name: getattr(metrics, name) for name in ("cars", *_MEASURED, "unfinished", *_MEASURED_LATER)}
        if metrics.decision_p99_s is not None:
            row["decision_p99_s"] = metrics.decision_p99_s
        if bound_s is not None:
            row |= {"regret_s": metrics.waiting_s - bound_s, "regret_against": outcome.lights}
        if metrics.is_from_file:
            row |= {"collisions": None, "teleports": None, "note": metrics.caveat or row["note"]}
        elif metrics.unfinished and not outcome.error:
            row["note"] = (
                f"jammed or starved: {counted(metrics.unfinished, 'cars')} never finished;"
                " the time is charged until the run was stopped"
            )
    return row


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

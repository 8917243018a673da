"""Simulating a plan, or human drivers, and judging a replay."""

from dataclasses import replace

from sumo_opt.check.verdict import require_valid
from sumo_opt.model.plan import Plan
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.replay import Replay
from sumo_opt.wording import counted

MAX_REPLAY_ERROR_M = 0.01


def simulate(scenario: Scenario, plan: Plan | None = None, *, gui: bool = False) -> Metrics:
    """Check a plan and replay it in SUMO. With no plan, human drivers meet their own lights (`rw`)."""
    if plan is None:
        return run(Driver(scenario), gui)
    require_valid(scenario, plan)
    return replay(scenario, plan, gui)


def replay(scenario: Scenario, plan: Plan, gui: bool) -> Metrics:
    """For a plan that has just passed the checker."""
    driver = Replay(scenario, plan)
    metrics = run(driver, gui)
    return replace(metrics, worst_error=driver.worst_error)


def replay_fault(metrics: Metrics) -> str | None:
    """Why a replay does not count, if it does not."""
    if metrics.collisions:
        count = counted(metrics.collisions, "collisions")
        return f"SUMO counted {count} in the replay, first between {metrics.first_collision}"
    if metrics.unfinished:
        cars = counted(metrics.unfinished, "cars")
        return f"in the replay {cars} did not arrive, such as {metrics.first_unfinished}"
    if (metrics.replay_error_m or 0.0) > MAX_REPLAY_ERROR_M:
        return f"the replay is {metrics.replay_error_m:.3g} m off the plan: {metrics.worst_error}"
    if metrics.teleports:
        return f"in the replay SUMO teleported {counted(metrics.teleports, 'cars')}"
    return None

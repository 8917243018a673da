"""Simulating a plan, or human drivers, and judging a replay."""

from sumo_opt.check.verdict import require_valid
from sumo_opt.model.plan import Plan
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.replay import Replay

MAX_REPLAY_ERROR_M = 0.01


def simulate(scenario: Scenario, plan: Plan | None = None, *, gui: bool = False) -> Metrics:
    """Check a plan and replay it in SUMO. With no plan, human drivers meet their own lights (`rw`)."""
    if plan is None:
        return run(Driver(scenario), gui)
    require_valid(scenario, plan)
    return replay(scenario, plan, gui)


def replay(scenario: Scenario, plan: Plan, gui: bool) -> Metrics:
    """For a plan that has just passed the checker."""
    return run(Replay(scenario, plan), gui)


def replay_fault(metrics: Metrics) -> str | None:
    """Why a replay does not count, if it does not."""
    if metrics.collisions:
        return f"SUMO counted {metrics.collisions} collisions in the replay"
    if metrics.unfinished or metrics.teleports:
        return (
            f"in the replay {metrics.unfinished} cars did not arrive and {metrics.teleports} were teleported"
        )
    if (metrics.replay_error_m or 0.0) > MAX_REPLAY_ERROR_M:
        return f"the replay is {metrics.replay_error_m:.3g} m off the plan"
    return None

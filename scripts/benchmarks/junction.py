"""Benchmarks on the paper's junction. Seeds count up from 1."""

import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from benchmarks.timing import in_new_process, median_time, timed
from sumo_opt import junction, optimize, simulate
from sumo_opt.inputs.demand import draw_arrivals
from sumo_opt.inputs.junction import junction_scenario
from sumo_opt.model.cars import Limits
from sumo_opt.model.rules import PLANNED_CASES, Rules
from sumo_opt.simulation.simulate import replay_fault
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.exact.greens import search_greens
from sumo_opt.solvers.exact.queues import layout_of
from sumo_opt.solvers.milp.solve import solve_milp
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.planner import first_come_first_served
from sumo_opt.solvers.schedule import total_delay

Table = Iterator[tuple[object, ...]]
SEEDS = range(1, 6)


def _schedule_time(density: float, seed: int, case: str, repeats: int = 5, **rules: object) -> float:
    scenario = junction(density, seed=seed, **rules)
    return median_time(lambda: search_greens(scenario, layout_of(scenario), case, Deadline()), repeats)


def _command_time(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "sumo_opt.evaluate", *arguments]
        return median_time(partial(subprocess.run, command, cwd=folder, check=True, capture_output=True), 3)


def speed(_: Namespace) -> Table:
    yield "what", "measured"
    times = [_schedule_time(21, seed, "min") for seed in SEEDS]
    yield "`min` schedule, median (worst) of 5 seeds", f"{median(times):.3f} s ({max(times):.3f} s)"
    plain, _ = in_new_process(_schedule_time, 21, 1, "min", 1, NUMBA_DISABLE_JIT="1")
    yield ("the same search uncompiled, seed 1", f"{plain:.1f} s, {plain / times[0]:.0f} times slower")
    optimize(junction(), "min")
    for case in PLANNED_CASES:
        times = [optimize(junction(21, seed=seed), case).smooth_time_s for seed in SEEDS]
        yield f"smoothing `{case}`, median (worst)", f"{median(times):.2f} s ({max(times):.2f} s)"
    yield "default `evaluate`", f"{_command_time():.1f} s"
    yield "`--help`", f"{_command_time('--help'):.2f} s"


def milp(options: Namespace) -> Table:
    yield (
        "density",
        "cars",
        "case",
        "search s",
        "delay s",
        "MILP build s",
        "MILP solve s",
        "its delay s",
        "its bound s",
        "ratio",
    )
    rules = {"rules": "paper", "horizon": 60}
    for density in (5.11, 9.5, 15.06, 20.95):
        scenario = junction(density, **rules)
        cars = len(scenario.cars)
        for case in PLANNED_CASES:
            fast, plan = _schedule_time(density, 1, case, **rules), optimize(scenario, case)
            start = first_come_first_served(scenario, build_fleet(scenario), case)
            solved = solve_milp(scenario, case, start, Deadline.after(options.milp_limit))
            delay = min(total_delay(scenario, schedule) for schedule in (start, solved.schedule or start))
            proven = delay <= solved.bound_s + 1e-5 * cars
            yield (
                density,
                cars,
                case,
                f"{fast:.4f}",
                f"{plan.delay_s:.3f}",
                f"{solved.build_time_s:.1f}",
                f"{solved.solve_time_s:.1f}" + ("" if proven else " (time-out)"),
                f"{delay / cars:.3f}",
                f"{solved.bound_s / cars:.3f}",
                f"{'' if proven else 'over '}{solved.solve_time_s / fast:,.0f}",
            )


def _long_run(minutes: int, case: str) -> tuple[int, str, float, float, float]:
    optimize(junction(), case)
    scenario = junction(15, minutes)
    seconds, plan = timed(lambda: optimize(scenario, case))
    return len(scenario.cars), plan.status, plan.schedule_time_s, plan.smooth_time_s, seconds


def hour(_: Namespace) -> Table:
    yield (
        "case",
        "cars",
        "status",
        "schedule s",
        "smoothing s",
        "with the check s",
        "peak MB",
        "times 6 minutes'",
    )
    for case in PLANNED_CASES:
        short, _ = in_new_process(_long_run, 6, case)
        (cars, status, *times), peak = in_new_process(_long_run, 60, case)
        yield case, cars, status, *(f"{t:.1f}" for t in times), f"{peak:.0f}", f"{times[-1] / short[-1]:.1f}"


def mixed(_: Namespace) -> Table:
    yield "instance", "case", "cars", "delay s", "bound s", "gap", "planned in s", "replay"
    bus = Limits(length=12, accel=1.2, decel=4)
    instances = {}
    for seed in SEEDS[:3]:
        random = np.random.default_rng(seed)
        cars = [
            replace(a, limits=bus) if random.random() < 0.2 else a
            for a in draw_arrivals(10, 1, (1, 1, 1), seed)
        ]
        instances[f"buses, seed {seed}"] = (
            junction_scenario(cars, Rules(time_gap=1, intergreen=3)),
            PLANNED_CASES,
        )
    instances["full lanes"] = junction(35, 3), ("fix",)
    for case in PLANNED_CASES:
        optimize(junction(time_gap=1), case)
    for name, (scenario, cases) in instances.items():
        for case in cases:
            seconds, plan = timed(partial(optimize, scenario, case))
            fault = replay_fault(simulate(scenario, plan))
            figures = f"{plan.delay_s:.2f}", f"{plan.bound_s:.2f}", f"{1 - plan.bound_s / plan.delay_s:.1%}"
            yield name, case, len(scenario.cars), *figures, f"{seconds:.1f}", fault or "clean"

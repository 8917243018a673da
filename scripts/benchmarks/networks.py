"""Ten minutes of real scenarios, and a whole hour of one."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import sumo_opt
from benchmarks.junction import Table
from benchmarks.timing import in_new_process, timed
from sumo_opt.engine.programs import sumo_home
from sumo_opt.model.rules import PLANNED_CASES
from sumo_opt.simulation.simulate import replay_fault


def scenarios(folder: Path | None) -> dict[str, dict[str, Any]]:
    """Arguments of `load`. Those outside the SUMO package need `folder`."""
    game = sumo_home() / "tools" / "game"
    found: dict[str, dict[str, Any]] = {
        "cross": {"sumocfg": game / "cross.sumocfg", "end": 600},
        "grid6": {"sumocfg": game / "grid6.sumocfg", "end": 600},
        "fokr_bs_demo": {"sumocfg": game / "fokr_bs_demo.sumocfg", "end": "15:10:00"},
        "fkk_in": {"sumocfg": game / "fkk_in.sumocfg", "end": 600},
        "A10KW": {"sumocfg": game / "A10KW.sumocfg", "end": 600},
    }
    if folder is None:
        return found
    single, two_way = (
        folder / "single-intersection/single-intersection",
        folder / "2way-single-intersection/single-intersection",
    )
    return found | {
        "single-intersection": {"sumocfg": f"{single}.sumocfg", "end": 600},
        "2way-single-intersection": {
            "net": f"{two_way}.net.xml",
            "routes": f"{two_way}-vhvh.rou.xml",
            "end": 600,
        },
        "2x2grid": {
            "net": folder / "2x2grid/2x2.net.xml",
            "routes": folder / "2x2grid/2x2.rou.xml",
            "end": 600,
        },
        "roundabout": {"sumocfg": folder / "roundabout/roundabout.sumocfg"},
        "ingolstadt1": {"sumocfg": folder / "ingolstadt1/ingolstadt1.sumocfg", "end": 58_200},
        "ingolstadt7": {"sumocfg": folder / "ingolstadt7/ingolstadt7.sumocfg", "end": 58_200},
        "ingolstadt21": {"sumocfg": folder / "ingolstadt21/ingolstadt21.sumocfg", "end": 58_200},
        "acosta": {"sumocfg": folder / "acosta/run.sumocfg", "end": 600},
        "doerpfeldstr": {"sumocfg": folder / "doerpfeldstr/all_modes.sumocfg", "end": 50_900},
    }


def _case(scenario: sumo_opt.Scenario, case: str) -> tuple[str, str]:
    seconds, plan = timed(lambda: sumo_opt.optimize(scenario, case))
    fault = replay_fault(sumo_opt.simulate(scenario, plan))
    return f"{plan.delay_s:.2f} ({plan.bound_s:.2f}), {seconds:.0f} s", fault and f"{case}: {fault}"


def networks(options: Namespace) -> Table:
    yield "scenario", "cars", "`rw` waiting s", *(f"`{case}`" for case in PLANNED_CASES), "replays"
    sumo_opt.optimize(sumo_opt.junction(time_gap=1), "min")  # compiles
    sumo_opt.optimize(sumo_opt.junction(time_gap=1), "free")
    for name, arguments in scenarios(options.scenarios).items():
        scenario = sumo_opt.load(**arguments)
        cells, faults = zip(*(_case(scenario, case) for case in PLANNED_CASES), strict=True)
        humans = sumo_opt.simulate(scenario)
        waiting = f"{humans.waiting_s:.2f}" + f" ({humans.unfinished} stuck)" * bool(humans.unfinished)
        yield name, len(scenario.cars), waiting, *cells, "; ".join(filter(None, faults)) or "clean"


def network_hour(options: Namespace) -> Table:
    yield "ingolstadt1, one hour", "cars", "delay (bound), time", "peak MB", "replay"
    if options.scenarios:
        scenario = sumo_opt.load(scenarios(options.scenarios)["ingolstadt1"]["sumocfg"])
        for case in PLANNED_CASES:
            (cell, fault), peak = in_new_process(_case, scenario, case)
            yield f"`{case}`", len(scenario.cars), cell, f"{peak:.0f}", fault or "clean"

"""The MILP as a file for other solvers."""

from pathlib import Path

from sumo_opt.cleanup import temporary_folder
from sumo_opt.errors import InputError
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.files import write_whole
from sumo_opt.solvers.milp.model import build_milp
from sumo_opt.solvers.milp.solve import spare_steps
from sumo_opt.solvers.optimize import require_solvable
from sumo_opt.solvers.path_pairs import build_fleet
from sumo_opt.solvers.priority.planner import first_come_first_served
from sumo_opt.solvers.schedule import waits_outside
from sumo_opt.solvers.settings import PlannerSettings


def export_model(scenario: Scenario, case: str, path: Path, overwrite: bool) -> None:
    """The objective is the total delay in seconds, and constraints are named after their equations."""
    rule = require_solvable(scenario, case, PlannerSettings("milp"))
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name or add --overwrite")
    if not scenario.cars:
        raise InputError("there are no cars, so there is no model to write")
    start = first_come_first_served(scenario, build_fleet(scenario), rule)
    milp = build_milp(scenario, rule, spare_steps(scenario, start), waits_outside(scenario, start))
    with temporary_folder() as folder:
        draft = folder / f"model{path.suffix.lower()}"
        milp.model.write(str(draft), io_options={"symbolic_solver_labels": True})
        write_whole(path, draft.read_bytes())

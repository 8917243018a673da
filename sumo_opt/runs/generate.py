"""A scenario's files, for use with plain SUMO."""

from pathlib import Path

from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.files import make_folder, refuse_to_replace, write_whole
from sumo_opt.simulation.sumo_files import scenario_files
from sumo_opt.sumo.session import CONFIG


def write_sumo_files(scenario: Scenario, out: Path | None, overwrite: bool) -> Path:
    """Returns the path of the .sumocfg."""
    folder = make_folder(out, "generate")
    horizon = scenario.rules.horizon
    files = scenario_files(scenario, options={} if horizon is None else {"end": str(horizon)})
    refuse_to_replace((folder / name for name in files), overwrite)
    for name, text in files.items():
        write_whole(folder / name, text)
    return folder / CONFIG

"""The options of the user's run, as SUMO itself reads them, less all that would write or listen."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from sumo_opt.errors import InputError
from sumo_opt.inputs.user_scenario.refusals import read_user_xml
from sumo_opt.inputs.xml_file import read_xml
from sumo_opt.sumo.programs import RefusedBySumo, run_tool
from sumo_opt.sumo.session import folder_with
from sumo_opt.sumo.xml import NO_VALIDATION, to_text

XML_INPUTS = (
    "net-file",
    "additional-files",
    "route-files",
    "weight-files",
    "load-state",
    "device.fcd-replay.files",
)
TEXT_INPUTS = ("astar.all-distances", "astar.landmark-distances")
_DROPPED_SECTIONS = ("configuration", "output", "report", "traci_server", "gui_only")
_DEVICE_OUTPUTS = {"device.ssm.file": "NUL", "device.toc.file": "NUL"}  # text to SUMO, and not file names


@dataclass(frozen=True)
class Config:
    """`inputs` are the files by option, and `options` the other settings that bear on the traffic.

    `errors` are those that SUMO reports in the file and passes over.
    """

    options: dict[str, str]
    inputs: dict[str, list[Path]]
    errors: str


def read_config(path: Path | None, replaced: dict[str, list[Path]]) -> Config:
    """Files that the user has `replaced` need not exist."""
    options, inputs = dict(_DEVICE_OUTPUTS), dict(replaced)
    given, errors = _as_sumo_reads(path) if path else ({}, "")
    for name, value in given.items():
        section, kind = _known_options()[name]
        if path and name in (*XML_INPUTS, *TEXT_INPUTS) and name not in replaced:
            parts = [part.strip() for part in os.path.expandvars(value).split(",")]
            inputs[name] = [found for part in parts if part for found in resolve(path, name, part)]
        elif path and name == "phemlight-path":
            options[name] = f"{(path.parent / unquote(value)).absolute()}/"
        elif name in NO_VALIDATION:  # any other mode fetches schemas from addresses that the files name
            options[name] = "never" if value == "never" else "local"
        elif section not in _DROPPED_SECTIONS and kind != "FILE" and name not in _DEVICE_OUTPUTS:
            options[name] = value
    if len(nets := inputs.get("net-file", [])) != 1:
        raise InputError(f"{path}: it must name one net-file, and names {len(nets)}")
    return Config(options, inputs, errors)


def resolve(source: Path, option: str, name: str) -> list[Path]:
    """SUMO writes spaces as %20, Windows has backslashes, and old files have spaces between names."""
    plain = unquote(name)
    for reading in ([name], [plain], [plain.replace("\\", "/")], plain.split()):
        paths = [source.parent / os.path.expanduser(part) for part in reading]  # noqa: PTH111 (never raises)
        if paths and all(path.is_file() for path in paths):
            return paths
    raise InputError(f"{source}: {option} names {source.parent / plain}, which does not exist")


def _as_sumo_reads(path: Path) -> tuple[dict[str, str], str]:
    """The options by their full names, and SUMO's errors. Saving a configuration opens no file in it."""
    with folder_with({"given.sumocfg": to_text(read_user_xml(path))}) as folder:
        try:
            errors = run_tool(
                "sumo", ["-c", "given.sumocfg", "--save-configuration", "saved.sumocfg"], folder
            )
        except RefusedBySumo as error:
            raise InputError(f"{path}: {str(error).replace('given.sumocfg', path.name)}") from None
        if not (folder / "saved.sumocfg").exists():
            raise InputError(f"{path}: it asks SUMO for its help or version, and not for a simulation")
        saved = read_xml(folder / "saved.sumocfg").iterfind("*/*")
        return {option.tag: option.get("value") for option in saved}, errors


@cache
def _known_options() -> dict[str, tuple[str, str]]:
    """Each option's section and type."""
    with folder_with({}) as folder:
        run_tool("sumo", ["--save-template", "template.xml"], folder)
        options = read_xml(folder / "template.xml").iterfind("*/*")
        return {option.tag: (option.getparent().tag, option.get("type")) for option in options}

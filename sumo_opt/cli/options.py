"""Groups of options that several verbs share."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from sumo_opt.errors import InputError

if TYPE_CHECKING:
    from sumo_opt.model.scenario import Scenario


def _option(metavar: str, help: str, default: str | None = None) -> Any:
    return Option(metavar=metavar, help=help if default is None else f"{help}  [default: {default}]")


Out = Annotated[Path | None, _option("DIR", "Where to write.", "a new folder under runs/")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what an earlier run wrote in --out.")]
Gui = Annotated[bool, Option("--gui", help="Watch in sumo-gui.")]
Jobs = Annotated[int | None, _option("N", "How many cores to use.", "all")]
MaxRed = Annotated[float, Option(metavar="S", help="The longest red under the built-in controllers.")]
Automated = Annotated[float, Option(metavar="SHARE", help="The share of cars that follow advice, 0 to 1.")]
Regret = Annotated[
    str,
    Option(
        metavar="auto|fix|min|free|none",
        help="The case whose bound all are measured against; auto takes each row's own.",
    ),
]
CASES_HELP = (
    "Any of rw, rw-cars, fix, min, free, webster, retimed, actuated, delay-based, max-pressure, lookahead,"
    " foresight, glosa, advised, cooperative, fcfs, rolling, and your own controller as"
    " file.py:name or package.module:name."
)


def numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between them, not {text!r}") from None


@dataclass(frozen=True)
class ScenarioOptions:
    """None stands for an option that was not given."""

    density: Annotated[str | None, _option("R", "Cars per lane per minute: one value, or N,E,S,W.", "10")] = (
        None
    )
    minutes: Annotated[float | None, _option("M", "How long cars arrive.", "1")] = None
    seed: Annotated[
        int | None, _option("N", "For the demand and the human drivers.", "1, or your scenario's")
    ] = None
    turns: Annotated[str | None, _option("L,S,R", "Shares of left, straight, right.", "equal")] = None
    arrivals: Annotated[
        Path | None, _option("FILE", "Your cars: CSV or .xlsx with id,time,approach,turn.")
    ] = None
    encoding: Annotated[
        str | None, _option("NAME", "Code page of --arrivals, if not UTF or Windows-1252.")
    ] = None
    arm_length: Annotated[float | None, _option("M", "Metres of road on each arm.", "200")] = None
    sumocfg: Annotated[Path | None, _option("FILE", "Your own SUMO scenario.")] = None
    net: Annotated[Path | None, _option("FILE", "Your own network; with --routes.")] = None
    routes: Annotated[str | None, _option("FILES", "Your own demand; with --net or --sumocfg.")] = None
    begin: Annotated[str | None, _option("S", "Take cars that depart from S seconds, or H:MM:SS, on.")] = None
    end: Annotated[str | None, _option("S", "Take cars that depart before S.")] = None
    scale: Annotated[float | None, _option("X", "Multiply your own demand by X, as sumo does.")] = None
    rules: Annotated[str | None, _option("safe|paper", "paper lets cars meet between two steps.", "safe")] = (
        None
    )
    horizon: Annotated[float | None, _option("S", "Stop at S seconds.", "every car finishes")] = None
    green: Annotated[float | None, _option("S", "The green of fix, and the minimum green of min.", "10")] = (
        None
    )
    min_red: Annotated[float | None, _option("S", "Minimum red.", "0")] = None
    intergreen: Annotated[float | None, _option("S", "All-red between conflicting greens.", "0")] = None
    time_gap: Annotated[float | None, _option("S", "Adds S x own speed to a car's gap.", "0")] = None
    step: Annotated[float | None, _option("S", "The time step.", "0.5; your drivers keep their own")] = None
    emissions: Annotated[
        str | None, _option("CLASS", "SUMO's emission class for passenger cars, such as HBEFA4/PC_BEV.")
    ] = None
    limits: Annotated[
        Path | None, _option("FILE", "CSV or .xlsx with signal,phase,min_green,max_green,walk,clearance.")
    ] = None
    signals: Annotated[
        str | None, _option("LIST", "The signals that controllers take over and retime changes.", "all")
    ] = None

    def given(self) -> dict[str, Any]:
        options = {name: value for name, value in asdict(self).items() if value is not None}
        return options | {
            name: numbers(f"--{name}", options[name]) for name in ("density", "turns") if name in options
        }

    def build(self, for_planning: bool = False) -> "Scenario":
        from sumo_opt.inputs.choice import build_scenario, report_left_out

        scenario = build_scenario(self.given(), for_planning)
        report_left_out(scenario)
        return scenario


@dataclass(frozen=True)
class SolverOptions:
    solver: Annotated[str, _option("auto|search|milp", "milp is the paper's own model, and slow.")] = "auto"
    time_limit: Annotated[
        float | None, _option("S", "Per case; then the best checked plan, with its bound.")
    ] = None
    effort: Annotated[
        str, _option("quick|normal|thorough", "How much work goes into each plan and its bound.")
    ] = "normal"


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass parameter, and hand the command the dataclass."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }
    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for member in (inspect.signature(groups[name]).parameters.values() if name in groups else [parameter])
    ]

    def wrapper(**values: Any) -> None:
        built = {
            name: group(**{f.name: values.pop(f.name) for f in fields(group)})
            for name, group in groups.items()
        }
        command(**built, **values)

    wrapper.__name__, wrapper.__doc__ = command.__name__, command.__doc__
    wrapper.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return wrapper

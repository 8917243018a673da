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


Out = Annotated[Path | None, _option("DIR", "The folder for the results.", "a new one under runs/")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what an earlier run wrote in --out.")]
Gui = Annotated[bool, Option("--gui", help="Watch the simulation in sumo-gui.")]
Jobs = Annotated[int | None, _option("N", "How many processor cores to use.", "all")]
MaxRed = Annotated[
    float, _option("S", "The most seconds that the built-in controllers leave any movement without a green.")
]
Automated = Annotated[
    float,
    _option(
        "SHARE", "The share of cars, 0 to 1, that follow speed advice under glosa, advised and cooperative."
    ),
]
Regret = Annotated[
    str,
    _option(
        "auto|fix|min|free|none",
        "Regret is a case's delay less the proven least delay of this planned case. With auto, each case is"
        " held against the one that has the same rules for the signals.",
    ),
]
CASES_HELP = (
    "The cases, with commas between them. Human drivers under the scenario's own signal programs: rw, or"
    " rw-cars with only the vehicles that can be planned. Automated cars planned for the least delay: fix"
    " under those programs, min with the signals optimized too, free without signals; or fcfs and rolling,"
    " planned as they arrive. Human drivers under other signal control: webster, retimed, actuated,"
    " delay-based, max-pressure, lookahead, foresight, or your own controller as file.py:name or"
    " package.module:name. With speed advice: glosa, advised, cooperative."
)


def numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between them, not {text!r}") from None


@dataclass(frozen=True)
class ScenarioOptions:
    """None stands for an option that was not given."""

    density: Annotated[
        str | None,
        _option(
            "FLOW", "The flow in cars a minute on each lane: one value, or four for the arms N,E,S,W.", "10"
        ),
    ] = None
    minutes: Annotated[float | None, _option("M", "For how many minutes cars arrive.", "1")] = None
    seed: Annotated[
        int | None,
        _option("N", "The random seed of the arrivals and the human drivers.", "1, or your scenario's"),
    ] = None
    turns: Annotated[
        str | None, _option("L,S,R", "The shares of left, straight and right, such as 1,3,1.", "equal")
    ] = None
    arrivals: Annotated[
        Path | None,
        _option(
            "FILE",
            "Your own cars in place of random ones: CSV or .xlsx with the columns id,time,approach,turn.",
        ),
    ] = None
    encoding: Annotated[
        str | None,
        _option("NAME", "The text encoding of --arrivals or --limits, if it is not UTF or Windows-1252."),
    ] = None
    arm_length: Annotated[float | None, _option("M", "The length of each arm, in metres.", "200")] = None
    sumocfg: Annotated[
        Path | None, _option("FILE", "A SUMO configuration, which names the network and the demand.")
    ] = None
    net: Annotated[
        Path | None,
        _option("FILE", "A SUMO network. It needs --routes, or replaces the network of --sumocfg."),
    ] = None
    routes: Annotated[
        str | None,
        _option(
            "FILES",
            "SUMO route files, with commas between them. They go with --net, or replace those of --sumocfg.",
        ),
    ] = None
    begin: Annotated[
        str | None, _option("TIME", "Take the vehicles that depart from then on, in seconds or as H:MM:SS.")
    ] = None
    end: Annotated[
        str | None, _option("TIME", "Take the vehicles that depart before then. They all finish their trips.")
    ] = None
    scale: Annotated[float | None, _option("X", "Multiply the demand by X, as sumo --scale does.")] = None
    rules: Annotated[
        str | None,
        _option(
            "safe|paper",
            "safe keeps planned cars apart at all times. paper does so only at the time steps, as the"
            " published model does, so they may collide in SUMO.",
            "safe",
        ),
    ] = None
    horizon: Annotated[
        float | None,
        _option("S", "Stop after S seconds, even if cars are still on the road.", "all cars finish"),
    ] = None
    green: Annotated[
        float | None,
        _option(
            "S",
            "The minimum green in seconds for min, retime and the controllers. A phase keeps its own minDur"
            " if that is longer, or its duration if that is shorter. At the built-in junction, this is also"
            " each arm's fixed green.",
            "10",
        ),
    ] = None
    min_red: Annotated[
        float | None, _option("S", "The minimum red in seconds, at the built-in junction.", "0")
    ] = None
    intergreen: Annotated[
        float | None,
        _option(
            "S",
            "The seconds of all-red between two greens, at the built-in junction. Your own programs "
            "keep their yellows and all-reds.",
            "0",
        ),
    ] = None
    time_gap: Annotated[
        float | None,
        _option(
            "S",
            "The seconds that a planned car keeps behind the car ahead, on top of its gap at a standstill.",
            "0",
        ),
    ] = None
    step: Annotated[
        float | None, _option("S", "The time step in seconds.", "0.5; human drivers keep your scenario's")
    ] = None
    emissions: Annotated[
        str | None, _option("CLASS", "SUMO's emission class for all passenger cars, such as HBEFA4/PC_BEV.")
    ] = None
    limits: Annotated[
        Path | None,
        _option(
            "FILE",
            "Minimum and maximum greens and pedestrian times for your signals, in seconds: CSV or "
            ".xlsx with the columns signal,phase,min_green,max_green,walk,clearance. A phase is its "
            "NEMA number, or else its name or its index from 0.",
        ),
    ] = None
    signals: Annotated[
        str | None,
        _option(
            "LIST",
            "The ids of the signals that retime and the controllers may change, with commas between "
            "them. The rest run their own programs.",
            "all",
        ),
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
    solver: Annotated[
        str,
        _option(
            "auto|search|milp",
            "search is the fast planner. milp solves the published mixed-integer model, which is slow."
            " auto adds milp to search where the problem is small.",
        ),
    ] = "auto"
    time_limit: Annotated[
        float | None,
        _option("S", "The most seconds to spend on each plan. The best one so far is then taken.", "none"),
    ] = None
    effort: Annotated[
        str,
        _option(
            "quick|normal|thorough", "How hard to search for a better plan, and a tighter bound on its delay."
        ),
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

"""The user's files as a Scenario."""

import gc
import math
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from sumo_opt.errors import InputError
from sumo_opt.inputs.emissions import require_emission_class, with_emissions
from sumo_opt.inputs.limits_file import read_limits
from sumo_opt.inputs.remarks import Remarks, named
from sumo_opt.inputs.user_scenario.assembly import Assembly
from sumo_opt.inputs.user_scenario.config import Config, read_config
from sumo_opt.inputs.user_scenario.extent import measure_extent
from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy, phase_lengths
from sumo_opt.inputs.user_scenario.refusals import placed
from sumo_opt.inputs.user_scenario.run_remarks import remark_on_errors
from sumo_opt.inputs.user_scenario.signal_options import SignalOptions, chosen_ids
from sumo_opt.inputs.user_scenario.vehicle_types import DeclaredTypes
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.limits import (
    HELD_PHASE_S,
    MAX_DURATION_S,
    OVERTIME_S,
    STANDSTILL_S,
    require_few_steps,
    require_range,
    require_seed,
)
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario, UserRun
from sumo_opt.progress import Status, heartbeat
from sumo_opt.sumo.programs import RefusedBySumo
from sumo_opt.sumo.session import NET

File = str | os.PathLike[str]
_SUMOS_SEED = "23423"
_SCALES = (0.01, 100)
_TRUE = ("true", "1", "yes", "on", "x", "t")  # as SUMO reads a switch


def load(
    sumocfg: File | None = None,
    *,
    net: File | None = None,
    routes: File | Iterable[File] | None = None,
    begin: float | str | None = None,
    end: float | str | None = None,
    seed: int | None = None,
    horizon: float | None = None,
    green: float = 10,
    time_gap: float = 0,
    step: float | None = None,
    scale: float | None = None,
    emissions: str | None = None,
    for_planning: bool = False,
    limits: File | None = None,
    signals: str | Iterable[str] | None = None,
    encoding: str | None = None,
) -> Scenario:
    """Your own SUMO scenario: a .sumocfg, or a network and routes, which may also replace its own.

    It is run once, and the cars that were due in [begin, end) are recorded. `begin`, `end`, `seed`, `step`
    and `scale` change that run only where given, as they would `sumo`. They are the command line's options.
    With `for_planning`, traffic that is too much to plan is refused before that run.

    `limits` is a table of minimum and maximum greens and pedestrian times, and `encoding` its code page.
    For x.sumocfg with its own network, it is by default x.limits.csv, if that exists.
    `signals` are the ids of those that controllers take over and `retime` changes; by default all.
    """
    if seed is not None:
        require_seed(seed)
    if scale is not None:
        require_range("--scale", scale, *_SCALES)
    rules = Rules("safe", Rules.step if step is None else step, green, time_gap=time_gap, horizon=horizon)
    given = {"begin": _time("--begin", begin), "end": _time("--end", end), "seed": seed, "step-length": step}
    given |= {"scale": scale}
    with heartbeat("loading your scenario") as status, _without_collecting():
        config, remarks = _configuration(sumocfg, net, routes), Remarks()
        require_emission_class(emissions, config.options.get("phemlight-path"))
        remark_on_errors(config.errors, remarks)
        if limits is None and sumocfg is not None and net is None:
            limits = _limits_beside(Path(sumocfg), remarks)
        rows = () if limits is None else read_limits(Path(limits), encoding)
        options = SignalOptions(rows, chosen_ids(signals))
        config.options.update({name: str(value) for name, value in given.items() if value is not None})
        _settle_options(config.options, seed is not None, remarks)
        source = Path(sumocfg or config.inputs["net-file"][0])
        scenario = _recorded(config, source, rules, options, remarks, status, for_planning)
        return with_emissions(replace(scenario, name=source.name), emissions)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A network is millions of objects, which Python's collector would go through again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _recorded(
    config: Config,
    source: Path,
    rules: Rules,
    options: SignalOptions,
    remarks: Remarks,
    status: Status,
    for_planning: bool,
) -> Scenario:
    copy = HarmlessCopy(config)
    remarks.add(
        "signal programmes with a phase of an hour or more (the network's own run instead)",
        len(copy.held),
        f"every case runs the network's own signal program at {named(copy.held)}: the one in your"
        " additional files has a phase of an hour or more, as if it waited for a script to switch it",
    )
    types = DeclaredTypes(copy)
    run, first_step, journeys_s = _user_run(copy, types, source)
    require_few_steps(journeys_s / rules.step, for_planning)
    try:
        return Assembly(copy, types, rules, remarks, options).scenario(run, first_step, status)
    except RefusedBySumo as error:
        raise placed(str(error), copy.files, copy.texts, source) from None


def _time(option: str, value: float | str | None) -> float | None:
    if value is None:
        return None
    with suppress(ValueError):
        if 0 <= (seconds := parse_time(str(value))) <= 1e9:
            return seconds
    raise InputError(f"{option} must be from 0 to 1e9 seconds, or H:MM:SS, not {value!r}")


def _configuration(sumocfg: File | None, net: File | None, routes: File | Iterable[File] | None) -> Config:
    if sumocfg is not None and (Path(sumocfg) / "run.json").is_file():
        raise InputError(
            f"{sumocfg} is the folder of a finished run, not a .sumocfg; sumo_opt.read_run() reads it,"
            " and `sumo-opt check` and `sumo-opt replay` take it"
        )
    if sumocfg is None and (net is None or routes is None):
        raise InputError("--net and --routes go together, or else use --sumocfg")
    if isinstance(routes, str | os.PathLike):
        routes = [routes] if Path(routes).exists() else str(routes).split(",")
    replaced = {} if net is None else {"net-file": [Path(net)]}
    replaced |= {} if routes is None else {"route-files": [Path(name) for name in routes]}
    return read_config(None if sumocfg is None else Path(sumocfg), replaced)


def _limits_beside(sumocfg: Path, remarks: Remarks) -> Path | None:
    if not (path := sumocfg.with_suffix(".limits.csv")).is_file():
        return None
    remarks.sentences.append(f"{path.name}, which lies beside {sumocfg.name}, is taken as --limits")
    return path


def _settle_options(options: dict[str, str], seed_is_given: bool, remarks: Remarks) -> None:
    """Every case must get the same cars, on lanes."""
    options.setdefault("seed", _SUMOS_SEED)
    if options.pop("random", "").lower() in _TRUE and not seed_is_given:
        options["seed"] = str(secrets.randbelow(2**31))
        remarks.sentences.append(f"the files ask for a random seed; every case has --seed {options['seed']}")
    if options.pop("mesosim", "").lower() in _TRUE:
        remarks.sentences.append(
            "mesosim is ignored: every case needs the lanes and trajectories of SUMO's microscopic model"
        )


def _user_run(copy: HarmlessCopy, types: DeclaredTypes, source: Path) -> tuple[UserRun, float, float]:
    """The run, the time of the scenario's first step, and the least seconds that all journeys take."""

    def seconds(option: str, default: float) -> float:
        try:
            return parse_time(copy.options.get(option, str(default)))
        except ValueError:
            raise InputError(f"{source}: {option} {copy.options[option]!r} is not a time") from None

    begin, end = seconds("begin", 0), seconds("end", -1)
    end = math.inf if end < 0 else end
    if end <= begin:
        raise InputError(f"--end, {end:g} s, must be after --begin, {begin:g} s")
    extent = measure_extent(copy, begin, end)
    first_minute = max(math.floor(extent.first / 60) * 60.0, begin)
    closing = min(end, extent.first + MAX_DURATION_S + 1)
    run = UserRun(
        options=copy.options,
        files={name: text for name, text in copy.texts.items() if name != NET},
        step=seconds("step-length", 1),
        closing=closing,
        last_departure=min(extent.last, closing),
        patience=STANDSTILL_S,
        own_emissions=types.with_own_emissions,
    )
    longest_wait = max([seconds("time-to-teleport", 300), *_cycles(copy)])
    run = replace(run, patience=min(max(run.patience, longest_wait + 60), OVERTIME_S))
    keeps_its_begin = "begin" in copy.options and run.last_departure - begin <= MAX_DURATION_S
    first_step = begin if keeps_its_begin or "load-state" in copy.options else first_minute
    return run, first_step, extent.journeys_s


def _cycles(copy: HarmlessCopy) -> Iterable[float]:
    """How long a driver may have to wait for a green that does come."""
    for _, programme in copy.elements("tlLogic"):
        yield sum(duration for duration in phase_lengths(programme) if duration < HELD_PHASE_S)

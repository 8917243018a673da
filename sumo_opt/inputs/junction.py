"""The paper's junction: built by netconvert, then read like any other network."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from lxml import etree
from lxml.builder import E

from sumo_opt.cleanup import temporary_folder
from sumo_opt.errors import InputError
from sumo_opt.inputs.arrivals import read_arrivals
from sumo_opt.inputs.demand import ARMS, TURNS, Arrival, draw_arrivals
from sumo_opt.inputs.emissions import require_emission_class, with_emissions
from sumo_opt.inputs.net_file import parse_net, read_network
from sumo_opt.inputs.paths import lay_path
from sumo_opt.inputs.remarks import Remarks
from sumo_opt.inputs.stages import exclusive_signal
from sumo_opt.inputs.xml_file import read_xml
from sumo_opt.kernels.ahead import kernels_ready
from sumo_opt.model.cars import Limits
from sumo_opt.model.limits import require_range, require_seed
from sumo_opt.model.network import PROTECTED, RED, RED_YELLOW, Network, Signal
from sumo_opt.model.rules import Rules
from sumo_opt.model.scenario import Scenario, SumoSource
from sumo_opt.motion.free_run import make_car
from sumo_opt.sumo.programs import run_tool
from sumo_opt.sumo.xml import to_text

_CENTRE = "C"
_LANE_WIDTH = 3.5
_PAPER_AREA = 2 * _LANE_WIDTH
_RED_AMBER_S = 1.0
_DIRECTIONS = dict(zip(TURNS, "lsr", strict=True))


def junction(
    density: float | Sequence[float] = 10,
    minutes: float = 1,
    seed: int = 1,
    *,
    turns: Sequence[float] = (1, 1, 1),
    arrivals: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    arm_length: float = 200,
    rules: str = "safe",
    horizon: float | None = None,
    green: float = 10,
    min_red: float = 0,
    intergreen: float = 0,
    time_gap: float = 0,
    step: float = 0.5,
    emissions: str | None = None,
) -> Scenario:
    """The paper's junction, with drawn demand or the cars of an `arrivals` file.

    The arguments are the command line's options of the same names.
    """
    require_seed(seed)
    require_emission_class(emissions)
    settings = Rules(rules, step, green, min_red, intergreen, time_gap, horizon)
    if arrivals is None:
        cars = draw_arrivals(density, minutes, turns, seed)
    else:
        cars = read_arrivals(Path(arrivals), encoding)
    return with_emissions(junction_scenario(cars, settings, arm_length, seed), emissions)


def junction_scenario(
    arrivals: Sequence[Arrival], rules: Rules, arm_length: float = 200, seed: int = 1
) -> Scenario:
    require_range("--arm-length", arm_length, 20, 5000, "m")
    last = rules.last_step
    kept = [car for car in arrivals if last is None or rules.steps(car.time) <= last]
    kept.sort(key=lambda car: (car.time, ARMS.index(car.approach), car.id))
    widest_gap = max((car.limits.gap for car in kept), default=0.0)
    for car in kept:
        if car.limits.length + widest_gap > arm_length:
            raise InputError(f"car {car.id!r} and its gap are longer than --arm-length {arm_length:g}")
    speed = max([Limits().max_speed, *(car.limits.max_speed for car in kept)])
    network, net_text = _build_network(arm_length, speed, rules)
    area = None if rules.safe else _PAPER_AREA
    paths = {
        (link.from_lane, link.direction): lay_path(network, link.from_lane, [number], area=area)
        for number, link in enumerate(network.links)
    }
    types: dict[Limits, str] = {}
    cars = []
    with kernels_ready(["motion.extremes"], is_small=True):  # cars of one kind share a free run
        for car in kept:
            path = paths[f"{car.approach}_in_0", _DIRECTIONS[car.turn]]
            type_id = types.setdefault(car.limits, f"type{len(types)}")
            entry_speed = car.limits.max_speed if car.speed is None else car.speed
            span = (0.0, path.segments[-1].end)
            cars.append(
                make_car(
                    car.id, type_id, rules.steps(car.time), path, span, entry_speed, car.limits, rules.step
                )
            )
    source = SumoSource(net_text, _vehicle_types(types), to_text(E.additional()))
    remarks = Remarks()
    remarks.after_the_horizon(len(arrivals) - len(kept), len(arrivals))
    return Scenario(network, tuple(cars), rules, source, seed, 0.0, remarks.counts, tuple(remarks.sentences))


def _build_network(arm_length: float, speed: float, rules: Rules) -> tuple[Network, str]:
    text = _netconvert(arm_length, speed)
    network = read_network(parse_net(text, "the generated network"), {}, rules)
    by_index = sorted(network.links, key=lambda link: link.signal_index)
    states = [
        "".join(PROTECTED if link.from_lane == f"{arm}_in_0" else RED for link in by_index) for arm in ARMS
    ]
    signal = exclusive_signal(_CENTRE, states, rules)
    links = tuple(
        replace(
            link,
            signal=_CENTRE,
            foes=tuple(k for k, other in enumerate(network.links) if other.from_lane != link.from_lane),
        )
        for link in network.links
    )
    root = etree.fromstring(text)
    root.find("tlLogic")[:] = _phases_for_drivers(signal)
    return Network(network.lanes, links, {_CENTRE: signal}), to_text(root)


@lru_cache(maxsize=16)
def _netconvert(arm_length: float, speed: float) -> str:
    reach = arm_length + _LANE_WIDTH
    places = zip(ARMS, ((0, reach), (reach, 0), (0, -reach), (-reach, 0)), strict=True)
    nodes = E.nodes(
        E.node(id=_CENTRE, x="0", y="0", type="traffic_light", radius="0"),
        *(E.node(id=arm, x=str(x), y=str(y)) for arm, (x, y) in places),
    )
    # A network file has speeds to two decimals, and rounding must not slow any car.
    lane = {"numLanes": "1", "width": str(_LANE_WIDTH), "speed": f"{speed + 0.004999:.2f}"}
    ends = [(f"{arm}_in", arm, _CENTRE) for arm in ARMS] + [(f"{arm}_out", _CENTRE, arm) for arm in ARMS]
    edges = E.edges(
        *(E.edge({"id": id, "from": source, "to": target, **lane}) for id, source, target in ends)
    )
    with temporary_folder() as folder:
        (folder / "nodes.xml").write_text(to_text(nodes), encoding="utf-8")
        (folder / "edges.xml").write_text(to_text(edges), encoding="utf-8")
        options = "--xml-validation never --no-turnarounds --tls.layout incoming"
        options += " --junctions.limit-turn-speed -1"
        run_tool("netconvert", f"-n nodes.xml -e edges.xml -o net.xml {options}".split(), folder)
        return to_text(read_xml(folder / "net.xml"))


def _phases_for_drivers(signal: Signal) -> list[object]:
    """The lights of `fix`, with red-amber in the last second before each green."""
    phases = []
    for phase, following in zip(signal.phases, signal.phases[1:] + signal.phases[:1], strict=True):
        warning = min(_RED_AMBER_S, phase.duration) if PROTECTED in following.state else 0.0
        warned = "".join(
            RED_YELLOW if new == PROTECTED else old
            for old, new in zip(phase.state, following.state, strict=True)
        )
        for duration, state in ((phase.duration - warning, phase.state), (warning, warned)):
            if duration > 0:
                phases.append(E.phase(duration=f"{duration:g}", state=state))
    return phases


def _vehicle_types(types: dict[Limits, str]) -> str:
    """Table 2 of the paper, with each car's own limits."""
    driver = {"carFollowModel": "Krauss", "sigma": "0.5", "tau": "1", "speedFactor": "1", "speedDev": "0"}
    elements = (
        E.vType(
            id=id,
            length=str(limits.length),
            minGap=str(limits.gap),
            maxSpeed=str(limits.max_speed),
            accel=str(limits.accel),
            decel=str(limits.decel),
            emissionClass="HBEFA3/PC_G_EU4",
            **driver,
        )
        for limits, id in types.items()
    )
    return to_text(E.routes(*elements))

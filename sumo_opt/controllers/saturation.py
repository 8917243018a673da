"""How the scenario's drivers leave a queue, measured in SUMO on straight lanes that nobody can leave."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from lxml import etree
from lxml.builder import E

from sumo_opt.model.cars import Car
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.programs import run_tool
from sumo_opt.sumo.session import CONFIG, NET, folder_with
from sumo_opt.sumo.xml import NO_VALIDATION, Element, configuration, to_text

_LANES = 4  # each with a queue of its own, to even out dawdling
_QUEUE = 12
_SETTLED = 3  # cars until the headway is steady
_GREEN_S = 10  # when the first car may go
_LINE_M = 1.0  # from the first car, where SUMO's drivers stop
_CRUISE_M = 400.0  # on from there, where it has its speed
_END_S = 600
_DRIVING_OPTIONS = ("carfollow.model", "default.", "step-method.", "phemlight")


@dataclass(frozen=True)
class Saturation:
    headway_s: float  # in one lane
    start_up_s: float  # from green until the first car passes, by the line through the later ones
    cruise: float  # speed on a free road, as a share of the limit


_NO_QUEUE = Saturation(0.0, 0.0, 1.0)


def measure_saturation(scenario: Scenario) -> Saturation:
    """The queues are an even sample of the cars that meet lights, under the median limit before those."""
    network = scenario.network
    met = [(car, network.links[x.link]) for car in scenario.cars for x in car.path.crossings]
    met = [(car, link) for car, link in met if link.signal]
    if not met:
        return _NO_QUEUE
    limit = statistics.median_low(network.lanes[link.from_lane].speed for _, link in met)
    sample = [met[k * len(met) // (_LANES * _QUEUE)][0] for k in range(_LANES * _QUEUE)]
    queues = [sample[lane::_LANES] for lane in range(_LANES)]
    passings = _discharge(scenario, queues, limit)
    times = [[float(each.get("time")) - _GREEN_S for each in passings[f"line{k}"]] for k in range(_LANES)]
    settled = [(place, time) for lane in times for place, time in enumerate(lane) if place >= _SETTLED]
    if len(settled) <= _LANES:
        return _NO_QUEUE
    places, seconds = zip(*settled, strict=True)
    headway, start_up = np.polyfit(places, seconds, 1)
    cruise = [
        float(passings[f"far{k}"][0].get("speed")) / min(limit, queue[0].limits.max_speed)
        for k, queue in enumerate(queues)
        if passings[f"far{k}"]
    ]
    return Saturation(float(headway), max(float(start_up), 0.0), min(float(np.mean(cruise or [1.0])), 1.0))


def _discharge(scenario: Scenario, queues: Sequence[Sequence[Car]], limit: float) -> dict[str, list[Element]]:
    """By detector, the cars that have reached it."""
    front = max(sum(car.limits.length + car.limits.gap for car in queue) for queue in queues) + _QUEUE
    places = {"line": front + _LINE_M, "far": front + _CRUISE_M}
    detectors = (
        E.instantInductionLoop(id=f"{name}{k}", lane=f"road{k}_0", pos=str(place), file="passings.xml")
        for k in range(_LANES)
        for name, place in places.items()
    )
    routes = etree.fromstring(scenario.source.types)
    for k, queue in enumerate(queues):
        routes.extend(_standing(queue, f"road{k}", front))
    files = {
        NET: _roads(front + 2 * _CRUISE_M, limit),
        "queues.xml": to_text(routes),
        "detectors.xml": to_text(E.additional(*detectors)),
        CONFIG: configuration(_options(scenario)),
    }
    with folder_with(files) as folder:
        run_tool("sumo", ["-c", CONFIG], folder)
        events = etree.parse(folder / "passings.xml").getroot()
    passings = defaultdict(list)
    for event in events.iterfind("instantOut[@state='enter']"):
        passings[event.get("id")].append(event)
    return passings


def _options(scenario: Scenario) -> dict[str, str]:
    users = scenario.source.user_run.options if scenario.source.user_run else {}
    return {name: value for name, value in users.items() if name.startswith(_DRIVING_OPTIONS)} | {
        "net-file": NET,
        "route-files": "queues.xml",
        "additional-files": "detectors.xml",
        "step-length": str(scenario.sumo_step),
        "seed": str(scenario.seed),
        "end": str(_END_S),
        **NO_VALIDATION,
    }


def _standing(queue: Sequence[Car], road: str, front: float) -> list[Element]:
    """Bumper to bumper, but for each one's gap, behind a first car that waits for the green."""
    vehicles, place = [], front
    for k, car in enumerate(queue):
        place -= queue[k - 1].limits.length + car.limits.gap + 0.01 if k else 0.0
        start = {"depart": "0", "departPos": str(place), "departSpeed": "0", "insertionChecks": "none"}
        vehicles.append(E.vehicle(E.route(edges=road), start, id=f"{road}.{k}", type=car.type))
    vehicles[0].append(E.stop(lane=f"{road}_0", endPos=str(front), until=str(_GREEN_S)))
    return vehicles


def _roads(length: float, limit: float) -> str:
    edges, ends = [], []
    for k in range(_LANES):
        y, id = str(10 * k), f"road{k}"
        shape = f"0,{y} {length},{y}"
        lane = E.lane(id=f"{id}_0", index="0", speed=str(limit), length=str(length), shape=shape)
        edges.append(E.edge(lane, {"from": f"start{k}", "to": f"end{k}"}, id=id))
        ends.append(E.junction(id=f"start{k}", type="dead_end", x="0", y=y, incLanes="", intLanes=""))
        ends.append(
            E.junction(id=f"end{k}", type="dead_end", x=str(length), y=y, incLanes=f"{id}_0", intLanes="")
        )
    return to_text(E.net(*edges, *ends, version="1.20"))

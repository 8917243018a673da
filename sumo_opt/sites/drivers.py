"""Drivers who leave a queue at a given saturation flow, found by measuring in SUMO."""

import math
from dataclasses import dataclass
from functools import cache

from lxml import etree
from lxml.builder import E

from sumo_opt.sites.demand import CAR, TRUCK
from sumo_opt.sites.description import STEP_S, Site
from sumo_opt.sumo.programs import run_tool
from sumo_opt.sumo.session import CONFIG, NET, folder_with
from sumo_opt.sumo.xml import NO_VALIDATION, Element, configuration, to_text

_ACCEL = 2.0  # m/s2. With SUMO's 2.6 a queue loses no time in starting.
_QUEUES, _QUEUE = 60, 18  # so many that the drivers' differences even out to half a percent
_SETTLED = 4  # headways count from the fourth car on, as in the field
_CAR_M = 7.5  # with its gap
_LINE_M, _BEYOND_M = _QUEUE * _CAR_M + 10, 200
_GREEN_S, _END_S = 2, 300
_ROUNDS, _CLOSE = 5, 0.005
_HEADWAY_PER_TAU = 0.9  # about


@dataclass(frozen=True)
class SiteDrivers:
    speed: float  # km/h, at which they were measured
    tau: float
    flow: float

    def types(self) -> list[Element]:
        return [_car(self.tau), E.vType(id=TRUCK, vClass="truck", tau=f"{self.tau:g}")]


def _car(tau: float, **more: str) -> Element:
    return E.vType(id=CAR, vClass="passenger", accel=f"{_ACCEL:g}", tau=f"{tau:g}", **more)


def site_drivers(site: Site) -> SiteDrivers:
    """For the limit under which the median vehicle reaches a junction."""
    speeds = sorted((leg.speed, leg.volume or 1e-6) for _, _, leg in site.legs() if leg.lanes)
    left = sum(volume for _, volume in speeds) / 2
    return _calibrated(
        next(speed for speed, volume in speeds if (left := left - volume) <= 0), site.saturation_flow
    )


@cache
def _calibrated(speed: float, flow: float) -> SiteDrivers:
    """SUMO's drivers collide if `tau`, their time gap, is under a step. So a flow may be out of reach."""
    wanted, tried = 3600 / flow, dict[float, float]()
    tau = wanted - _CAR_M / (speed / 3.6) - 0.3
    with folder_with(_plain_road(speed / 3.6)) as folder:
        run_tool("netconvert", ["-n", "nodes.xml", "-e", "edges.xml", "-i", "signal.xml", "-o", NET], folder)
        while len(tried) < _ROUNDS and (tau := max(round(tau, 2), STEP_S)) not in tried:
            (folder / "queues.xml").write_text(to_text(_queues(tau)), encoding="utf-8")
            run_tool("sumo", ["-c", CONFIG], folder)
            tried[tau] = _headway(etree.parse(folder / "passings.xml").getroot())
            if math.isclose(tried[tau], wanted, rel_tol=_CLOSE):
                break
            tau += (wanted - tried[tau]) / _HEADWAY_PER_TAU
    best = min(tried, key=lambda each: abs(tried[each] - wanted))
    return SiteDrivers(speed, best, 3600 / tried[best])


def _plain_road(speed: float) -> dict[str, str]:
    """Queues side by side before one signal, each on a road of its own."""
    nodes, edges, loops = E.nodes(), E.edges(), E.additional()
    for k in range(_QUEUES):
        for name, x in (("start", 0), ("line", _LINE_M), ("end", _LINE_M + _BEYOND_M)):
            signal = {"type": "traffic_light", "tl": "signal"} if name == "line" else {}
            nodes.append(E.node(signal, id=f"{name}{k}", x=str(x), y=str(10 * k)))
        for id, start, end in (("before", "start", "line"), ("after", "line", "end")):
            edges.append(E.edge({"from": f"{start}{k}", "to": f"{end}{k}"}, id=f"{id}{k}", speed=str(speed)))
        loops.append(E.instantInductionLoop(id=str(k), lane=f"after{k}_0", pos="0", file="passings.xml"))
    phases = (E.phase(duration=str(s), state=c * _QUEUES) for s, c in ((_GREEN_S, "r"), (_END_S, "G")))
    logic = E.tlLogics(E.tlLogic(*phases, id="signal", type="static", programID="0", offset="0"))
    options = {"net-file": NET, "route-files": "queues.xml", "additional-files": "loops.xml"}
    parts = {"nodes.xml": nodes, "edges.xml": edges, "signal.xml": logic, "loops.xml": loops}
    config = configuration(options | {"step-length": str(STEP_S), "end": str(_END_S)} | NO_VALIDATION)
    return {CONFIG: config} | {file: to_text(part) for file, part in parts.items()}


def _queues(tau: float) -> Element:
    root = E.routes(_car(tau))
    for k in range(_QUEUES):
        for place in range(_QUEUE):
            start = {
                "depart": "0",
                "departPos": f"{_LINE_M - 1 - place * (_CAR_M + 0.01):.2f}",
                "departSpeed": "0",
            }
            route = E.route(edges=f"before{k} after{k}")
            root.append(E.vehicle(route, start, id=f"{k}.{place}", type=CAR, insertionChecks="none"))
    return root


def _headway(passings: Element) -> float:
    times = {each.get("vehID"): float(each.get("time")) for each in passings if each.get("state") == "enter"}
    spans = (times[f"{k}.{_QUEUE - 1}"] - times[f"{k}.{_SETTLED - 1}"] for k in range(_QUEUES))
    return sum(spans) / _QUEUES / (_QUEUE - _SETTLED)

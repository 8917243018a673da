"""The files that SUMO reads."""

from collections.abc import Mapping, Sequence
from urllib.parse import quote

from lxml import etree
from lxml.builder import E

from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.session import CONFIG, NET
from sumo_opt.sumo.xml import Element, configuration, to_text

ROUTES, PROGRAMMES = "cars.rou.xml", "signals.add.xml"
NOBODY_IS_REMOVED = {"collision.action": "warn", "time-to-teleport": "-1"}
_NO_LANE_CHANGES = {
    "laneChangeModel": "LC2013",
    "lcStrategic": "-1",
    "lcCooperative": "-1",
    "lcSpeedGain": "0",
    "lcKeepRight": "0",
}


def sumo_id(car_id: str) -> str:
    """SUMO refuses spaces, quotes and some more, so those are percent-encoded."""
    return quote(car_id, safe="#$()+-./:=@[]^_{}~")


def scenario_files(
    scenario: Scenario, entries: Sequence[int | None] | None = None, options: Mapping[str, str] | None = None
) -> dict[str, str]:
    """File name to text. With `entries`, the cars are put in at those steps whatever is in their way."""
    settings = {
        "net-file": NET,
        "route-files": ROUTES,
        "additional-files": PROGRAMMES,
        "begin": str(scenario.begin),
        "step-length": str(scenario.rules.step),
        "seed": str(scenario.seed),
        "collision.check-junctions": "true",
        **NOBODY_IS_REMOVED,
        **_emission_models(scenario),
        **(options or {}),
    }
    return {
        CONFIG: configuration(settings),
        NET: scenario.source.net,
        ROUTES: _routes(scenario, entries),
        PROGRAMMES: scenario.source.programmes,
    }


def _emission_models(scenario: Scenario) -> dict[str, str]:
    options = scenario.source.user_run.options if scenario.source.user_run else {}
    return {name: value for name, value in options.items() if name.startswith("phemlight")}


def _routes(scenario: Scenario, entries: Sequence[int | None] | None) -> str:
    root = etree.fromstring(scenario.source.types)
    if entries is not None:
        _without_a_will(root)
    steps = [car.arrival for car in scenario.cars] if entries is None else entries
    for step, c in sorted((step, c) for c, step in enumerate(steps) if step is not None):
        car = scenario.cars[c]
        vehicle = E.vehicle(
            E.route(edges=" ".join(car.path.edges)),
            id=sumo_id(car.id),
            type=car.type,
            depart=f"{scenario.time(step):.3f}",
            departLane=str(scenario.network.lanes[car.path.segments[0].lane].index),
            departPos=repr(car.start),
            departSpeed=repr(car.speed),
            arrivalPos=f"{car.end - car.path.segments[-1].origin:.4f}",
        )
        # A driver waits for a safe gap. SUMO's other checks would not delay a car but drop it.
        vehicle.set("insertionChecks", "collision leaderGap followerGap" if entries is None else "none")
        root.append(vehicle)
    return to_text(root)


def _without_a_will(types: Element) -> None:
    """A plan sets a speed at every step, and the lanes. Weighing lane changes takes SUMO much of its time."""
    for kind in types.iter("vType"):
        for name in [name for name in kind.attrib if name.startswith("lc") or name == "actionStepLength"]:
            del kind.attrib[name]
        kind.attrib.update(_NO_LANE_CHANGES)

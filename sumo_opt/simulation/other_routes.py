"""SUMO routes trips by the traffic of the moment, so under other lights some drivers go another way."""

from pathlib import Path

from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.outputs import DRIVEN_ROUTES, read_output


def read_other_routes(folder: Path, scenario: Scenario) -> dict[int, tuple[str, ...]]:
    """The edges of each of the scenario's cars that did not keep to its path's, by the car's number."""
    routes = read_output(folder / DRIVEN_ROUTES).iterfind("vehicle/route")
    driven = {route.getparent().get("id"): tuple(route.get("edges", "").split()) for route in routes}
    return {
        c: driven[car.id]
        for c, car in enumerate(scenario.cars)
        if driven.get(car.id) and not _contains(driven[car.id], car.path.edges)
    }


def _contains(route: tuple[str, ...], part: tuple[str, ...]) -> bool:
    return any(route[k : k + len(part)] == part for k in range(len(route) - len(part) + 1))

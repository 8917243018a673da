"""How sumo-gui looks when it opens."""

from collections import Counter

import numpy as np
from lxml.builder import E

from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.xml import to_text

_SPEED_UP = 2  # times real time
_VIEW_M = 130
_SPEED_COLOURS = ("213,94,0", "240,228,66", "0,114,178")  # standing to top speed
_BY_SPEED = "8"  # the number of that colour scheme in sumo-gui


def busiest_place(scenario: Scenario) -> tuple[float, float]:
    """The middle of the junction that most cars pass, of those with lights if there are any."""
    network = scenario.network
    links = [network.links[crossing.link] for car in scenario.cars for crossing in car.path.crossings]
    busy = Counter(
        link.junction for link in [link for link in links if link.signal] or links or network.links
    )
    busiest = max(busy, key=busy.__getitem__, default=None)
    stop_lines = [
        network.lanes[link.from_lane].shape[-1] for link in network.links if link.junction == busiest
    ]
    x, y = np.mean(stop_lines or [point for lane in network.lanes.values() for point in lane.shape], axis=0)
    return float(x), float(y)


def window_files(scenario: Scenario) -> tuple[dict[str, str], dict[str, str]]:
    """A settings file centred on the busiest junction, and the options that load it."""
    points = np.array([point for lane in scenario.network.lanes.values() for point in lane.shape])
    x, y = busiest_place(scenario)
    zoom = 100 * max(np.ptp(points, axis=0).max() / _VIEW_M, 1)
    top = max((car.limits.max_speed for car in scenario.cars), default=1.0)
    colours = (E.entry(color=colour, threshold=str(k * top / 2)) for k, colour in enumerate(_SPEED_COLOURS))
    settings = E.viewsettings(
        E.scheme(
            E.background(backgroundColor="235,238,232"),
            E.edges(showLinkRules="1", showLinkDecals="1"),
            E.vehicles(
                E.colorScheme(*colours, name="by speed", interpolated="1"),
                vehicleMode=_BY_SPEED,
                vehicleQuality="2",
                vehicle_minSize="1",
            ),
            name="sumo_opt",
        ),
        E.viewport(x=str(x), y=str(y), zoom=str(zoom)),
        E.delay(value=str(1000 * scenario.rules.step / _SPEED_UP)),
    )
    options = {
        "gui-settings-file": "view.xml",
        "start": "true",
        "quit-on-end": "true",
        "window-size": "1100,850",
    }
    return {"view.xml": to_text(settings)}, options

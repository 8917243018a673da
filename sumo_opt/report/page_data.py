"""All that the scripts of a run's report draw from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from sumo_opt.inputs.street_names import Point
from sumo_opt.measures.approaches import Approach
from sumo_opt.measures.losses import CaseLosses, Losses
from sumo_opt.measures.movements import MovementResults
from sumo_opt.model.network import Network
from sumo_opt.model.scenario import Scenario
from sumo_opt.report.tracks import UNIT_M, packed_tracks, steps_per_frame
from sumo_opt.simulation.metrics import Metrics

_TURNS = {"l": "left", "L": "left", "s": "straight", "r": "right", "R": "right", "t": "back", "T": "back"}


def page_data(
    scenario: Scenario, cases: Mapping[str, Metrics], losses: Losses, movements: MovementResults
) -> dict[str, object]:
    network, layout = scenario.network, losses.layout
    stride = steps_per_frame(scenario, cases)
    return {
        "begin": scenario.begin,
        "step": scenario.rules.step,
        "stride": stride,
        "unit": UNIT_M,
        "topSpeed": max((car.limits.max_speed for car in scenario.cars), default=1),
        "lanes": [[lane.width, _rounded(lane.shape)] for lane in network.lanes.values()],
        "lights": _stop_line_lights(network),
        "junctions": [
            {
                "id": each.id,
                "name": each.title,
                "streets": each.streets,
                "lit": each.has_lights,
                "centre": each.centre,
            }
            for each in layout.junctions
        ],
        "approaches": [_approach(network, approach) for approach in layout.approaches],
        "cars": [[car.id, car.limits.length] for car in scenario.cars],
        "cases": [
            _case(name, cases[name], lost, stride)
            | {"longestQueues": _longest_queues(scenario, movements, name)}
            for name, lost in losses.cases.items()
        ],
    }


def _longest_queues(scenario: Scenario, movements: MovementResults, case: str) -> list[object]:
    """By approach, or None where nobody queued."""
    longest = map(movements.longest_queues.get(case, {}).get, range(len(movements.layout.approaches)))
    return [each and {"time": each[0] * scenario.rules.step, "metres": round(each[1], 1)} for each in longest]


def _rounded(shape: Sequence[Point]) -> list[Point]:
    return [(round(x, 2), round(y, 2)) for x, y in shape]


def _stop_line_lights(network: Network) -> list[dict[str, object]]:
    indices = defaultdict(list)
    for link in network.links:
        if link.signal:
            indices[link.from_lane, link.signal].append(link.signal_index)
    lanes = network.lanes
    return [
        {"signal": signal, "indices": shown, "width": lanes[id].width, "end": _rounded(lanes[id].shape[-2:])}
        for (id, signal), shown in indices.items()
    ]


def _approach(network: Network, approach: Approach) -> dict[str, object]:
    links = [network.links[number] for number in approach.links]
    heads = {
        link.signal_index: (link.signal, _TURNS.get(link.direction, "")) for link in links if link.signal
    }
    return {
        "junction": approach.junction,
        "edge": approach.edge,
        "street": approach.street,
        "heading": approach.heading,
        "shape": _rounded(approach.shape),
        "heads": [{"signal": signal, "index": k, "turn": turn} for k, (signal, turn) in heads.items()],
    }


def _case(name: str, metrics: Metrics, losses: CaseLosses, stride: int) -> dict[str, object]:
    stop_lines = np.concatenate([[], *losses.stop_lines]).round(1)
    return {
        "name": name,
        "cars": losses.all_cars,
        "lost": losses.lost_s.round(3).tolist(),
        "passing": losses.cars.tolist(),
        "elsewhere": losses.elsewhere_s,
        "waits": np.round(metrics.waits, 1).tolist(),
        "routes": [[visit.approach for visit in visits] for visits in losses.visits],
        "stopLines": [None if np.isnan(line) else line for line in stop_lines.tolist()],
        "signals": list(metrics.signals.items()),
        **packed_tracks(metrics, stride),
    }

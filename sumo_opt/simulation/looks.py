"""Where the vehicles are after a step, and the cars' tracks that those looks add up to.

A district has millions of such places, so no line of Python runs once for each.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterator, KeysView, Mapping, Sequence
from itertools import chain, compress, count
from types import ModuleType
from typing import Any

import numpy as np
from traci import constants as tc

from sumo_opt.kernels.arrays import Floats
from sumo_opt.simulation.driver import GETTERS, Driver, Seen, Way
from sumo_opt.sumo.session import Sumo


class OnRoad(Mapping[int, Seen]):
    """By vehicle number. `columns` has each watched variable, in the order of `numbers`."""

    def __init__(self, numbers: Sequence[int], columns: Mapping[int, Sequence[Any]]) -> None:
        self.numbers, self.columns = numbers, columns
        self._rows = dict(zip(numbers, count()))

    def __getitem__(self, number: int) -> Seen:
        row = self._rows[number]
        return {variable: values[row] for variable, values in self.columns.items()}

    def __contains__(self, number: object) -> bool:
        return number in self._rows

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def keys(self) -> KeysView[int]:
        return self._rows.keys()


def asks_directly(sumo: Sumo) -> bool:
    """Over a socket each question is a round trip. In one process, it is subscriptions that are slow."""
    return isinstance(sumo, ModuleType)


def look(sumo: Sumo, numbers: Mapping[str, int], watched: Sequence[int]) -> OnRoad:
    vehicles = sumo.vehicle
    if asks_directly(sumo):
        ids = list(filter(numbers.__contains__, vehicles.getIDList()))
        columns = {variable: list(map(getattr(vehicles, GETTERS[variable]), ids)) for variable in watched}
    else:
        results = vehicles.getAllSubscriptionResults()
        ids = list(results)
        columns = {variable: [seen[variable] for seen in results.values()] for variable in watched}
    if not all(lanes := columns[tc.VAR_LANE_ID]):  # a vehicle that is parked or being teleported has none
        ids = list(compress(ids, lanes))
        columns = {variable: list(compress(values, lanes)) for variable, values in columns.items()}
    return OnRoad(list(map(numbers.__getitem__, ids)), columns)


class Looks:
    def __init__(self) -> None:
        self._moments, self._ends = array("d"), array("q")  # for each look
        self._vehicles, self._lanes = array("i"), array("i")
        self._places, self._distances, self._points = array("d"), array("d"), array("d")
        self._lane_numbers: dict[str, int] = defaultdict(count().__next__)

    def add(self, moment: float, on_road: OnRoad) -> None:
        columns = on_road.columns
        self._vehicles.extend(on_road.numbers)
        self._lanes.extend(map(self._lane_numbers.__getitem__, columns[tc.VAR_LANE_ID]))
        self._places.extend(columns[tc.VAR_LANEPOSITION])
        self._distances.extend(columns.get(tc.VAR_DISTANCE, ()))
        self._points.extend(chain.from_iterable(columns[tc.VAR_POSITION]))
        self._moments.append(moment)
        self._ends.append(len(self._vehicles))

    def tracks(self, driver: Driver) -> list[Floats]:
        """For each of the scenario's cars, a row of step, s, x and y for each look."""
        vehicles, lanes, places, distances, moments, ends = map(
            np.asarray,
            (self._vehicles, self._lanes, self._places, self._distances, self._moments, self._ends),
        )
        points, names = np.asarray(self._points).reshape(-1, 2), list(self._lane_numbers)
        cars, tracks = len(driver.scenario.cars), []
        by_vehicle = np.split(np.argsort(vehicles, kind="stable"), np.bincount(vehicles, None, cars).cumsum())
        for c, rows in enumerate(by_vehicle[:cars]):
            track = np.empty((len(rows), 4))
            if len(rows):
                firsts = np.flatnonzero(np.diff(lanes[rows], prepend=-1))
                driven = [names[lane] for lane in lanes[rows[firsts]].tolist()]
                steps = moments[np.searchsorted(ends, rows, "right")]
                way = Way(
                    steps, driven, firsts, places[rows], distances[rows] if len(distances) else distances
                )
                track[:, 0], track[:, 1], track[:, 2:] = steps, driver.positions(c, way), points[rows]
            tracks.append(track)
        return tracks

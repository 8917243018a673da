"""Another day: arrivals drawn anew, from the same routes and at the same flow in each quarter of an hour."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np
from lxml import etree

from sumo_opt.inputs.user_scenario.refusals import tag_of
from sumo_opt.model.cars import Car
from sumo_opt.model.scenario import Scenario, UserRun
from sumo_opt.retiming.trials import BUS_CLASSES
from sumo_opt.sumo.xml import Element, from_text

_QUARTER_S = 900.0
_FILE = "other-day.rou.xml"
_DEMAND = ("{*}vehicle", "{*}trip", "{*}flow")
_DEFINITIONS = ("vType", "vTypeDistribution", "route", "routeDistribution")
_OF_A_FLOW = ("begin", "end", "number", "period", "probability", "vehsPerHour", "perHour")
_ON_A_TIMETABLE = (*BUS_CLASSES, "tram")


class OtherDays:
    """Only `cars` are drawn anew. Whatever has a timetable or stops, and all on foot or bicycle, stays."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.cars = scenario, list(scenario.cars)
        self._weights = [1.0] * len(self.cars)
        if run := scenario.source.user_run:
            self._take_out_the_cars(run)

    def day(self, level: float, seed: int) -> Scenario:
        """With `level` times as many cars. Only its files are new, so it serves for trials alone."""
        scenario, drawn = self.scenario, sorted(self._drawn(level, np.random.default_rng(seed)))
        if (run := scenario.source.user_run) is None:
            steps = ((scenario.rules.steps(time - scenario.begin), self.cars[c]) for time, c in drawn)
            cars = (replace(car, id=str(k), arrival=step) for k, (step, car) in enumerate(steps))
            return replace(scenario, cars=tuple(cars))
        routes = etree.Element("routes")
        routes.extend(deepcopy(each) for each in self._definitions)
        routes.extend(_vehicle(self._sources[c], f"other-day.{k}", time) for k, (time, c) in enumerate(drawn))
        files = self._files | {_FILE: etree.tostring(routes, encoding="unicode")}
        options = run.options | {"route-files": ",".join([_FILE, *_names(run, "route-files")])}
        last = max([run.last_departure, *(time for time, _ in drawn)])
        run = replace(run, files=files, options=options, last_departure=last)
        return replace(scenario, source=replace(scenario.source, user_run=run))

    def _drawn(self, level: float, random: np.random.Generator) -> Iterator[tuple[float, int]]:
        """Each copies any car of its quarter, at any time in it: Poisson arrivals, given their number."""
        scenario, quarters = self.scenario, defaultdict(list)
        times = [scenario.time(car.arrival) for car in self.cars]
        for c, time in enumerate(times):
            quarters[(time - scenario.begin) // _QUARTER_S].append(c)
        run, owed = scenario.source.user_run, 0.5
        last = min(max(times, default=0.0), run.closing - run.step if run else np.inf)
        for quarter, cars in quarters.items():
            weights = np.array([self._weights[c] for c in cars])
            count, owed = divmod(level * weights.sum() + owed, 1)
            start = scenario.begin + quarter * _QUARTER_S
            start, end = max(start, min(times)), min(start + _QUARTER_S, last)
            due = random.uniform(min(start, end), end, int(count)).round(2)
            yield from zip(
                due.tolist(), random.choice(cars, len(due), p=weights / weights.sum()), strict=True
            )

    def _take_out_the_cars(self, run: UserRun) -> None:
        roots = {name: from_text(text) for name, text in run.files.items() if name.endswith(".xml")}
        states = [roots.pop(name) for name in _names(run, "load-state") if name in roots]
        declared = {each.get("id"): each for root in roots.values() for each in root.iter(*_DEMAND)}
        types = {each.get("id"): each for root in roots.values() for each in root.iter("{*}vType")}
        found = [
            (car, source)
            for car in self.scenario.cars
            if (source := _source_of(car, declared)) is not None
            and _comes_by_chance(source, types.get(car.type))
            if car.arrival > 0 or not states  # one from a saved state is on the road already
        ]
        self.cars, self._sources = [car for car, _ in found], [source for _, source in found]
        # SUMO scales what is drawn once more.
        scales = (float(types.get(car.type, {}).get("scale", 1)) for car in self.cars)
        self._weights = [1 / (scale * float(run.options.get("scale", 1))) for scale in scales]
        gone = {source.get("id") for source in self._sources}
        for source in dict.fromkeys(self._sources):
            source.getparent().remove(source)
        for state in states:
            stored = gone | {car.id for car in self.cars}
            for each in [
                each for each in state.iterchildren("vehicle", "flowState") if each.get("id") in stored
            ]:
                state.remove(each)
        self._definitions = list(_definitions(roots, _names(run, "route-files")))
        roots |= dict(zip(_names(run, "load-state"), states, strict=False))
        self._files = run.files | {
            name: etree.tostring(root, encoding="unicode") for name, root in roots.items()
        }


def _names(run: UserRun, option: str) -> list[str]:
    return list(filter(None, run.options.get(option, "").split(",")))


def _source_of(car: Car, declared: Mapping[str, Element]) -> Element | None:
    """SUMO numbers the vehicles of a flow, and the copies that `scale` makes, after a dot."""
    return declared.get(car.id, declared.get(car.id.rpartition(".")[0]))


def _comes_by_chance(source: Element, kind: Element | None) -> bool:
    is_scheduled = "line" in source.attrib or source.find(".//{*}stop") is not None
    is_called = "riggered" in source.get("depart", source.get("begin", ""))
    return not (is_scheduled or is_called or (kind is not None and kind.get("vClass") in _ON_A_TIMETABLE))


def _definitions(roots: Mapping[str, Element], names: Sequence[str]) -> Iterator[Element]:
    """Takes them out of those files. SUMO reads a route file bit by bit, so they would come too late."""
    for root in (roots[name] for name in names if name in roots):
        for element in list(root.iterchildren("*")):
            if tag_of(element) == "include":
                yield from _definitions(roots, [element.get("href")])
            elif tag_of(element) in _DEFINITIONS:
                root.remove(element)
                yield element


def _vehicle(source: Element, id: str, time: float) -> Element:
    has_route = "route" in source.attrib or any(tag_of(each).startswith("route") for each in source)
    attributes = {name: value for name, value in source.items() if name not in _OF_A_FLOW}
    vehicle = etree.Element("vehicle" if has_route else "trip", attributes, id=id, depart=f"{time:.2f}")
    vehicle.extend(deepcopy(each) for each in source)
    return vehicle

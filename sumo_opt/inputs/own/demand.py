"""Which of the user's items put cars on the road in the chosen time, and which are left out."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from sumo_opt.engine.programs import sumo_home
from sumo_opt.errors import InputError
from sumo_opt.inputs.own.config import Config, Item
from sumo_opt.inputs.own.vehicle_types import VehicleTypes
from sumo_opt.inputs.xml_file import read_xml
from sumo_opt.model.limits import MAX_CARS, MAX_DURATION_S

DEMAND = ("vehicle", "trip", "flow")
_NOT_PLANNED = {
    "person": "pedestrians",
    "personFlow": "pedestrian flows",
    "container": "containers",
    "containerFlow": "container flows",
    "rerouter": "rerouters",
    "calibrator": "calibrators",
    "variableSpeedSign": "variable speed signs",
    "vaporizer": "vaporizers",
    "WAUT": "timed switches of signal programme",
}
_DAY_S = 86_400  # how long a flow with no end lasts in SUMO


class Demand:
    """The items that put cars on the road within [begin, end)."""

    def __init__(
        self, items: Sequence[Item], config: Config, types: VehicleTypes, left_out: Counter[str]
    ) -> None:
        self.items, self.config, self.types, self.left_out = items, config, types, left_out
        everything = [item for item in items if item.element.tag in DEMAND]
        spans = {id(item): self._span(item) for item in everything}
        first = min((span[0] for span in spans.values() if span), default=0.0)
        self.begin = config.begin if config.begin is not None else math.floor(first / 60) * 60.0
        self.end = math.inf if config.end is None else config.end
        if self.end <= self.begin:
            raise InputError(f"--end, {self.end:g} s, must be after --begin, {self.begin:g} s")
        self.cars: list[Item] = []
        for item in items:
            tag = item.element.tag
            span = self._span(item) if tag in ("person", "personFlow") else None
            if tag in _NOT_PLANNED and (span is None or self._within(span)):
                left_out[_NOT_PLANNED[tag]] += 1
            elif tag in DEMAND and spans[id(item)] is None:
                left_out["vehicles that wait for a trigger"] += 1
            elif tag in DEMAND and self._within(spans[id(item)]):
                if kind := types.unplanned_class(item):
                    left_out[f"{kind} {'flows' if tag == 'flow' else 'trips'}"] += 1
                else:
                    self.cars.append(item)
        unknown = {name for item in self.cars for name in item.element.attrib} - _known_attributes()
        for name in sorted(unknown):
            left_out[f"uses of the attribute {name}, which SUMO does not know"] += sum(
                name in item.element.attrib for item in self.cars
            )
        self.cars.sort(key=lambda item: spans[id(item)] or (0, 0))
        self._require_within_limits([spans[id(item)] or (0, 0) for item in self.cars])

    def _span(self, item: Item) -> tuple[float, float] | None:
        """The first and the last departure; None for one that something else triggers."""
        element, begin = item.element, self.config.begin or 0.0
        flow = element.tag.lower().endswith("flow")
        text = element.get("begin" if flow else "depart", "begin" if flow else None)
        if text is None:
            raise item.error("it has no depart time")
        if text in ("triggered", "containerTriggered", "split"):
            return None
        first = begin if text in ("begin", "now") else item.number("begin" if flow else "depart", 0)
        if first < 0:
            raise item.error(f"it departs at {first:g} s")
        if not flow:
            return first, first
        rate, number = self._rate(item), item.number("number", math.inf)
        usual = first + number / rate if rate and number < math.inf else self.config.end or first + _DAY_S
        last = item.number("end", usual)
        if last < first and text != "begin":
            raise item.error("it ends before it begins")
        return first, last

    @staticmethod
    def _rate(item: Item) -> float:
        """Cars per second, or 0 if the flow gives only a number."""
        if poisson := re.fullmatch(r"exp\(([\d.e+-]+)\)", item.element.get("period", "")):
            return float(poisson[1])
        period = item.number("period", math.inf)
        if period <= 0:
            raise item.error("its period must be above 0")
        hourly = item.number("vehsPerHour", item.number("perHour", item.number("personsPerHour", 0)))
        return max(1 / period, hourly / 3600, item.number("probability", 0))

    def _within(self, span: tuple[float, float] | None) -> bool:
        return span is not None and span[0] < self.end and span[1] >= self.begin

    def _require_within_limits(self, spans: Sequence[tuple[float, float]]) -> None:
        count, advice = 0.0, "choose a window with --begin and --end"
        for item, (first, last) in zip(self.cars, spans, strict=True):
            length = min(last, self.end) - self.begin
            if length > MAX_DURATION_S:
                raise item.error(
                    f"cars depart for {length:,.0f} s, and the limit is {MAX_DURATION_S:,} s; {advice}"
                )
            share = (min(last, self.end) - max(first, self.begin)) / (last - first) if last > first else 1.0
            count += share * (self._rate(item) * (last - first) or item.number("number", 1))
            if count * float(self.config.options.get("scale", 1)) > MAX_CARS:
                raise item.error(f"with it there are more cars than the limit of {MAX_CARS:,}; {advice}")


def _known_attributes() -> set[str]:
    schema = read_xml(sumo_home() / "data" / "xsd" / "types" / "route.xsd")
    return {attribute.get("name") for attribute in schema.iter("{*}attribute")}

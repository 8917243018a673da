"""A quick look at when and how much traffic the files hold, to refuse too much before SUMO starts.

Nothing here decides who drives. What cannot be read is passed over, and left for SUMO to judge.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from sumo_opt.errors import InputError
from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.inputs.user_scenario.journey_times import least_seconds
from sumo_opt.inputs.user_scenario.refusals import place_of, tag_of
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.limits import MAX_CARS, MAX_DURATION_S, WINDOW_ADVICE
from sumo_opt.sumo.vehicle_classes import BUILT_IN_TYPES, NOT_CARS
from sumo_opt.sumo.xml import Element

_VEHICLES = ("vehicle", "trip", "flow")
_OTHERS = ("person", "personFlow", "container", "containerFlow")
_HOURLY = ("vehsPerHour", "perHour", "personsPerHour", "containersPerHour")
_DAY_S = 86_400  # how long a flow with no end lasts in SUMO
_MAX_ROAD_USERS = 10 * MAX_CARS


@dataclass(frozen=True)
class Extent:
    """The first and the last departure in the window, in seconds, and the least that all journeys take."""

    first: float
    last: float
    journeys_s: float


@dataclass(frozen=True)
class _Departures:
    first: float
    last: float
    count: float


def measure_extent(copy: HarmlessCopy, begin: float, end: float) -> Extent:
    classes = BUILT_IN_TYPES | {t.get("id"): t.get("vClass", "passenger") for _, t in copy.elements("vType")}
    scales = {t.get("id"): _number(t, "scale", 1.0) for _, t in copy.elements("vType")}
    scale = _number_in(copy.options.get("scale"), 1.0)
    found = [
        (path, element, departures)
        for path, element in copy.elements(*_VEHICLES, *_OTHERS)
        if (departures := _within(element, begin, end))
    ]
    first = min((departures.first for *_, departures in found), default=begin)
    cars = road_users = 0.0
    journeys = []
    for path, element, departures in found:
        kind = element.get("type", "DEFAULT_VEHTYPE")
        count = departures.count * scale * scales.get(kind, 1.0)
        is_car = tag_of(element) in _VEHICLES and classes.get(kind) not in NOT_CARS
        cars, road_users = cars + count * is_car, road_users + count
        journeys += [(element, count)] * is_car
        if is_car and (length := departures.last - first) > MAX_DURATION_S:
            cause = f"cars depart for {length:,.0f} s, and the limit is {MAX_DURATION_S:,} s"
        elif cars > MAX_CARS:
            cause = f"with it there are more cars than the limit of {MAX_CARS:,}"
        elif road_users > _MAX_ROAD_USERS:
            cause = f"with it there are more road users than the limit of {_MAX_ROAD_USERS:,}"
        else:
            continue
        raise InputError(f"{place_of(path, element)}: {cause}; {WINDOW_ADVICE}")
    last = max((departures.last for *_, departures in found), default=begin)
    return Extent(first, last, least_seconds(copy, journeys))


def ignored_in_window(copy: HarmlessCopy, reported: Sequence[str], begin: float, end: float) -> list[str]:
    """Who would depart in [begin, end), were they not out of order in their file.

    SUMO has `reported` those that it came across. It reads ahead of its clock, and only so far.
    """
    ids = dict.fromkeys([*reported, *_out_of_order(copy)])
    elements = [e for _, e in copy.elements(*_VEHICLES, *_OTHERS) if e.get("id") in ids] if ids else []
    outside = {e.get("id") for e in elements} - {e.get("id") for e in elements if _within(e, begin, end)}
    return [id for id in ids if id not in outside]


def _out_of_order(copy: HarmlessCopy) -> Iterator[str]:
    """Single departures only. SUMO minds no order where it reads a file whole, nor that of public lines."""
    is_read_in_steps = _number_in(copy.options.get("route-steps"), 1.0) > 0
    for name in filter(None, copy.options.get("route-files", "").split(",")) if is_read_in_steps else ():
        latest = -math.inf
        for element in copy.files[name].root.iterchildren("{*}vehicle", "{*}trip", "{*}person"):
            depart = _number(element, "depart", latest)
            if depart < latest:
                yield element.get("id", "")
            elif not element.get("line"):
                latest = depart


def _within(element: Element, begin: float, end: float) -> _Departures | None:
    if not tag_of(element).lower().endswith("flow"):
        depart = _number(element, "depart", begin)
        return _Departures(depart, depart, 1) if begin <= depart < end else None
    interval = element.getparent() if element.getparent() is not None else element
    if tag_of(interval) == "calibrator" and end == math.inf:  # SUMO does not wait for its flows
        return None
    first = _number(element, "begin", _number(interval, "begin", begin))
    rate, number = _rate(element), _number(element, "number", math.inf)
    usual = first + number / rate if rate and number < math.inf else end if end < math.inf else first + _DAY_S
    last = _number(element, "end", _number(interval, "end", usual))
    if first >= end or last < begin:
        return None
    inside = min(last, end) - max(first, begin)
    spread = number * (inside / (last - first) if last > first else 1.0) if number < math.inf else 0.0
    return _Departures(max(first, begin), min(last, end), rate * inside if rate else spread)


def _rate(flow: Element) -> float:
    """Per second, or 0 if the flow gives only a number."""
    if poisson := re.fullmatch(r"exp\((.*)\)", flow.get("period", "")):
        return _number_in(poisson[1], 0.0)
    period = _number(flow, "period", 0.0)
    hourly = max(_number(flow, name, 0.0) for name in _HOURLY)
    return max(1 / period if period > 0 else 0.0, hourly / 3600, _number(flow, "probability", 0.0))


def _number(element: Element, attribute: str, default: float) -> float:
    return _number_in(element.get(attribute), default)


def _number_in(text: str | None, default: float) -> float:
    with suppress(ValueError):
        return default if text is None else parse_time(text)
    return default

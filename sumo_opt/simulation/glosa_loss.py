"""Time loss under SUMO's speed advice.

SUMO counts time loss against the speed that a driver wants, and its GLOSA device advises by lowering just
that speed. The time spent gliding to a red signal would so go uncounted.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lxml import etree

from sumo_opt.model.cars import Car
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.tripinfo import Trip, Tripinfo

_LIMITS_CHANGE = (
    "speed limits change during the run, and advised cars on those roads keep SUMO's own time loss,"
    " which misses the time spent following advice: compare waiting instead"
)


def with_gliding_counted(scenario: Scenario, sumo_ids: Sequence[str], tripinfo: Tripinfo) -> Tripinfo:
    """`sumo_ids` are by the scenario's cars. Devices of the scenario's own keep plain SUMO's figure."""
    trips = ((car, tripinfo.trips.get(id)) for car, id in zip(scenario.cars, sumo_ids, strict=True))
    advised = [(car, t) for car, t in trips if t and "glosa" in t.devices and t.metres and not t.removal]
    if not advised or _is_the_scenarios_own(scenario, tripinfo.options):
        return tripinfo
    types = {kind.get("id"): kind.attrib for kind in etree.fromstring(scenario.source.types).iter("vType")}
    changing = _edges_whose_limits_change(scenario)
    recounted = {
        trip.id: replace(trip, lost_on_the_road=_time_loss(scenario, car, trip, types.get(car.type, {})))
        for car, trip in advised
        if changing.isdisjoint(scenario.network.lanes[segment.lane].edge for segment in car.path.segments)
    }
    return replace(tripinfo, trips=tripinfo.trips | recounted)


def gliding_caveats(scenario: Scenario, tripinfo: Tripinfo) -> list[str]:
    """A trip does not tell when its car was where, nor so which of several limits it had."""
    is_advised = any("glosa" in trip.devices for trip in tripinfo.trips.values())
    is_recounted = is_advised and not _is_the_scenarios_own(scenario, tripinfo.options)
    return [_LIMITS_CHANGE] if is_recounted and _edges_whose_limits_change(scenario) else []


def _edges_whose_limits_change(scenario: Scenario) -> set[str]:
    """By a variable speed sign, or by a calibrator that has a speed or may have one in a file of its own."""
    run, edges = scenario.source.user_run, set()
    for name, text in run.files.items() if run else ():
        if name.endswith(".xml"):
            root = etree.fromstring(text, etree.XMLParser(resolve_entities=False))
            for element in root.iter("{*}variableSpeedSign", "{*}calibrator"):
                lanes = element.get("lanes", "").split()
                if element.get("file") or any(flow.get("speed") for flow in element.iter("{*}flow")):
                    lanes += element.get("lane", "").split()
                    edges.update(element.get("edge", "").split())
                edges.update(lane.rpartition("_")[0] for lane in lanes)
    return edges


def _is_the_scenarios_own(scenario: Scenario, options: Mapping[str, str] | None) -> bool:
    def advice(options: Mapping[str, str]) -> dict[str, str]:
        return {name: value for name, value in options.items() if name.startswith("device.glosa.")}

    if (run := scenario.source.user_run) is None:
        return False
    has_devices = advice(run.options) or any(".glosa." in text for text in run.files.values())
    return bool(has_devices) and (options is None or advice(options) == advice(run.options))


def _time_loss(scenario: Scenario, car: Car, trip: Trip, kind: Mapping[str, str]) -> float:
    """Its time on the road, less that of the same way at the speed which this driver wants unadvised."""
    run = scenario.source.user_run
    mean_factor = float(kind["speedFactor"]) if run else 1.0  # the limits on a path hold it
    # A car's own top speed is cut down to the highest limit on its path, which a fast driver exceeds.
    is_slower = car.limits.max_speed < max(segment.speed for segment in car.path.segments)
    desired = float(kind.get("desiredMaxSpeed", "inf"))  # like a limit, it goes with the driver's factor
    is_unable = is_slower and car.limits.max_speed < desired * mean_factor
    top = car.limits.max_speed if is_unable else float(kind.get("maxSpeed", "inf"))
    top = min(top, desired * trip.speed_factor)
    end = car.end if trip.has_left else min(car.start + trip.metres, car.end)
    seconds, speed = 0.0, car.limits.max_speed
    for segment in car.path.segments:
        if (metres := min(segment.end, end) - max(segment.start, car.start)) > 0:
            speed = min(segment.speed / mean_factor * trip.speed_factor, top)
            seconds += metres / speed
    seconds *= trip.metres / (end - car.start)  # it may have taken other lanes, or another route
    # Its last step takes it beyond its end, by an unknown part of that step.
    half_a_step = trip.last_speed * scenario.sumo_step / 2 / speed if trip.has_left else 0.0
    loss = trip.duration - trip.stopped - seconds - half_a_step
    was_advised = abs(loss - trip.lost_on_the_road) > half_a_step
    return loss if was_advised else trip.lost_on_the_road

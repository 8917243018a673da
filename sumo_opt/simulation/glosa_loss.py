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


def with_gliding_counted(scenario: Scenario, sumo_ids: Sequence[str], tripinfo: Tripinfo) -> Tripinfo:
    """`sumo_ids` are by the scenario's cars. Devices of the scenario's own keep plain SUMO's figure."""
    trips = ((car, tripinfo.trips.get(id)) for car, id in zip(scenario.cars, sumo_ids, strict=True))
    advised = [(car, t) for car, t in trips if t and "glosa" in t.devices and t.metres and not t.removal]
    if not advised or _is_the_scenarios_own(scenario, tripinfo.options):
        return tripinfo
    types = {kind.get("id"): kind.attrib for kind in etree.fromstring(scenario.source.types).iter("vType")}
    recounted = {
        trip.id: replace(trip, lost_on_the_road=_time_loss(scenario, car, trip, types.get(car.type, {})))
        for car, trip in advised
    }
    return replace(tripinfo, trips=tripinfo.trips | recounted)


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
    top = car.limits.max_speed if is_slower else float(kind.get("maxSpeed", "inf"))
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

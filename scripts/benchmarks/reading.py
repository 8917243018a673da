"""Ten minutes of real scenarios in plain SUMO, beside `rw`."""

from argparse import Namespace
from functools import partial
from statistics import mean

from lxml import etree

import sumo_opt
from benchmarks.junction import Table
from benchmarks.networks import scenarios
from benchmarks.plain_sumo import plain_tripinfo
from benchmarks.timing import timed
from sumo_opt.sumo.xml import Element


def _finished(tripinfo: bytes) -> dict[str, Element]:
    trips = etree.fromstring(tripinfo).iter("tripinfo")
    return {trip.get("id"): trip for trip in trips if float(trip.get("arrival")) >= 0}


def _times(trip: Element) -> tuple[float, float]:
    return float(trip.get("depart")), float(trip.get("arrival"))


def _time_loss(trips: list[Element]) -> str:
    losses = [float(trip.get("timeLoss")) + float(trip.get("departDelay")) for trip in trips]
    return f"{mean(losses):.2f}" if losses else ""


def reading(options: Namespace) -> Table:
    yield (
        "scenario",
        "trips that plain SUMO finishes",
        "the same times in `rw`",
        "their time loss in SUMO, s",
        "in `rw`, s",
        "`rw` cars",
        "`rw` `time_loss_s`",
        "loading, s",
    )
    for name, arguments in scenarios(options.scenarios).items():
        plain = _finished(plain_tripinfo(name, arguments))
        seconds, scenario = timed(partial(sumo_opt.load, **arguments))
        rw = sumo_opt.simulate(scenario)
        ours = {id: trip for id, trip in _finished(rw.tripinfo).items() if id in plain}
        same = sum(_times(trip) == _times(plain[id]) for id, trip in ours.items())
        losses = _time_loss(list(plain.values())), _time_loss(list(ours.values()))
        yield name, len(plain), same, *losses, rw.cars, f"{rw.time_loss_s:.2f}", f"{seconds:.1f}"

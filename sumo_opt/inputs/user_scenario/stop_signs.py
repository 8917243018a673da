"""Where human drivers must come to a stop, and planned cars need not."""

from collections.abc import Sequence

from sumo_opt.inputs.net_file import SumoNet
from sumo_opt.inputs.remarks import Remarks, named, share
from sumo_opt.model.cars import Car
from sumo_opt.model.network import STOP_THEN_GO, Link, Network

_STOP, _ALL_WAY_STOP = STOP_THEN_GO, "w"  # SUMO's letters, in a phase or on a connection


def remark_on_stop_signs(network: Network, net: SumoNet, cars: Sequence[Car], remarks: Remarks) -> None:
    used = {crossing.link for car in cars for crossing in car.path.crossings}
    stopping = {number for number in used if _demands_a_stop(network.links[number], network, net)}
    count = sum(any(crossing.link in stopping for crossing in car.path.crossings) for car in cars)
    junctions = sorted({network.links[number].junction for number in stopping})
    remarks.add(
        "cars that may meet a stop sign or the letter s (they need not stop)",
        count,
        "planned cars need not stop at a stop sign or at a signal's letter s, as human drivers must:"
        f" {share(count, len(cars), 'cars')} may meet one, at {named(junctions)}",
    )


def _demands_a_stop(link: Link, network: Network, net: SumoNet) -> bool:
    if link.signal is not None:
        signal = network.signals[link.signal]
        phases = signal.phases + signal.lead_in + signal.repeating
        return any(phase.state[link.signal_index] == _STOP for phase in phases)
    return any(
        way.getState() in (_STOP, _ALL_WAY_STOP) and way.getToLane().getID() == link.to_lane
        for way in net.getLane(link.from_lane).getOutgoing()
    )

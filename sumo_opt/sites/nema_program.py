"""An actuated signal as SUMO's NEMA controller, which has two rings, two barriers and eight phases."""

from collections.abc import Iterator, Mapping, Sequence

from lxml.builder import E

from sumo_opt.sites.description import STEP_S, Site, SiteSignal, members
from sumo_opt.sites.heads import SignalHead, signal_state
from sumo_opt.sites.ring_times import PhaseRun, described_runs, on_step, stepped_runs, up_to_step
from sumo_opt.sumo.xml import Element

_LAST_PHASE, _PHASES_A_SIDE = 8, 2
_MOST_SHIFT_S = 0.9  # of the end of a coordinated green
_TURN_HEADWAY_S = 2.5


class BeyondNema(Exception):
    """Its message completes "SUMO's NEMA controller cannot run ..."."""


def nema_logic(site: Site, name: str, heads: Sequence[SignalHead]) -> tuple[Element, bool]:
    """Also whether it needed recalls that the signal does not have."""
    signal = site.signal[name]
    is_coordinated = signal.control == "coordinated"
    runs = stepped_runs(signal, end_together=True)
    sides = _sides(signal)
    if obstacle := next(_obstacles(name, signal, heads, runs, sides), None):
        raise BeyondNema(obstacle)
    recalls = _recalls(site, signal, heads, sides)
    cycle = on_step(signal.cycle)
    rings = [[n for side in sides for n in [0, *side[k]][-_PHASES_A_SIDE:]] for k in range(2)]
    settings: dict[str, Sequence[object]] = {
        "ring1": rings[0],
        "ring2": rings[1],
        # Not coordinatePhases, which starves a lagging left turn.
        "barrier2Phases": [ring[-1] for ring in sides[0]],
        "barrierPhases": [ring[-1] for ring in sides[1]],
        "minRecall": sorted(recalls),
        "maxRecall": sorted(number for number, recall in recalls.items() if recall == "max"),
        "total-cycle-length": [f"{cycle:g}"],
        "coordinate-mode": [str(is_coordinated).lower()],
        "fixForceOff": [str(is_coordinated).lower()],
        # As TS2 it holds the coordinated green past its end, whenever the phase after it has no call.
        "controllerType": ["Type170" if is_coordinated else "TS2"],
    }
    offset = runs[sides[0][0][-1]].end % cycle if is_coordinated else 0
    logic = E.tlLogic(id=name, type="NEMA", programID="0", offset=f"{offset:g}")
    logic.extend(E.param(key=key, value=",".join(map(str, each))) for key, each in settings.items())
    for number, phase in signal.phase.items():
        run = runs[number]
        times = {
            "duration": run.green,
            "minDur": min(max(up_to_step(phase.min_green), STEP_S), run.green),
            "maxDur": run.green,
            "vehext": phase.extension,
            "yellow": run.yellow,
            "red": run.end - run.stop - run.yellow,
        }
        state = signal_state(heads, [head.greens.get(number, head.on_red) for head in heads])
        logic.append(
            E.phase({key: f"{time:g}" for key, time in times.items()}, name=str(number), state=state)
        )
    others = (number for number in recalls if number not in signal.coordinated)
    return logic, any(recalls[number] != signal.phase[number].recall for number in others)


def _sides(signal: SiteSignal) -> list[list[list[int]]]:
    """Both rings' phases on each side of the barrier, the coordinated side first.

    A ring with nothing to do repeats the other. A lone ring may have its barriers anywhere.
    """
    groups = [[ring for ring in group if ring] for group in signal.barriers]
    if all(len(group) == 1 for group in groups):
        order = [number for (ring,) in groups for number in ring]
        after = order.index(signal.coordinated[0]) + 1 if signal.coordinated else 0
        order = order[after:] + order[:after]
        half = (len(order) + 1) // 2
        groups = [[part] for part in (order[half:], order[:half]) if part]
    groups.sort(key=lambda group: not any(number in signal.coordinated for ring in group for number in ring))
    return [group * 2 if len(group) == 1 else group for group in groups]


def _obstacles(
    name: str,
    signal: SiteSignal,
    heads: Sequence[SignalHead],
    runs: Mapping[int, PhaseRun],
    sides: Sequence[Sequence[Sequence[int]]],
) -> Iterator[str]:
    if len(sides) != 2:
        yield "more or fewer than two barriers"
    if any(len(side) > 2 for side in sides):
        yield "more than two rings"
    if any(len(ring) > _PHASES_A_SIDE for side in sides for ring in side):
        yield "more than two phases of a ring between barriers"
    if max(signal.phase) > _LAST_PHASE:
        yield f"a phase above {_LAST_PHASE}"
    for head in heads:
        if (move := head.movement) and not move.turn.startswith("R"):
            lists = (members(name, phase.protected) for phase in signal.phase.values())
            if sum((move.junction, move.name) in each for each in lists) > 1:
                yield "an overlap, which is a green that spans several phases"
    described = described_runs(signal)
    for number, run in runs.items():
        is_kept = signal.control == "coordinated" and number in signal.coordinated
        if run.green < STEP_S or (is_kept and abs(run.stop - described[number].stop) > _MOST_SHIFT_S):
            yield "rings whose greens end at different times before a barrier"


def _recalls(
    site: Site, signal: SiteSignal, heads: Sequence[SignalHead], sides: Sequence[Sequence[Sequence[int]]]
) -> dict[int, str]:
    """The signal's own, and those without which SUMO would leave its cycle or overlook somebody."""
    needed = [(number, phase.recall) for number, phase in signal.phase.items()]
    if signal.control == "coordinated":
        needed += [(number, "max") for number in signal.coordinated]
        needed += [(ring[-1], "min") for side in sides for ring in side]
    else:
        needed += [(ring[-1], "min") for ring in sides[0]]
    for head in heads:
        if head.movement is None:
            needed += [(number, "max") for number in head.greens]  # it has no push buttons
        elif head.greens and not _is_detected(site, head, heads):
            leg = site.leg(head.movement.junction, head.movement.side)
            volume = site.turn(head.movement).volume / len(leg.lanes_of(head.movement.turn))
            number = next(iter(head.greens))
            is_enough = volume * signal.cycle / 3600 * _TURN_HEADWAY_S <= signal.phase[number].min_green
            needed.append((number, "min" if is_enough or head.on_red != "r" else "max"))
    return {number: kind for kind in ("min", "max") for number, recall in needed if recall == kind}


def _is_detected(site: Site, head: SignalHead, heads: Sequence[SignalHead]) -> bool:
    """Only a lane with a G in a phase calls and extends that phase."""
    assert head.movement
    junction, side, turn = head.movement
    leg = site.leg(junction, side)
    return any(
        other.movement
        and other.movement[:2] == (junction, side)
        and set(leg.lanes_of(other.movement.turn)) & set(leg.lanes_of(turn))
        and any(other.greens.get(number) == "G" for number in head.greens)
        for other in heads
    )

"""Which signal programmes run."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy

from lxml.builder import E

from sumo_opt.engine.xml import Element, to_text
from sumo_opt.inputs.own.config import Item

# A phase that lasts longer waits for a person or a script to end it, as in SUMO's games.
_HELD_PHASE_S = 3600
_DETECTORS = ("inductionLoop", "e1Detector", "laneAreaDetector", "e2Detector")


def choose_programmes(
    net: Element, items: Sequence[Item], left_out: Counter[str]
) -> tuple[list[Element], str]:
    """All programmes in SUMO's order of loading, and the additional file that goes with the network."""
    programmes = [deepcopy(element) for element in net.iter("tlLogic")]
    own = {element.get("id") for element in programmes}
    additional = E.additional()
    for item in items:
        element = deepcopy(item.element)
        if element.tag in _DETECTORS:  # actuated lights may name them
            element.set("file", "NUL")
            additional.insert(0, element)
        elif element.tag == "tlLogic":
            durations = [Item(phase, item.path).number("duration", 0) for phase in item.element.iter("phase")]
            if element.get("id") in own and len(durations) > 1 and max(durations) >= _HELD_PHASE_S:
                left_out[
                    "signal programmes with a phase of an hour or more (the network's own run instead)"
                ] += 1
                continue
            for known in programmes if not durations else ():
                if all(known.get(name) == element.get(name) for name in ("id", "programID")):
                    known.set("offset", element.get("offset", "0"))
            programmes.append(element)
            additional.append(element)
    return programmes, to_text(additional)

"""The tlLogic that each signal runs, as the user wrote it."""

from collections import defaultdict
from collections.abc import Iterator

from lxml import etree

from sumo_opt.controllers.timing import ms
from sumo_opt.inputs.user_scenario.nema import nema_cycle
from sumo_opt.inputs.user_scenario.refusals import tag_of
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.network import Phase, Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.xml import Element, from_text


def declared_programs(scenario: Scenario) -> dict[str, Element]:
    """By signal. Of several programs that fit its cycle, SUMO runs the one that it loads last."""
    programs: dict[str, dict[str, Element]] = defaultdict(dict)
    for logic in _logics(scenario):
        known, name = programs[logic.get("id")], logic.get("programID")
        if logic.find("phase") is not None:
            known[name] = logic
        elif name in known:  # it only gives an offset or parameters to an earlier one
            known[name].attrib.update({key: logic.get(key) for key in {"offset"} & set(logic.attrib)})
            for param in logic.findall("param"):
                set_param(known[name], param.get("key"), param.get("value"))
    found = {}
    for id, signal in scenario.network.signals.items():
        fitting = [logic for logic in programs[id].values() if _fits(logic, signal)]
        # A scenario that an earlier release stored has another cycle for the same rings.
        rings = [logic for logic in programs[id].values() if logic.get("type") == "NEMA"]
        rings = [logic for logic in rings if nema_cycle(logic)[0].state in {p.state for p in signal.phases}]
        if fitting or rings:
            found[id] = (fitting or rings)[-1]
    return found


def order_in(logic: Element, signal: Signal) -> list[int]:
    """For each phase of the signal's cycle, its index in the program. Those differ where it has a `next`."""
    written = _phases(logic)
    return (
        list(range(len(written)))
        if tuple(written) == signal.phases
        else list(map(written.index, signal.phases))
    )


def set_param(logic: Element, key: str, value: str | None) -> None:
    """None takes it out."""
    found = [param for param in logic.findall("param") if param.get("key") == key]
    if not found and value is not None:
        logic.insert(len(logic.findall("param")), logic.makeelement("param", key=key, value=value))
    for param in found:
        if value is None:
            logic.remove(param)
        else:
            param.set("value", value)


def offset_of(logic: Element, begin_ms: int) -> int:
    return begin_ms if logic.get("offset") == "begin" else ms(parse_time(logic.get("offset", "0")))


def is_on(value: str | None) -> bool:
    """As SUMO reads a switch."""
    return (value or "").lower() in ("true", "1", "yes", "on", "x", "t")


def _logics(scenario: Scenario) -> Iterator[Element]:
    run = scenario.source.user_run
    files = [text for name, text in run.files.items() if name.endswith(".xml")] if run else []
    for text in (scenario.source.net, *files) if run else ():
        roots = [from_text(text)] if "tlLogic" in text else []
        for logic in (
            each for root in roots if tag_of(root) != "snapshot" for each in root.iter("{*}tlLogic")
        ):
            yield _plain(logic)


def _plain(element: Element) -> Element:
    """A copy without namespaces and white space."""
    copy = etree.Element(tag_of(element), dict(element.attrib))
    copy.extend(_plain(child) for child in element.iterchildren("*"))
    return copy


def _fits(logic: Element, signal: Signal) -> bool:
    if logic.get("type") == "NEMA":
        return tuple(nema_cycle(logic)) == signal.phases
    return set(_phases(logic)).issuperset(signal.phases)


def _phases(logic: Element) -> list[Phase]:
    return [
        Phase(round(parse_time(each.get("duration")), 3), each.get("state")) for each in logic.iter("phase")
    ]

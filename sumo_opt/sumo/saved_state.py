"""Running other signal programs in a scenario that starts from a saved state."""

from lxml import etree
from lxml.builder import E

from sumo_opt.model.scenario import Scenario
from sumo_opt.sumo.xml import to_text

_TICK_S = 0.001  # of SUMO's clock


def starts_from_state(scenario: Scenario) -> bool:
    return scenario.source.user_run is not None and "load-state" in scenario.source.user_run.options


def in_force_from_the_start(scenario: Scenario, programs: str) -> str:
    """That additional file, with a timed switch to its programs where a state would put the old ones back.

    SUMO makes the switch before anybody moves. It comes just after that of any earlier plan in the files.
    """
    run, root = scenario.source.user_run, etree.fromstring(programs)
    if run is None or not starts_from_state(scenario):
        return programs
    is_an_earlier_plan = ('<WAUT id="start-' in text for text in run.files.values())
    time = f"{scenario.begin + _TICK_S * sum(is_an_earlier_plan):.3f}"
    signals: dict[str, list[str]] = {}
    for logic in root.iter("tlLogic"):
        signals.setdefault(logic.get("programID"), []).append(logic.get("id"))
    for program, ids in signals.items():
        name = f"start-{program}"
        root.append(E.WAUT(E.wautSwitch(time=time, to=program), id=name, refTime="0", startProg=program))
        root.extend(E.wautJunction(wautID=name, junctionID=id) for id in ids)
    return to_text(root)

"""The baselines that SUMO runs by itself, on human drivers."""

from collections.abc import Callable, Sequence

from lxml.builder import E

from sumo_opt.controllers.automation import chosen_cars
from sumo_opt.controllers.saturation import measure_saturation
from sumo_opt.controllers.timing import Timing, ms
from sumo_opt.controllers.webster import flow_ratios, link_flows, webster_greens
from sumo_opt.inputs.net_file import parse_net
from sumo_opt.model.limits import MAX_RED_S
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics
from sumo_opt.simulation.sumo_files import sumo_id
from sumo_opt.sumo.saved_state import in_force_from_the_start
from sumo_opt.sumo.xml import Element, to_text

_MAX_GREEN_S = 50.0  # netconvert's default for actuated lights
_ADVICE_RANGE_M = 200.0


def actuated(scenario: Scenario, gui: bool, max_red: float = MAX_RED_S) -> Metrics:
    return _run_with(scenario, actuated_programs(scenario, max_red), gui)


def delay_based(scenario: Scenario, gui: bool, max_red: float = MAX_RED_S) -> Metrics:
    return _run_with(scenario, _responsive(scenario, "delay_based", max_red), gui)


def webster(scenario: Scenario, gui: bool, max_red: float = MAX_RED_S) -> Metrics:
    return _run_with(scenario, webster_programs(scenario, max_red), gui)


def actuated_programs(scenario: Scenario, max_red: float = MAX_RED_S) -> str:
    """As an additional file."""
    return _responsive(scenario, "actuated", max_red)


def webster_programs(scenario: Scenario, max_red: float = MAX_RED_S) -> str:
    """As an additional file."""
    saturation, flows = measure_saturation(scenario), link_flows(scenario)
    net = parse_net(scenario.source.net, "the network")
    open_lanes = {id for id in scenario.network.lanes if net.getLane(id).allows("passenger")}

    def logic(timing: Timing) -> Element:
        ratios = flow_ratios(scenario.network, timing.signal, flows, saturation, open_lanes)
        greens = webster_greens(timing, ratios, saturation.start_up_s, max_red)
        return _logic(timing, "static", greens, greens)

    return _programs(scenario, logic)


def glosa(scenario: Scenario, gui: bool, automated: float = 1.0) -> Metrics:
    driver = Driver(scenario)
    # By default the advice may exceed the speed limit by a tenth, which no other case may.
    driver.options = {"device.glosa.range": str(_ADVICE_RANGE_M), "device.glosa.max-speedfactor": "1"}
    if automated == 1:
        driver.devices = ("glosa",)
    elif chosen := chosen_cars(scenario, automated):
        ids = chosen if driver.user_run else map(sumo_id, chosen)
        driver.options = {**driver.options, "device.glosa.explicit": ",".join(ids)}
    return run(driver, gui)


def longest_greens(timing: Timing, max_red_s: float) -> list[int]:
    """All grow alike, each until it is 50 s long, has its `max_green` or would make some red too long."""
    greens, max_red = list(timing.cycle_greens), timing.reachable_red(max_red_s)
    growing = list(timing.numbers)
    while growing:
        stage = min(growing, key=lambda k: greens[k])
        greens[stage] += timing.tick
        is_too_long = greens[stage] > ms(_MAX_GREEN_S) or timing.within_max_greens(greens) != greens
        if is_too_long or timing.longest_red(greens) > max_red:
            greens[stage] -= timing.tick
            growing.remove(stage)
    return greens


def _responsive(scenario: Scenario, kind: str, max_red: float) -> str:
    def logic(timing: Timing) -> Element:
        return _logic(timing, kind, timing.cycle_greens, longest_greens(timing, max_red))

    return _programs(scenario, logic)


def _logic(timing: Timing, kind: str, least: Sequence[int], most: Sequence[int]) -> Element:
    """SUMO runs the stages in their order, by its own logic of that `kind`."""
    logic = E.tlLogic(id=timing.signal.id, type=kind, programID="sumo_opt")
    for k, stage in enumerate(timing.signal.stages):
        low, high = _seconds(least[k]), _seconds(most[k])
        logic.append(E.phase(duration=low, minDur=low, maxDur=high, state=stage.state))
        logic.extend(E.phase(duration=_seconds(time), state=state) for state, time in timing.phases_after(k))
    return logic


def _seconds(milliseconds: int) -> str:
    return f"{milliseconds / 1000:.3f}"


def _programs(scenario: Scenario, logic: Callable[[Timing], Element]) -> str:
    logics = [logic(Timing(scenario, signal)) for signal in scenario.network.chosen_signals.values()]
    for each in logics:
        each.set("offset", str(scenario.begin))
    return in_force_from_the_start(scenario, to_text(E.additional(*logics)))


def _run_with(scenario: Scenario, programs: str, gui: bool) -> Metrics:
    driver = Driver(scenario)
    driver.sets_lights = True
    driver.spared_signals = [
        id for id, signal in scenario.network.signals.items() if signal.keeps_own_program
    ]
    driver.programmes = programs
    return run(driver, gui)

"""The usual baselines, on human drivers. All show the stages and changes that `min` may show."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from lxml.builder import E

from sumo_opt.controllers.enforcer import Enforcer
from sumo_opt.controllers.protocol import View
from sumo_opt.controllers.saturation import Saturation, measure_saturation
from sumo_opt.engine.xml import to_text
from sumo_opt.model.network import Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.simulation.driver import Driver
from sumo_opt.simulation.loop import run
from sumo_opt.simulation.metrics import Metrics

_MAX_GREEN_S = 50.0  # netconvert's default for actuated lights
_MAX_CYCLE_S = 120.0
_PRESSURE_RANGE_M = 100.0
_ADVICE_RANGE_M = 200.0


def actuated(scenario: Scenario, gui: bool) -> Metrics:
    return _with_programmes(scenario, "actuated", lambda signal: _least_greens(scenario, signal), gui)


def delay_based(scenario: Scenario, gui: bool) -> Metrics:
    return _with_programmes(scenario, "delay_based", lambda signal: _least_greens(scenario, signal), gui)


def webster(scenario: Scenario, gui: bool) -> Metrics:
    saturation = measure_saturation(scenario)
    return _with_programmes(
        scenario, "static", lambda signal: webster_greens(scenario, signal, saturation), gui
    )


def max_pressure(scenario: Scenario, gui: bool) -> Metrics:
    return run(Enforcer(scenario, _most_pressure), gui)


def glosa(scenario: Scenario, gui: bool) -> Metrics:
    driver = Driver(scenario)
    driver.devices = ("glosa",)
    # By default the advice may exceed the speed limit by a tenth, which no other case may.
    driver.options = {
        "device.glosa.range": str(_ADVICE_RANGE_M),
        "device.glosa.max-speedfactor": "1",
    }
    return run(driver, gui)


def webster_greens(scenario: Scenario, signal: Signal, saturation: Saturation) -> list[float]:
    """Webster's cycle (1.5 L + 5) / (1 - Y), shared out by each stage's highest flow ratio."""
    links, dt = scenario.network.links, scenario.rules.step
    cars = Counter(
        x.link for car in scenario.cars for x in car.path.crossings if links[x.link].signal == signal.id
    )
    seconds = max((scenario.cars[-1].arrival - scenario.cars[0].arrival) * dt if cars else 0.0, 60.0)
    flows: list[dict[str, float]] = [defaultdict(float) for _ in signal.stages]
    for number, count in cars.items():
        serving = signal.stages_for(links[number].signal_index)
        for k in serving:
            flows[k][links[number].from_lane] += count / len(serving) / seconds
    ratios = [max(lanes.values(), default=0.0) * saturation.headway_s for lanes in flows]
    lost = sum(len(_change_after(signal, k)) * dt + saturation.start_up_s for k in range(len(ratios)))
    cycle = min((1.5 * lost + 5) / max(1 - sum(ratios), 1e-9), _MAX_CYCLE_S)
    shares = [(cycle - lost) * ratio / (sum(ratios) or 1.0) + saturation.start_up_s for ratio in ratios]
    least = _least_greens(scenario, signal)
    return [max(round(share / dt) * dt, low) for share, low in zip(shares, least, strict=True)]


def _most_pressure(view: View) -> int:
    """Cars near the line that a stage would let in, less those standing where they go."""

    def pressure(stage: int) -> tuple[int, bool]:
        served = [car for car in view.cars if stage in car.stages and car.distance <= _PRESSURE_RANGE_M]
        return len(served) - sum(
            view.queues[lane] for lane in {car.exit_lane for car in served}
        ), stage == view.stage

    return max(range(len(view.stages)), key=pressure)


def _change_after(signal: Signal, k: int) -> tuple[str, ...]:
    return signal.changes[k][(k + 1) % len(signal.stages)]


def _least_greens(scenario: Scenario, signal: Signal) -> list[float]:
    """Each stage's minimum, or more where a cycle would otherwise break the minimum red."""
    rules, others = scenario.rules, max(len(signal.stages) - 1, 1)
    for_red = (rules.steps(rules.min_red) - len(signal.stages) * len(_change_after(signal, 0))) / others
    return [max(stage.min_steps, -(-for_red // 1)) * rules.step for stage in signal.stages]


def _with_programmes(
    scenario: Scenario, kind: str, greens: Callable[[Signal], Sequence[float]], gui: bool
) -> Metrics:
    """SUMO runs the stages in their order, by its own logic of that `kind`."""
    additional = E.additional()
    for signal in scenario.network.signals.values():
        logic = E.tlLogic(id=signal.id, type=kind, programID="sumo_opt", offset=str(scenario.begin))
        for k, green in enumerate(greens(signal)):
            span: Mapping[str, str] = {"minDur": f"{green:.3f}", "maxDur": f"{max(green, _MAX_GREEN_S):.3f}"}
            logic.append(
                E.phase(
                    span if kind != "static" else {}, duration=f"{green:.3f}", state=signal.stages[k].state
                )
            )
            for state, steps in groupby(_change_after(signal, k)):
                logic.append(E.phase(duration=f"{len(list(steps)) * scenario.rules.step:.3f}", state=state))
        additional.append(logic)
    driver = Driver(scenario)
    driver.sets_lights, driver.programmes = True, to_text(additional)
    return run(driver, gui)

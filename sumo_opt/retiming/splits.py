"""splits.csv: the sheet that a technician enters, with a row for each signal and phase."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from sumo_opt.controllers.timing import ms
from sumo_opt.inputs.street_names import StreetNames
from sumo_opt.model.network import PERMISSIVE, TRUE_GREEN, PhaseLimits, Signal
from sumo_opt.model.plan import Timeline, mean, timeline_of
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import ControllerSettings, PhaseSetting, Timings, in_seconds
from sumo_opt.retiming.timings import Programs

Line = tuple[str, ...]

_OF_A_PHASE = ("split_s", "min_green_s", "max_green_s", "yellow_s", "red_s", "start_s", "recall")
_OF_A_SIGNAL = ("cycle_s", "offset_s", "offset_to", "control")
SPLIT_COLUMNS = (
    *("signal", "name", "phase", "ring", "movements"),
    *(f"{age}_{column}" for column in (*_OF_A_PHASE, *_OF_A_SIGNAL) for age in ("old", "new")),
)
_RUN_ON_S = 1200  # after the last car is due, so that even a short run shows whole cycles


@dataclass(frozen=True)
class SignalSheet:
    """Where a cycle varies, `old` and `new` have the means that SUMO ran, and `maxima` what is set."""

    old: ControllerSettings
    new: ControllerSettings
    maxima: tuple[Sequence[PhaseSetting], Sequence[PhaseSetting]]

    @property
    def pairs(self) -> list[tuple[PhaseSetting, PhaseSetting]]:
        """Each phase before and after, in the new order."""
        return _paired(self.old.phases, self.new.phases)


def _paired(
    old: Sequence[PhaseSetting], new: Sequence[PhaseSetting]
) -> list[tuple[PhaseSetting, PhaseSetting]]:
    if not any(phase.ring for phase in new):
        return list(zip(old, new, strict=True))
    before = {phase.phase: phase for phase in reversed(old)}
    after = {phase.phase: phase for phase in reversed(new)}
    rings = {name: "+".join(sorted({each.ring for each in new if each.phase == name})) for name in after}
    in_order = sorted(after.values(), key=lambda phase: (phase.ring, phase.start))
    return [(before[phase.phase], replace(phase, ring=rings[phase.phase])) for phase in in_order]


def signal_sheets(
    scenario: Scenario, programs: Programs, timings: Timings, shown: Mapping[str, Timeline]
) -> dict[str, SignalSheet]:
    """In corridor order. `shown` is a run of the new plan."""
    sheets, last = {}, max((car.arrival for car in scenario.cars), default=0)
    for id in corridor_order(scenario):
        program = programs[id]
        old = ran = program.settings(None)
        if old.varies:
            steps = last + scenario.rules.steps(_RUN_ON_S)
            timeline = timeline_of(program.signal.programme(scenario.begin, scenario.rules.step, steps))
            ran = _as_run(old, timeline, last, scenario.rules.step)
        new = program.settings(timings[id]) if id in timings else old
        runs = _as_run(new, shown.get(id, ()), last, scenario.rules.step) if new.varies else new
        sheets[id] = SignalSheet(ran, runs if id in timings else ran, (old.phases, new.phases))
    return sheets


def _as_run(settings: ControllerSettings, timeline: Timeline, last: int, step_s: float) -> ControllerSettings:
    """With mean greens and a mean cycle until step `last`. What never ran keeps its longest."""
    phases, cycles = [], []
    for phase in settings.phases:
        own = PhaseLimits(phase.phase, phase.state, None if phase.ring else ())
        runs = [(next(run)[0], on) for on, run in groupby(timeline, lambda row: own.is_green_in(row[1]))]  # noqa: B023
        greens = [(start, stop) for (start, on), (stop, _) in pairwise(runs) if on]
        greens = [green for k, green in enumerate(greens) if green[0] <= last or k < 2]
        whole = [stop - start for start, stop in greens if start > 0 or len(greens) == 1]
        phases.append(replace(phase, green=_tenths(mean(whole) * step_s)) if whole else phase)
        if len(greens) > 1:
            times = 1 if phase.ring else sum(each.state == phase.state for each in settings.phases)
            cycles.append(times * (greens[-1][1] - greens[0][1]) / (len(greens) - 1) * step_s)
    served_every_cycle = min(cycles, default=None)
    cycle = settings.cycle if served_every_cycle is None else _tenths(served_every_cycle)
    return replace(settings, phases=phases, cycle=cycle)


def _tenths(seconds: float) -> int:
    return ms(round(seconds, 1))


def cell(milliseconds: int | None) -> str:
    return "" if milliseconds is None else in_seconds(milliseconds)


def split_lines(scenario: Scenario, names: StreetNames, sheets: Mapping[str, SignalSheet]) -> Iterator[Line]:
    for id, sheet in sheets.items():
        signal, ages = scenario.network.signals[id], (sheet.old, sheet.new)
        of_the_signal = [(cell(each.cycle), cell(each.offset), each.reference, each.control) for each in ages]
        for pair, longest in zip(sheet.pairs, _paired(*sheet.maxima), strict=True):
            old, new = (
                (
                    *map(cell, (ran.split, ran.least, most.green, ran.yellow, ran.red)),
                    start,
                    ran.recall,
                    *rest,
                )
                for ran, most, settings, rest in zip(pair, longest, ages, of_the_signal, strict=True)
                for start in ["" if settings.varies else cell(ran.start)]
            )
            phase, movements = pair[1], _movements(scenario, names, signal, pair[1].state)
            cells = (each for both in zip(old, new, strict=True) for each in both)
            yield id, names.signal(id), phase.phase, phase.ring, movements, *cells


def _movements(scenario: Scenario, names: StreetNames, signal: Signal, state: str) -> str:
    """A turn that has to wait for a gap in oncoming traffic is named as permissive."""
    across = {turn for turn, _ in signal.oncoming if state[turn] == PERMISSIVE}
    links = scenario.network.links_of(signal.id)
    green = [link for link in links if state[link.signal_index] in TRUE_GREEN and not link.is_overlap]
    permissive = names.movements(link for link in green if link.signal_index in across)
    on_foot = any(other.walk_s and state[other.index] in TRUE_GREEN for other in signal.others or ())
    parts = (
        names.movements(link for link in green if link.signal_index not in across),
        "pedestrians" * on_foot,
    )
    return "; ".join(filter(None, (*parts, permissive and f"permissive: {permissive}")))


def corridor_order(scenario: Scenario) -> list[str]:
    """Chains of signals along which most cars drive, the busiest first, each from its west or south end."""
    network, traffic = scenario.network, Counter[tuple[str, str]]()
    for path, cars in Counter(car.path for car in scenario.cars).items():
        passed = [
            id for id, _ in groupby(filter(None, (network.links[x.link].signal for x in path.crossings)))
        ]
        for one, other in pairwise(passed):
            traffic[min(one, other), max(one, other)] += cars
    chains = {id: [id] for id in network.signals}
    for (one, other), _ in traffic.most_common():
        first, second = chains[one], chains[other]
        if first is not second and one in (first[0], first[-1]) and other in (second[0], second[-1]):
            joined = first[:: 1 if first[-1] == one else -1] + second[:: 1 if second[0] == other else -1]
            chains |= dict.fromkeys(joined, joined)

    def from_its_start(chain: list[str]) -> list[str]:
        if len(chain) == 1:
            return chain
        (x, y), (far_x, far_y) = (
            network.lanes[network.links_of(chain[k])[0].from_lane].shape[-1] for k in (0, -1)
        )
        return chain if max(far_x - x, far_y - y, key=abs) >= 0 else chain[::-1]

    distinct = [chain for id, chain in chains.items() if chain[0] == id]
    distinct.sort(key=lambda chain: -sum(traffic[min(pair), max(pair)] for pair in pairwise(chain)))
    return [id for chain in distinct for id in from_its_start(chain)]

"""A signal's program for SUMO: NEMA where it is actuated and SUMO can express it, and else fixed time."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import groupby

from lxml.builder import E

from sumo_opt.errors import InputError
from sumo_opt.sites.description import STEP_S, SitePhase, SiteSignal
from sumo_opt.sites.heads import SignalHead, signal_heads, signal_state
from sumo_opt.sites.nema_program import BeyondNema, nema_logic
from sumo_opt.sites.ring_times import PhaseRun, on_step, stepped_runs, up_to_step
from sumo_opt.sites.roads import SiteRoads
from sumo_opt.sumo.xml import Element

LIMIT_COLUMNS = ("phase", "min_green", "max_green", "walk", "clearance")
LimitCells = tuple[int, float, None, float | None, float | None]


@dataclass(frozen=True)
class SignalProgram:
    """`obstacle` says why an actuated signal has no `nema`. `limits` has the cells of LIMIT_COLUMNS."""

    fixed: Element
    nema: Element | None
    obstacle: str
    has_more_recalls: bool
    links: list[Element]
    crossings: list[Element]
    limits: list[LimitCells]

    def for_netconvert(self) -> Element:
        """It works out who yields from phases that show the whole signal, which NEMA's do not.

        And it makes a g yield only where the rules of the road say so, but an s always.
        """
        logic = deepcopy(self.fixed)
        logic.extend(
            [E.phase(duration="1", state=phase.get("state").replace("g", "s")) for phase in self.fixed]
        )
        return logic

    def logic(self) -> Element:
        return deepcopy(self.fixed if self.nema is None else self.nema)


@dataclass(frozen=True)
class _FixedPhase:
    state: str
    greens: tuple[int, ...]  # the rings' phases that are green
    is_steady: bool  # no ring is changing


def signal_program(roads: SiteRoads, name: str) -> SignalProgram:
    signal, heads = roads.site.signal[name], signal_heads(roads, name)
    fixed, limits = _fixed_logic(name, signal, heads)
    nema, obstacle, has_more_recalls = None, "", False
    if signal.control != "fixed":
        try:
            nema, has_more_recalls = nema_logic(roads.site, name, heads)
            limits = [_limit(number, phase.min_green, phase) for number, phase in signal.phase.items()]
        except BeyondNema as error:
            obstacle = str(error)
    links = [link for head in heads if head.movement for link in head.links]
    crossings = [link for head in heads if not head.movement for link in head.links]
    return SignalProgram(fixed, nema, obstacle, has_more_recalls, links, crossings, limits)


def _limit(number: int, min_green: float, phase: SitePhase) -> LimitCells:
    return number, min_green, None, phase.walk or None, phase.clearance or None


def _fixed_logic(
    name: str, signal: SiteSignal, heads: Sequence[SignalHead]
) -> tuple[Element, list[LimitCells]]:
    """Every phase runs for its whole split."""
    runs, cycle = stepped_runs(signal, end_together=False), on_step(signal.cycle)
    if short := [number for number, run in runs.items() if run.green < STEP_S]:
        raise InputError(f"signal {name}: phase {short[0]} has no green left on steps of {STEP_S:g} s")
    first = min(run.start for run in runs.values())
    times = (first + k * STEP_S for k in range(round(cycle / STEP_S)))
    steps = (_shown(heads, runs, time, cycle) for time in times)
    phases = [(phase, len(list(run)) * STEP_S) for phase, run in groupby(steps)]
    logic = E.tlLogic(id=name, type="static", programID="0", offset=f"{first % cycle:g}")
    for phase, duration in phases:
        logic.append(E.phase(duration=f"{duration:g}", state=phase.state))
        if phase.is_steady and phase.greens:
            # Not a bare number, which the limits would mistake for an index.
            logic[-1].set("name", "phase " + "+".join(map(str, phase.greens)))
    limits = _fixed_limits(signal, phases)
    for index, min_green, *_ in limits:
        least = min(up_to_step(min_green), phases[index][1])
        logic[index].attrib.update({"minDur": f"{least:g}", "maxDur": logic[index].get("duration")})
    return logic, limits


def _fixed_limits(signal: SiteSignal, phases: Sequence[tuple[_FixedPhase, float]]) -> list[LimitCells]:
    """A ring's phase may span several of the program's. The longest of those answers for all its limits."""
    found: dict[int, list[tuple[float, float, float]]] = {}
    for number, described in signal.phase.items():
        own = [k for k, (phase, _) in enumerate(phases) if number in phase.greens and phase.is_steady]
        if own:
            longest = max(own, key=lambda k: phases[k][1])
            found.setdefault(longest, []).append((described.min_green, described.walk, described.clearance))
    limits: list[LimitCells] = []
    for index, asked in sorted(found.items()):
        _, walk, clearance = max(asked, key=lambda each: each[1] + each[2])
        limits.append((index, max(each[0] for each in asked), None, walk or None, clearance or None))
    return limits


def _shown(
    heads: Sequence[SignalHead], runs: Mapping[int, PhaseRun], time: float, cycle: float
) -> _FixedPhase:
    running = [number for number, run in runs.items() if run.start <= time < run.end]
    greens = tuple(number for number in running if time < runs[number].stop)
    letters = [_letter(head, runs, running, time, cycle) for head in heads]
    return _FixedPhase(signal_state(heads, letters), greens, len(greens) == len(running))


def _letter(
    head: SignalHead,
    runs: Mapping[int, PhaseRun],
    running: Sequence[int],
    time: float,
    cycle: float,
) -> str:
    own = [number for number in running if number in head.greens]
    if head.movement is None:
        return "G" if any(time < runs[number].stop for number in own) else "r"
    letters = {number: _phase_letter(head, runs, number, time, cycle) for number in own}
    # An arrow is cleared before its turn goes on as a permissive one.
    arrows = [letter for number, letter in letters.items() if head.greens[number] == "G"]
    letter = min(arrows or letters.values(), key="Ggyr".index, default="")
    if head.on_red == "g":
        return letter if letter == "G" else "g"
    return letter or head.on_red


def _phase_letter(
    head: SignalHead, runs: Mapping[int, PhaseRun], number: int, time: float, cycle: float
) -> str:
    """A movement keeps its green into the next phase, if that serves it as well."""
    run, letter = runs[number], head.greens[number]
    following = (each for other, each in head.greens.items() if (runs[other].start - run.end) % cycle == 0)
    if time < run.stop or any(each in (letter, "G") for each in following):
        return letter
    return "y" if time < run.stop + run.yellow else "r"

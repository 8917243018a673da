"""The rules on the lights themselves, which are what sets the cases apart."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from itertools import groupby, pairwise

from sumo_opt.check.programme import Programme, priority
from sumo_opt.check.violation import Violation
from sumo_opt.check.yellow_traps import new_yellow_traps
from sumo_opt.model.network import AMBER, GREEN, TRUE_GREEN, Network, Signal
from sumo_opt.model.plan import Plan, Timeline, states_of, timeline_of
from sumo_opt.model.rules import Rules, SignalRule
from sumo_opt.model.scenario import Scenario

Fault = tuple[str, int, str]  # the rule, the step, and what is wrong

_TOLERANCE_S = 1e-6


def check_lights(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    last_stop, known = _last_stop(plan), _Clearances(scenario)
    for id, signal in scenario.network.signals.items():
        named = set()
        for rule, step, detail in sorted(
            _faults(scenario, plan, signal, last_stop, known), key=lambda fault: fault[1]
        ):
            if (rule, step) not in named:  # one switch may wrong many links
                named.add((rule, step))
                yield Violation(rule, f"signal {id!r}", scenario.time(step), detail)


def clearing_rule(network: Network) -> Callable[[str, str, int], bool]:
    """Whether a car that entered on green may still be inside, by signal id, state and state index."""

    @cache
    def programme(id: str) -> Programme:
        return Programme(network, network.signals[id])

    @cache
    def may_be_inside(id: str, state: str, index: int) -> bool:
        return not network.signals[id].exclusive and programme(id).lets_stay(state, index)

    return may_be_inside


def states_shown(scenario: Scenario, plan: Plan, id: str) -> list[str]:
    """A signal's state at each step that counts under `min` and `free`."""
    rules, timeline = scenario.rules, plan.signals[id]
    if rules.last_step is not None:
        return states_of(timeline, rules.last_step + (not rules.safe))
    return states_of(timeline, max(_last_stop(plan), timeline[-1][0] + 1))


def _last_stop(plan: Plan) -> int:
    return max((trajectory.stop for trajectory in plan.trajectories), default=0)


class _Clearances:
    """In a large network many signals are alike, and those that no car passes also show the same."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._known: dict[Hashable, tuple[Programme, dict[Timeline, list[Fault]]]] = {}

    def faults(self, plan: Plan, signal: Signal) -> list[Fault]:
        own, timeline = Programme(self.scenario.network, signal), tuple(plan.signals[signal.id])
        programme, found = self._known.setdefault(own.likeness, (own, {}))
        if timeline not in found:
            states = states_shown(self.scenario, plan, signal.id)
            found[timeline] = list(clearances(programme, states, self.scenario.rules))
        return found[timeline]


def _faults(
    scenario: Scenario, plan: Plan, signal: Signal, last_stop: int, known: _Clearances
) -> Iterator[Fault]:
    rules = scenario.rules
    if plan.case == SignalRule.FIX:
        expected = signal.programme(scenario.begin, rules.step, last_stop)
        yield from _programme(expected, states_of(plan.signals[signal.id], len(expected)))
    elif signal.exclusive:
        yield from _paper_lights(
            signal, states_shown(scenario, plan, signal.id), rules, plan.case == SignalRule.MIN
        )
    elif (
        plan.case == SignalRule.MIN and signal.others is not None
    ):  # format 1 promised only its stored changes
        yield from known.faults(plan, signal)


def _programme(expected: list[str], states: list[str]) -> Iterator[Fault]:
    for t, (want, have) in enumerate(zip(expected, states, strict=True)):
        if want != have:
            yield "programme", t, f"it shows {have}, and the fixed program {want}"
            return


def _paper_lights(signal: Signal, states: list[str], rules: Rules, timed: bool) -> Iterator[Fault]:
    """(11), and where `timed` also (12) to (14) and the intergreen."""
    lights = {phase.state for phase in signal.phases}
    ended: dict[str, int] = {}
    end = 0
    for state, run in groupby(states):
        start, end = end, end + len(list(run))
        if state == signal.all_red:
            continue
        if state not in lights:
            yield "one green", start, f"{state} is neither all-red nor one arm's green"
        elif timed:
            if end - start < rules.steps(rules.green) and end < len(states):
                yield "minimum green", start, f"a green of {(end - start) * rules.step:g} s"
            for other, when in ended.items():
                rule, least = (
                    ("minimum red", rules.min_red) if other == state else ("intergreen", rules.intergreen)
                )
                if start - when < rules.steps(least):
                    yield rule, start, f"only {(start - when) * rules.step:g} s of {least:g} s"
            ended[state] = end


class _Switches:
    """A signal's states, from switch to switch. Each finding is a step and, mostly, a length in seconds."""

    def __init__(self, states: Sequence[str], step: float) -> None:
        self.switches, self.step = timeline_of(states), step

    def greens(self, link: int) -> Iterator[tuple[int, float]]:
        for (start, kind), (stop, _) in pairwise(self._colours(link)[1:]):
            if kind == "green":
                yield start, (stop - start) * self.step

    def ring_greens(self, own_state: str) -> Iterator[tuple[int, float]]:
        """Of a NEMA phase: while it has all of its protected greens, or all of its greens if it has none."""
        wanted = "G" if "G" in own_state else TRUE_GREEN
        links = [link for link, letter in enumerate(own_state) if letter in wanted]
        runs = groupby(self.switches, lambda switch: all(switch[1][link] in wanted for link in links))
        for (start, is_green), (stop, _) in pairwise([(next(run)[0], kind) for kind, run in runs][1:]):
            if is_green:
                yield start, (stop - start) * self.step

    def ambers(self, link: int) -> Iterator[tuple[int, float]]:
        """After each green."""
        colours = self._colours(link)
        for k, ((_, before), (start, kind)) in enumerate(pairwise(colours)):
            if before == "green" and kind == "red":
                yield start, 0.0
            elif before == "green" and k + 2 < len(colours):
                yield start, (colours[k + 2][0] - start) * self.step

    def lost_protections(self, link: int) -> Iterator[int]:
        for (_, before), (step, state) in pairwise(self.switches):
            if priority(before[link]) > priority(state[link]) > 0:
                yield step

    def gaps(self, link: int, foe: int) -> Iterator[tuple[int, float]]:
        """From the end of the link's green to each start of the foe's green or protection."""
        ended = None
        for (_, before), (step, state) in pairwise(self.switches):
            if before[link] in GREEN:
                ended = None if state[link] in GREEN else step
            if ended is not None and priority(state[foe]) > priority(before[foe]):
                yield step, (step - ended) * self.step

    def _colours(self, link: int) -> list[tuple[int, str]]:
        def colour(switch: tuple[int, str]) -> str:
            letter = switch[1][link]
            return "green" if letter in GREEN else "amber" if letter in AMBER else "red"

        return [(next(run)[0], kind) for kind, run in groupby(self.switches, colour)]


def clearances(programme: Programme, states: Sequence[str], rules: Rules) -> Iterator[Fault]:
    """The program's yellows, intergreens and minimum greens, which the start and the end may cut, and no
    yellow trap but its own."""
    shown = _Switches(states, rules.step)
    yield from _only_known_greens(programme, shown)
    yield from _phase_minima(programme, shown)
    for trap in new_yellow_traps(programme.signal, [state for _, state in shown.switches]):
        yield "yellow trap", shown.switches[trap.place][0], str(trap)
    for link in programme.links:
        yield from _ambers(programme, shown, link)
        yield from _minimum_greens(programme, shown, link, rules.green)
    for (link, foe), least in programme.intergreens.items():
        for step, seconds in shown.gaps(link, foe):
            if seconds < least - _TOLERANCE_S:
                yield (
                    "intergreen",
                    step,
                    f"link {foe} follows its foe {link} after {seconds:g} s of {least:g} s",
                )


def _only_known_greens(programme: Programme, shown: _Switches) -> Iterator[Fault]:
    for step, state in shown.switches:
        if not programme.shows_together(state):
            yield "foes' greens", step, f"no phase of the program has all the greens of {state}"


def _phase_minima(programme: Programme, shown: _Switches) -> Iterator[Fault]:
    """Those of `minDur` and `--limits`."""
    rings = [limits for limits in programme.signal.limits if limits.places is None]
    greens = [
        (f"phase {limits.phase}", step, seconds, limits.least_green)
        for limits in rings
        for step, seconds in shown.ring_greens(limits.state)
    ]
    if programme.signal.limits and not rings:
        greens += [
            (state, step, (stop - step) * shown.step, programme.least_green_after(before, state))
            for ((_, before), (step, state)), (_, (stop, _)) in pairwise(pairwise(shown.switches))
        ]
    for name, step, seconds, least in greens:
        if seconds < least - _TOLERANCE_S:
            yield "minimum green", step, f"{name} gets {seconds:g} s of {least:g} s"


def _ambers(programme: Programme, shown: _Switches, link: int) -> Iterator[Fault]:
    least = programme.amber(link)
    for step, seconds in shown.ambers(link):
        if seconds < least - _TOLERANCE_S:
            yield "amber", step, f"link {link} gets {seconds:g} s of {least:g} s"
    if least and not programme.yields_without_amber(link):
        for step in shown.lost_protections(link):
            yield "amber", step, f"link {link} loses its protection with none of its {least:g} s"


def _minimum_greens(programme: Programme, shown: _Switches, link: int, green: float) -> Iterator[Fault]:
    least = min(green, programme.shortest_green(link))
    for step, seconds in shown.greens(link):
        if seconds < least - _TOLERANCE_S:
            yield "minimum green", step, f"link {link} gets {seconds:g} s of {least:g} s"

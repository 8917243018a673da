"""A NEMA controller, retimed as one: each phase once a cycle, in its ring's order, barriers together."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cache
from itertools import count, permutations, product

import numpy as np

from sumo_opt.controllers.timing import ms
from sumo_opt.inputs.user_scenario.nema import Aspect, RingPhase, phase_numbers, read_sides, settings_of
from sumo_opt.model.network import PERMISSIVE, PROTECTED, TRUE_GREEN, Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import (
    UNLIMITED,
    ControllerSettings,
    FixedTiming,
    Interval,
    Mode,
    PhaseSetting,
    Retimable,
    in_seconds,
    rounded_up,
    shared_out,
    sumo_step_ms,
)
from sumo_opt.retiming.declared import is_on, offset_of, set_param
from sumo_opt.retiming.rings import RINGS, RingSide, Slot, intervals_of, move_change, starts_of, state_of
from sumo_opt.sumo.xml import Element

_SIDES = 2  # all that SUMO's controller has
_ALL_PHASES = "1,2,3,4,5,6,7,8"  # SUMO's default for minRecall
_Phases = Sequence[RingPhase]


class RingProgram(Retimable):
    """A timing has a split for each phase of each ring, side by side as in the user's program.

    Pair 2 * side + ring is that ring's phases on that side of the barrier.
    """

    kind, own_is_fixed = "NEMA", False

    def __init__(
        self, scenario: Scenario, signal: Signal, declared: Element, keeps_kind: bool, lead_lag: bool
    ) -> None:
        super().__init__(scenario, signal)
        self._declared, self._params, self._own = declared, settings_of(declared), read_sides(declared)
        self._step_ms, self._green_s = sumo_step_ms(scenario), scenario.rules.green
        self._through = {k.signal_index for k in scenario.network.links_of(signal.id) if k.direction == "s"}
        self._is_coordinated = is_on(self._params.get("coordinate-mode"))
        self._coordinated = self._numbers("coordinatePhases") or self._numbers("barrier2Phases")
        on_side = [{phase.name for row in side for phase in row} for side in self._own]
        self._main_side = next((k for k, names in enumerate(on_side) if names & set(self._coordinated)), 0)
        self._tied = [self._shares_a_place(*side) or self._ends_together(*side) for side in self._own]
        self.gaps_out = not set[str]().union(*on_side) <= set(self._numbers("maxRecall"))
        in_step = Mode.COORDINATED if self.gaps_out else Mode.PRETIMED
        self.own_mode = in_step if self._is_coordinated else Mode.FREE
        self.sides = cache(self._sides)
        self._swappable = [k for k in range(RINGS * len(self._own)) if lead_lag and self._may_swap(k)]
        self.shortest_cycle = sum(side.least for side in self.sides(()))
        self.longest_cycle = sum(side.most for side in self.sides(()))
        self.own = self._own_timing()
        self.states = [
            state_of(tuple(zip(pair, aspects, strict=True)))
            for side in self._own
            for pair in product(*side)
            for aspects in product(Aspect, repeat=RINGS)
        ]
        self.modes = self._modes() if keeps_kind else (Mode.FIXED,)
        self.obstacle = self._obstacle(on_side, keeps_kind)

    def cycle(self, timing: FixedTiming) -> int:
        return sum(side.length(timing.greens) for side in self.sides(timing.swapped))

    def intervals(self, timing: FixedTiming) -> list[Interval]:
        return intervals_of(self.sides(timing.swapped), timing.greens, self.tick_ms)

    def stretched(self, timing: FixedTiming, cycle: int) -> FixedTiming:
        sides, splits = self.sides(timing.swapped), list(timing.greens)
        if timing.swapped and not sum(s.least for s in sides) <= cycle <= sum(s.most for s in sides):
            return self.stretched(timing._replace(swapped=()), cycle)
        weights = [side.weight(splits) for side in sides]
        lengths = shared_out(cycle, weights, [side.least for side in sides], [side.most for side in sides])
        for side, length in zip(sides, lengths, strict=True):
            side.fill(splits, length)
        return timing._replace(greens=tuple(splits), offset=timing.offset % sum(lengths))

    def transfers(self, timing: FixedTiming, step: int, random: np.random.Generator) -> Iterator[FixedTiming]:
        """A barrier moves, or the change between two phases: in one ring, or in both."""
        sides, found = self.sides(timing.swapped), dict[tuple[int, ...], int]()
        for (i, giver), (j, taker) in permutations(enumerate(sides), 2):
            length, other = giver.length(timing.greens), taker.length(timing.greens)
            moved = min(step, length - giver.least, taker.most - other)
            for from_turns, to_turns in ((False, False), (True, False), (False, True)) if moved > 0 else ():
                splits = list(timing.greens)
                giver.resize(splits, -moved, from_turns)
                taker.resize(splits, moved, to_turns)
                found[tuple(splits)] = (moved if i < j else -moved) * int(random.integers(2))
        for side, ticks in product(sides, (-step, step)):
            pairs = [row for row in side.rows if len(row) == 2]
            for rows in [pairs] if side.tied else [pairs, *([row] for row in pairs)]:
                splits = list(timing.greens)
                for row in rows:
                    move_change(row, splits, ticks)
                found[tuple(splits)] = 0
        for greens, shift in found.items():
            if greens != timing.greens:
                yield timing._replace(greens=greens, offset=(timing.offset + shift) % self.cycle(timing))

    def reorders(self, timing: FixedTiming) -> Iterator[FixedTiming]:
        """One turn changes sides, or both on a street. Either the barriers stay, or a through phase does."""
        cycle, sides = self.cycle(timing), self.sides(timing.swapped)
        both = [{k, k + 1} for k in self._swappable if k % RINGS == 0 and k + 1 in self._swappable]
        for pairs in [*({k} for k in self._swappable), *both]:
            swapped = tuple(sorted(pairs ^ set(timing.swapped)))
            new = self.stretched(timing._replace(swapped=swapped), cycle)
            if new.swapped == swapped and self.cycle(new) == cycle:
                new = timing._replace(swapped=swapped) if self._fits(timing.greens, swapped) else new
                first, second = sides[min(pairs) // RINGS].rows[min(pairs) % RINGS]
                a, b = timing.greens[first.number], timing.greens[second.number]
                yield new
                yield new._replace(offset=(new.offset + (a if a < b else -b)) % cycle)

    def settings(self, timing: FixedTiming | None) -> ControllerSettings:
        if timing is None:
            return self._own_settings()
        least, most = self._recalls(timing)
        phases = [
            PhaseSetting(
                slot.phase.name,
                str(ring + 1),
                slot.phase.state,
                start * self.tick_ms,
                timing.greens[slot.number] * self.tick_ms - slot.clearance,
                slot.min_green,
                ms(slot.phase.yellow),
                slot.clearance - ms(slot.phase.yellow),
                "" if timing.mode is Mode.FIXED else _recall(slot.phase.name, least, most),
            )
            for ring, slot, start in starts_of(self.sides(timing.swapped), timing.greens)
        ]
        cycle = self.cycle(timing) * self.tick_ms
        if timing.mode is Mode.FIXED:
            reference = f"start of green of phase {phases[0].phase}"
            return ControllerSettings(timing.mode.value, cycle, self.offset_ms(timing), reference, phases)
        control = f"NEMA, {timing.mode}"
        if timing.mode is Mode.FREE:
            return ControllerSettings(control, cycle, None, "", phases, varies=True)
        moment, reference = self._reference(phases, self._at_barrier(timing, self._main_side))
        return ControllerSettings(control, cycle, self.offset_ms(timing, moment), reference, phases)

    def _responsive_logic(self, timing: FixedTiming) -> Element:
        """SUMO starves a phase that follows a coordinated one on its side, so the last ones are named so."""
        logic, new = deepcopy(self._declared), self.settings(timing)
        for element in logic.findall("phase"):
            for phase in (each for each in new.phases if each.phase == str(int(element.get("name")))):
                times = {"minDur": phase.least or 0, "maxDur": phase.green, "red": phase.red}
                element.attrib.update({name: in_seconds(time) for name, time in times.items()})
        for pair in timing.swapped:
            key, side = f"ring{pair % RINGS + 1}", pair // RINGS
            ring = phase_numbers(settings_of(logic)[key])
            ring[2 * side : 2 * side + 2] = ring[2 * side : 2 * side + 2][::-1]
            set_param(logic, key, ",".join(ring))
        main, other = (self._at_barrier(timing, k) for k in (self._main_side, 1 - self._main_side))
        set_param(logic, "barrierPhases", ",".join(other))
        set_param(logic, "barrier2Phases", ",".join(main))
        set_param(logic, "coordinatePhases", ",".join(main) if "coordinatePhases" in self._params else None)
        for key, names in zip(("minRecall", "maxRecall"), self._recalls(timing), strict=True):
            set_param(logic, key, ",".join(sorted(names)))
        set_param(logic, "total-cycle-length", in_seconds(new.cycle))
        for key in {"cycle-length", "cycleTime"} & self._params.keys():
            set_param(logic, key, in_seconds(new.cycle))
        set_param(logic, "coordinate-mode", str(timing.mode is not Mode.FREE).lower())
        logic.set("offset", in_seconds(new.offset or 0))
        return logic

    def _numbers(self, key: str, default: str = "") -> list[str]:
        return phase_numbers(self._params.get(key, default))

    def _at_barrier(self, timing: FixedTiming, side: int) -> list[str]:
        return [row[-1].phase.name for row in self.sides(timing.swapped)[side].rows]

    def _recalls(self, timing: FixedTiming) -> tuple[set[str], set[str]]:
        """The phases on min recall and on max recall: the user's, and those that keep the order."""
        sides = self.sides(timing.swapped)
        names = {slot.phase.name for side in sides for row in side.rows for slot in row}
        least = names & set(self._numbers("minRecall", _ALL_PHASES))
        most = names if timing.mode is Mode.PRETIMED else names & set(self._numbers("maxRecall"))
        for k, side in enumerate(sides):
            if any(len(row) > 1 for row in side.rows):  # with no call across the barrier, it would back up
                least |= set(self._at_barrier(timing, 1 - k))
        if timing.mode is Mode.COORDINATED:
            least |= set(self._at_barrier(timing, self._main_side))  # or SUMO waits for a call to return
            # A through phase before a lagging turn holds the band.
            leading = (slot.phase for row in sides[self._main_side].rows for slot in row[:-1])
            most |= {phase.name for phase in leading if not self._only_turns(phase)}
        return least, most

    def _reference(self, phases: Sequence[PhaseSetting], coordinated: Sequence[str]) -> tuple[int, str]:
        """The moment of the cycle that SUMO's offset refers to, and its name."""
        named = [phase for phase in phases if phase.phase in coordinated] or list(phases)
        if "170" in self._params.get("controllerType", ""):
            first = min(named, key=lambda phase: phase.start + phase.split)
            return first.start + first.split, f"end of red of phase {first.phase}"
        first = min(named, key=lambda phase: phase.start)
        return first.start, f"start of green of phase {first.phase}"

    def _own_settings(self) -> ControllerSettings:
        """At the maxima. At a barrier, the ring that is ready first waits for the other."""
        least, most = set(self._numbers("minRecall", _ALL_PHASES)), set(self._numbers("maxRecall"))
        phases, barrier = [], 0
        for side in self._own:
            greens_end = barrier + max(
                sum(map(self._own_split, row)) - self._cleared(row[-1]) for row in side
            )
            end = greens_end + max(self._cleared(row[-1]) for row in side)
            if self._is_coordinated:  # the force-offs hold, so what a barrier takes too long is lost after it
                end = barrier + max(sum(ms(p.max_green + p.yellow + p.red) for p in row) for row in side)
            for ring, row in enumerate(side):
                start = barrier
                for own in row:
                    green, yellow, red = ms(own.max_green), ms(own.yellow), ms(own.red)
                    recall = _recall(own.name, least, most)
                    times = start, green, ms(own.min_green), yellow, red
                    phases.append(PhaseSetting(own.name, str(ring + 1), own.state, *times, recall))
                    start += green + yellow + red
            barrier = end
        if not self._is_coordinated:
            return ControllerSettings(f"NEMA, {Mode.FREE}", barrier, None, "", phases, varies=True)
        keys = [key for key in ("total-cycle-length", "cycle-length", "cycleTime") if key in self._params]
        cycle = ms(float(self._params[keys[0]])) if keys else barrier
        offset, (_, reference) = (
            offset_of(self._declared, self.begin_ms),
            self._reference(phases, self._coordinated),
        )
        return ControllerSettings(f"NEMA, {self.own_mode}", cycle, offset % cycle, reference, phases)

    def _own_timing(self) -> FixedTiming:
        splits = [
            max(round(self._own_split(phase) / self.tick_ms), slot.clearance // self.tick_ms + 1)
            for own, side in zip(self._own, self.sides(()), strict=True)
            for phases, row in zip(own, side.rows, strict=True)
            for phase, slot in zip(phases, row, strict=True)
        ]
        for side in self.sides(()):
            length = side.length(splits)
            for row in side.rows:
                splits[row[-1].number] += length - sum(splits[slot.number] for slot in row)
        own, timing = self._own_settings(), FixedTiming(tuple(splits), 0)
        start = (own.offset or 0) - self._reference(own.phases, self._coordinated)[0] - self.begin_ms
        return timing._replace(offset=round(start / self.tick_ms) % self.cycle(timing) * self._is_coordinated)

    def _cleared(self, phase: RingPhase) -> int:
        """SUMO ends a red at its first step after the yellow and red are over."""
        return rounded_up(ms(phase.yellow + phase.red), self._step_ms)

    def _own_split(self, phase: RingPhase) -> int:
        return rounded_up(ms(phase.max_green), self._step_ms) + self._cleared(phase)

    def _sides(self, swapped: tuple[int, ...]) -> list[RingSide]:
        """Phases that end together get the same clearance, or SUMO would run late and skip a short phase."""
        numbers, sides = count(), []
        for k, (side, tied) in enumerate(zip(self._own, self._tied, strict=True)):
            rows = [[(phase, next(numbers)) for phase in row] for row in side]
            rows = [row[::-1] if RINGS * k + ring in swapped else row for ring, row in enumerate(rows)]
            slots: list[list[Slot]] = [[] for _ in rows]
            for ring, row in enumerate(rows):
                for place, (phase, number) in enumerate(row, -len(row)):
                    together = [n for n in range(RINGS) if n == ring or tied or place == -1]
                    phases = [rows[n][place][0] for n in together]
                    needs = [*map(self._cleared, phases), self._before_new_foes(k, place, together, swapped)]
                    slots[ring].append(self._slot(phase, number, max(needs), phases if tied else [phase]))
            sides.append(RingSide(tuple(map(tuple, slots)), tied))
        return sides

    def _before_new_foes(self, side: int, place: int, rings: Sequence[int], swapped: Sequence[int]) -> int:
        """The clearance after a phase whose follower may be another than in the user's cycle.

        Where a turn has changed sides, that is the controller's longest. Where one may be skipped, it is
        the longest of any such turn, which the phase after it would have waited for.
        """
        rows, following = [row for each in self._own for row in each], (side + 1) % len(self._own)
        ahead = [RINGS * following + ring for ring in range(RINGS)] if place == -1 else []
        if {*ahead, *(RINGS * side + ring for ring in rings)} & set(swapped):
            return max(self._cleared(phase) for row in rows for phase in row)
        served = self._numbers("minRecall", _ALL_PHASES) + self._numbers("maxRecall")
        may_skip = any(len(rows[k]) > 1 and rows[k][0].name not in served for k in ahead)
        return max(self._cleared(row[0]) for row in rows if len(row) > 1) if may_skip else 0

    def _slot(self, phase: RingPhase, number: int, clearance: int, alike: _Phases) -> Slot:
        """Its split is that of all the phases that are `alike`."""
        least = math.ceil((max(map(self._min_green, alike)) + clearance) / self.tick_ms)
        limits = (self.signal.limits_of(each.name) for each in alike)
        maxima = [ms(own.max_green) for own in limits if own and own.max_green is not None]
        most = max((min(maxima) + clearance) // self.tick_ms, least) if maxima else UNLIMITED
        yellow = rounded_up(ms(phase.yellow), self._step_ms)
        return Slot(phase, number, self._min_green(phase), yellow, clearance, least, most)

    def _min_green(self, phase: RingPhase) -> int:
        """As for a stage, `--green` and a crossing ask for no more than the phase has now."""
        limits, needs = self.signal.limits_of(phase.name), [min(self._green_s, phase.max_green)]
        for other in self.signal.others or ():
            if phase.state[other.index] in TRUE_GREEN:
                needs += [min(other.walk_s, phase.max_green), other.walk_s - phase.yellow - phase.red]
        own = max(ms(min(phase.min_green, phase.max_green)), ms(limits.least_green) if limits else 0)
        return max(
            own, rounded_up(ms(max(needs)), self._step_ms) if ms(max(needs)) > own else 0, self._step_ms
        )

    def _fits(self, splits: Sequence[int], swapped: tuple[int, ...]) -> bool:
        slots = (slot for side in self.sides(swapped) for row in side.rows for slot in row)
        return all(slot.least <= splits[slot.number] <= slot.most for slot in slots)

    def _traps(self, phase: RingPhase, others: _Phases) -> bool:
        """Whether it would be a yellow trap to end that phase while one of the others stays green."""
        pairs = ((turn, foe) for turn, foe in self.signal.oncoming if phase.state[turn] == PERMISSIVE)
        return any(other.state[foe] in TRUE_GREEN for _, foe in pairs for other in others if other != phase)

    @staticmethod
    def _shares_a_place(one: _Phases, other: _Phases) -> bool:
        return len(one) == len(other) == 2 and (one[0] == other[0] or one[1] == other[1])

    def _ends_together(self, one: _Phases, other: _Phases) -> bool:
        """Whether the first phases must, since another split could make a trap that the user's do not."""
        if len(one) != 2 or len(other) != 2:
            return False
        for (phase, _), (first, second) in ((one, other), (other, one)):
            has_one = self._traps(phase, [first]) and phase.max_green < first.max_green
            has_one |= self._traps(phase, [second]) and ms(phase.max_green) > self._own_split(first)
            if self._traps(phase, (first, second)) and not has_one:
                return True
        return False

    def _only_turns(self, phase: RingPhase) -> bool:
        return PROTECTED in phase.state and not any(phase.state[k] in TRUE_GREEN for k in self._through)

    def _may_swap(self, pair: int) -> bool:
        """Not where a permissive turn would then end, or start, in the face of oncoming traffic."""
        side = self._own[pair // RINGS]
        row, other = side[pair % RINGS], side[1 - pair % RINGS]
        if len(row) != 2 or self._tied[pair // RINGS] or set(row) & set(other):
            return False
        is_crossed = self._traps(row[1], other) or (self._traps(other[-1], row[1:]) and len(other) == 2)
        return any(map(self._only_turns, row)) and not is_crossed

    def _modes(self) -> tuple[Mode, ...]:
        """A phase that gaps out lets another run over its maximum, or ends before the one it is tied to."""
        has_maxima = any(own.max_green is not None for own in self.signal.limits)
        if has_maxima or any(self._ends_together(*side) for side in self._own):
            return (Mode.PRETIMED,)
        return Mode.PRETIMED, *[Mode.COORDINATED] * self.gaps_out, *[Mode.FREE] * (not self._is_coordinated)

    def _obstacle(self, on_side: Sequence[set[str]], keeps_kind: bool) -> str:
        rows = [row for side in self._own for row in side]
        twice = [row[0].name for row in rows if len(set(row)) < len(row)]
        twice += [name for one, other in permutations(on_side, 2) for name in sorted(one & other)]
        if twice:
            return f"its rings serve phase {twice[0]} twice a cycle"
        if keeps_kind and (
            len(self._own) != _SIDES or max(map(len, map(self._numbers, ("ring1", "ring2")))) > 4
        ):
            return "SUMO's NEMA controller has four places in a ring, and it uses more; try --control fixed"
        for one, other in self._own if keeps_kind else ():
            if (shared := set(one) & set(other)) and one != other and not self._shares_a_place(one, other):
                name = min(phase.name for phase in shared)
                return f"its two rings give phase {name} different splits; try --control fixed"
        return ""


def _recall(name: str, least: set[str], most: set[str]) -> str:
    return "max" if name in most else "min" if name in least else "none"

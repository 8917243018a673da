"""timings.csv: each signal's old and new program side by side, interval by interval."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from sumo_opt.controllers.timing import ms
from sumo_opt.inputs.user_scenario.nema import Aspect, RingPhase, shown_by
from sumo_opt.model.network import AMBER, FLASHING, TRUE_GREEN
from sumo_opt.model.plan import Timeline
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import FixedTiming, Retimable, Timings
from sumo_opt.retiming.splits import Line, SignalSheet, cell, signal_sheets
from sumo_opt.retiming.stage_program import StageProgram
from sumo_opt.retiming.timings import Programs, programmes_of

SHEET_COLUMNS = ("signal", "item", "shows", "old_s", "new_s", "least_s", "new_start_s", "state", "green_for")

_TURNS = {"s": "straight", "l": "left", "r": "right", "t": "u-turn"}


def timing_sheet(
    scenario: Scenario, timings: Timings, programs: Programs | None = None, shown: Mapping[str, Timeline] = {}
) -> list[Line]:
    """A signal that keeps its own program has the same times twice. `shown` is a run of the new plan."""
    programs = programs or programmes_of(scenario)
    sheets, lines = signal_sheets(scenario, programs, timings, shown), list[Line]()
    for id, program in programs.items():
        old, new = sheets[id].old, sheets[id].new
        remark = "" if id in timings else "as before"
        lines.append((id, "cycle", remark, cell(old.cycle), cell(new.cycle), "", "", "", ""))
        lines.append((id, "offset", "", cell(old.offset), cell(new.offset), "", "", "", ""))
        if isinstance(program, StageProgram):
            lines += _stage_lines(scenario, program, sheets[id], timings.get(id))
        else:
            lines += _ring_lines(scenario, program, sheets[id])
    return lines


def _stage_lines(
    scenario: Scenario, program: StageProgram, sheet: SignalSheet, timing: FixedTiming | None
) -> Iterator[Line]:
    old = [ms(phase.duration) for phase in program.phases]
    new = program.durations_ms(timing) if timing else list(old)
    for k, (before, after) in zip(program.stages, sheet.pairs, strict=True):
        old[k], new[k] = before.green, after.green
    least = {k: ticks * program.tick_ms for k, ticks in zip(program.stages, program.least, strict=True)}
    starts = list(accumulate(new, initial=0))
    zero = (
        starts[program.stages[0]] - sheet.pairs[0][1].start if program.stages and not sheet.new.varies else 0
    )
    for k, state in enumerate(program.states):
        times = map(cell, (old[k], new[k], least.get(k), (starts[k] - zero) % starts[-1]))
        shows = "stage" if k in least else _change(state)
        streams = _streams(scenario, program, state) if k in least else ""
        yield program.signal.id, f"phase {k + 1}", shows, *times, state, streams


def _ring_lines(scenario: Scenario, program: Retimable, sheet: SignalSheet) -> Iterator[Line]:
    """The two rings overlap, so each phase has its own green, yellow and red."""
    id = program.signal.id
    for old, new in sheet.pairs:
        item, phase = f"phase {new.phase}", RingPhase(new.phase, new.state, 0, 0, 0, 0)
        times = map(cell, (old.green, new.green, new.least, new.start))
        yield id, item, "stage", *times, new.state, _streams(scenario, program, new.state)
        times = map(cell, (old.yellow, new.yellow, None, new.start + new.green))
        yield id, f"{item} yellow", "amber", *times, shown_by([(phase, Aspect.YELLOW)]), ""
        times = map(cell, (old.red, new.red, None, new.start + new.green + new.yellow))
        yield id, f"{item} red", "all-red", *times, shown_by([(phase, Aspect.RED)]), ""


def _change(state: str) -> str:
    if set(state) & set(AMBER):
        return "amber"
    return "clearance" if set(state) & set(TRUE_GREEN + FLASHING) else "all-red"


def _streams(scenario: Scenario, program: Retimable, state: str) -> str:
    """Each edge that has a green, with its turns."""
    network, signal = scenario.network, program.signal
    turns: dict[str, dict[str, None]] = {}
    for link in network.links_of(signal.id):
        if state[link.signal_index] in TRUE_GREEN:
            turn = _TURNS.get(link.direction.lower(), link.direction)
            turns.setdefault(network.lanes[link.from_lane].edge, {})[turn] = None
    streams = [f"from {edge} {', '.join(names)}" for edge, names in turns.items()]
    on_foot = any(other.walk_s and state[other.index] in TRUE_GREEN for other in signal.others or ())
    return "; ".join(streams + ["pedestrians"] * on_foot)

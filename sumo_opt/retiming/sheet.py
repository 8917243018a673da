"""The timing sheet: each signal's old and new programme side by side, for a person to read."""

from collections.abc import Iterator
from itertools import accumulate

from sumo_opt.model.network import AMBER, FLASHING, TRUE_GREEN
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.timings import FixedTiming, RetimedProgram, Timings, ms, programmes_of

SHEET_COLUMNS = ("signal", "item", "shows", "old_s", "new_s", "least_s", "new_start_s", "state", "green_for")
Line = tuple[str, ...]

_TURNS = {"s": "straight", "l": "left", "r": "right", "t": "u-turn"}


def timing_sheet(scenario: Scenario, timings: Timings) -> list[Line]:
    """A signal that keeps its own programme has the same times twice."""
    programmes = programmes_of(scenario).items()
    return [line for id, programme in programmes for line in _lines(scenario, programme, timings.get(id))]


def _lines(scenario: Scenario, programme: RetimedProgram, timing: FixedTiming | None) -> Iterator[Line]:
    id, old = programme.signal.id, [ms(phase.duration) for phase in programme.phases]
    new = programme.durations_ms(timing) if timing else old
    offset = programme.offset_ms(timing) if timing else programme.own_offset_ms
    yield id, "cycle", "" if timing else "as before", _seconds(sum(old)), _seconds(sum(new)), "", "", "", ""
    yield id, "offset", "", _seconds(programme.own_offset_ms), _seconds(offset), "", "", "", ""
    least = {
        stage: ticks * programme.tick_ms
        for stage, ticks in zip(programme.stages, programme.least, strict=True)
    }
    for k, (phase, start) in enumerate(zip(programme.phases, accumulate(new, initial=0), strict=False)):
        times = map(_seconds, (old[k], new[k], least.get(k), start))
        shows = "stage" if k in least else _change(phase.state)
        streams = _streams(scenario, programme, phase.state) if k in least else ""
        yield id, f"phase {k + 1}", shows, *times, phase.state, streams


def _seconds(milliseconds: int | None) -> str:
    return "" if milliseconds is None else f"{milliseconds / 1000:g}"


def _change(state: str) -> str:
    if set(state) & set(AMBER):
        return "amber"
    return "clearance" if set(state) & set(TRUE_GREEN + FLASHING) else "all-red"


def _streams(scenario: Scenario, programme: RetimedProgram, state: str) -> str:
    """Each edge that has a green, with its turns."""
    network, signal = scenario.network, programme.signal
    turns: dict[str, dict[str, None]] = {}
    for link in network.links:
        if link.signal == signal.id and state[link.signal_index] in TRUE_GREEN:
            turn = _TURNS.get(link.direction.lower(), link.direction)
            turns.setdefault(network.lanes[link.from_lane].edge, {})[turn] = None
    streams = [f"from {edge} {', '.join(names)}" for edge, names in turns.items()]
    on_foot = any(other.walk_s and state[other.index] in TRUE_GREEN for other in signal.others or ())
    return "; ".join(streams + ["pedestrians"] * on_foot)

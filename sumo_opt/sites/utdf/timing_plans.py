"""A controller, from [Timeplans] and [Phases]."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, takewhile
from typing import Literal

from sumo_opt.errors import InputError
from sumo_opt.sites.description import Movement, Side, SitePhase, SiteSignal
from sumo_opt.sites.ring_times import described_runs
from sumo_opt.sites.utdf.lane_groups import LaneGroup
from sumo_opt.sites.utdf.sections import UtdfColumn, UtdfFile

_CONTROLS: tuple[Literal["fixed", "actuated", "coordinated"], ...]
_CONTROLS = ("fixed", "actuated", "actuated", "coordinated")  # by Control Type
_RECALLS: tuple[Literal["none", "min", "max"], ...] = ("none", "min", "max")  # also for walking
_LAST_GREEN, _YELLOW, _RED, _FIRST_GREEN, _DONT_WALK = range(5)  # Referenced To


def controlled_nodes(file: UtdfFile, node: str) -> list[str]:
    """Those of the controller that has its timings under `node`, itself first."""
    plan = file.single("timeplans", node)
    further = takewhile(bool, (plan.node(f"Node {k}") for k in count(1)))
    return list(dict.fromkeys([node, *further])) if _phase_columns(file, node) else []


def _phase_columns(file: UtdfFile, node: str) -> dict[int, UtdfColumn]:
    """Of the phases in use."""
    return {
        int(title[1:]): column
        for title, column in file.columns("phases", node).items()
        if re.fullmatch(r"D[1-9][0-9]?", title) and (column.number("MaxGreen", 0) or column.text("Yield"))
    }


def read_signal(
    file: UtdfFile,
    nodes: Sequence[str],
    groups: Mapping[Movement, LaneGroup],
    crossings: Mapping[tuple[str, Side], Sequence[int]],
) -> tuple[SiteSignal, list[str]]:
    """Also remarks. `groups` and `crossings`, with their phases, are those of all its `nodes`."""
    name, columns, plan = nodes[0], _phase_columns(file, nodes[0]), file.single("timeplans", nodes[0])
    cycle, barriers = plan.number("Cycle Length", 0, high=1000), _barriers(columns)
    splits = {number: _split(column, cycle) for number, column in columns.items()}
    for group in barriers:
        longest = max(sum(splits[number] for number in ring) for ring in group)
        for ring in filter(None, group):  # a ring that is ready early waits in its last green
            splits[ring[-1]] += longest - sum(splits[number] for number in ring)

    def word(junction: str, text: str) -> str:
        return text if junction == name else f"{junction}.{text}"

    def served(number: int, kind: str) -> str:
        return " ".join(
            word(m.junction, m.name) for m, group in groups.items() if number in group.phases(kind)
        )

    phases = {}
    for number, column in sorted(columns.items()):
        # A dummy phase may be all clearance.
        room = max(splits[number] - 1, 0)
        yellow = min(column.number("Yellow", high=30), room)
        phases[number] = SitePhase(
            protected=served(number, "Phase"),
            permissive=" ".join(
                each
                for each in served(number, "PermPhase").split()
                if each not in served(number, "Phase").split()
            ),
            crosses=" ".join(word(*key) for key, numbers in crossings.items() if number in numbers),
            split=round(splits[number], 1),
            yellow=round(yellow, 1),
            red=round(min(column.number("AllRed", 0), room - yellow), 1),
            min_green=column.number("MinGreen", 5, high=1000),
            extension=column.number("VehExt", 3, high=1000),
            recall=_RECALLS[min(column.whole("Recall"), len(_RECALLS) - 1)],
            walk=column.number("Walk", 0, high=1000),
            clearance=column.number("DontWalk", 0, high=1000),
        )
    code = plan.whole("Reference Phase")
    signal = SiteSignal(
        also=tuple(nodes[1:]),
        control=_CONTROLS[plan.whole("Control Type", high=len(_CONTROLS) - 1)],
        rings=tuple(" ".join(" | ".join(map(_spaced, ring)).split()) for ring in zip(*barriers, strict=True)),
        coordinated=tuple(n for n in dict.fromkeys(divmod(code, 100)) if n in phases) or (min(phases),),
        phase=phases,
    )
    signal = signal.model_copy(update={"offset": round(_offset(signal, plan, columns) % signal.cycle, 1)})
    return signal, list(_departures(name, signal, cycle, columns))


def _spaced(numbers: Sequence[int]) -> str:
    return " ".join(map(str, numbers))


def _barriers(columns: Mapping[int, UtdfColumn]) -> list[list[list[int]]]:
    """BRP has a digit each for the barrier, the ring and the position."""
    found: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    codes = {number: column.whole("BRP", _usual_brp(number), 111, 9999) for number, column in columns.items()}
    for number in sorted(codes, key=codes.__getitem__):
        found[codes[number] // 100][codes[number] // 10 % 10].append(number)
    rings = sorted({ring for group in found.values() for ring in group})
    return [[group[ring] for ring in rings] for group in found.values()]


def _usual_brp(number: int) -> int:
    k = number - 1
    return 100 * (2 * (k // 8) + k % 4 // 2 + 1) + 10 * (k % 8 // 4 + 1) + k % 2 + 1


def _split(column: UtdfColumn, cycle: float) -> float:
    if cycle and column.text("Start") and column.text("End"):
        return round(column.number("End") - column.number("Start"), 3) % cycle or cycle
    if not column.number("MaxGreen", 0):
        raise InputError(f"{column.place('MaxGreen')} is missing")
    return (
        column.number("MaxGreen", high=900)
        + column.number("Yellow", high=30)
        + column.number("AllRed", 0, high=70)
    )


def _offset(signal: SiteSignal, plan: UtdfColumn, columns: Mapping[int, UtdfColumn]) -> float:
    """Start includes the offset, so what that refers to matters only where Start is missing."""
    described = described_runs(signal)
    runs = {number: described[number] for number in signal.coordinated}
    first = min(runs, key=lambda number: runs[number].start)
    if columns[first].text("Start"):
        return columns[first].number("Start")
    points = {
        _LAST_GREEN: max(run.start for run in runs.values()),
        _YELLOW: min(run.stop for run in runs.values()),
        _RED: min(run.stop + run.yellow for run in runs.values()),
        _FIRST_GREEN: 0.0,
        _DONT_WALK: min(run.stop - signal.phase[number].clearance for number, run in runs.items()),
    }
    return plan.number("Offset", 0) - points[plan.whole("Referenced To", high=_DONT_WALK)]


def _departures(
    name: str, signal: SiteSignal, cycle: float, columns: Mapping[int, UtdfColumn]
) -> Iterator[str]:
    """Where the file's own times do not agree with its rings and splits."""
    if cycle and abs(cycle - signal.cycle) > 0.25:
        yield f"Signal {name} runs the {signal.cycle:g} s of its splits, and not its cycle of {cycle:g} s."
        return
    for number, run in described_runs(signal).items():
        given = columns[number].number("Yield", run.stop % signal.cycle)
        if abs((run.stop - given + signal.cycle / 2) % signal.cycle - signal.cycle / 2) > 0.25:
            yield (
                f"By its rings and splits, phase {number} of signal {name} ends its green at"
                f" {run.stop % signal.cycle:.1f} s, and not at the file's {given:g} s."
            )

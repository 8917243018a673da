"""Each signal's program as the search sees it, and the file that tells SUMO of new timings."""

from collections.abc import Mapping
from itertools import count

from lxml import etree
from lxml.builder import E

from sumo_opt.model.network import Network
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.controls import Retimable, Timings
from sumo_opt.retiming.declared import declared_programs
from sumo_opt.retiming.ring_program import RingProgram
from sumo_opt.retiming.stage_program import StageProgram
from sumo_opt.sumo.xml import to_text

_PROGRAM = "retimed"
_MEDIAN_M = 30.0  # between two stop lines: it holds four cars at most

Programs = Mapping[str, Retimable]  # by signal


def programmes_of(scenario: Scenario, keeps_kind: bool = True, lead_lag: bool = False) -> Programs:
    declared = declared_programs(scenario)
    programs = {
        id: RingProgram(scenario, signal, declared[id], keeps_kind, lead_lag)
        if id in declared and declared[id].get("type") == "NEMA"
        else StageProgram(scenario, signal, declared.get(id), keeps_kind)
        for id, signal in scenario.network.signals.items()
    }
    _join_split_junctions(scenario.network, programs)
    return programs


def _join_split_junctions(network: Network, programs: Programs) -> None:
    """Across a median, two signals that are out of step let the turning cars lock each other in."""
    chosen = {
        id: each
        for id, each in programs.items()
        if isinstance(each, StageProgram) and not (each.obstacle or each.signal.keeps_own_program)
    }
    signal_at = {link.from_lane: id for id in chosen for link in network.links_of(id)}
    close = {
        (id, signal_at[link.to_lane])
        for id in chosen
        for link in network.links_of(id)
        if link.to_lane in signal_at and network.lanes[link.to_lane].length <= _MEDIAN_M
    }
    for one, other in sorted(close):
        if (other, one) in close and chosen[one].switches_with(chosen[other]):
            junction = [chosen[id] for id in sorted({*chosen[one].junction, *chosen[other].junction})]
            for each in junction:
                each.join(junction)


def signals_file(scenario: Scenario, programmes: Programs, timings: Timings) -> str:
    """An additional file. Of several programs for a signal, SUMO runs the one that it loads last."""
    name = _unused_name(scenario)
    root = E.additional(*(programmes[id].logic(timing, name) for id, timing in timings.items()))
    if not timings:
        root.append(etree.Comment(" Nothing better was found, so every signal keeps its own program. "))
    return to_text(root)


def _unused_name(scenario: Scenario) -> str:
    """The scenario may hold an earlier retiming, and SUMO refuses a second program of the same name."""
    names = (_PROGRAM if k == 1 else f"{_PROGRAM}-{k}" for k in count(1))
    return next(name for name in names if not has_programme(scenario, name))


def has_programme(scenario: Scenario, name: str) -> bool:
    run = scenario.source.user_run
    texts = [scenario.source.net, *(run.files.values() if run else ())]
    return any(f'programID="{name}"' in text for text in texts)

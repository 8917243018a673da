"""`--limits` and `--signals` for a scenario that has been loaded already."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from sumo_opt.errors import InputError
from sumo_opt.inputs.limits_file import read_limits
from sumo_opt.inputs.remarks import Remarks
from sumo_opt.inputs.stages import programme_signal
from sumo_opt.inputs.user_scenario.signal_options import SignalOptions, chosen_ids
from sumo_opt.model.network import Phase, PhaseLimits, Signal
from sumo_opt.model.scenario import Scenario
from sumo_opt.retiming.declared import declared_programs, order_in

log = logging.getLogger(__name__)


def with_signal_options(
    scenario: Scenario, limits: str | os.PathLike[str] | None, signals: str | Iterable[str] | None
) -> Scenario:
    if limits is None and signals is None:
        return scenario
    if scenario.source.user_run is None:
        raise InputError(
            "limits and signals are for your own SUMO scenario, and not for the paper's junction"
        )
    options = SignalOptions(() if limits is None else read_limits(Path(limits)), chosen_ids(signals))
    options.require_among(new := dict(scenario.network.signals))
    remarks = Remarks()
    for id, logic in declared_programs(scenario).items() if limits is not None else ():
        order = None if logic.get("type") == "NEMA" else order_in(logic, new[id])
        new[id] = restaged(scenario, new[id], new[id].phases, options.limits(logic, order, remarks))
    if options.chosen is not None:
        new = {id: replace(signal, keeps_own_program=id not in options.chosen) for id, signal in new.items()}
    for sentence in remarks.sentences:
        log.warning("%s", sentence)
    network = replace(scenario.network, signals=new)
    return replace(scenario, network=network, remarks=(*scenario.remarks, *remarks.sentences))


def restaged(
    scenario: Scenario, signal: Signal, phases: Sequence[Phase], limits: Sequence[PhaseLimits]
) -> Signal:
    """With the stages and interstages that those phases and limits give."""
    cars, others = {link.signal_index for link in scenario.network.links_of(signal.id)}, signal.others or ()
    foes = {k: signal.foes[k] for k in sorted(cars | {other.index for other in others})}
    new = programme_signal(signal.id, phases, foes, cars, others, scenario.rules, signal.oncoming, limits)
    return replace(
        new, lead_in=signal.lead_in, repeating=signal.repeating, keeps_own_program=signal.keeps_own_program
    )

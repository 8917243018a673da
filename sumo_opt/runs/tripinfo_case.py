"""Somebody else's tripinfo, measured as our own simulations are."""

import logging
import re
from dataclasses import replace
from pathlib import Path

from lxml import etree

from sumo_opt.errors import InputError
from sumo_opt.inputs.xml_file import read_bytes
from sumo_opt.model.scenario import Scenario
from sumo_opt.runs.same_cars import Match
from sumo_opt.simulation.charges import end_of_run, ends_in_a_jam
from sumo_opt.simulation.glosa_loss import gliding_caveats, with_gliding_counted
from sumo_opt.simulation.metrics import Metrics, score_trips
from sumo_opt.sumo.tripinfo import NoTripinfo, Tripinfo, read_tripinfo
from sumo_opt.wording import counted

log = logging.getLogger(__name__)

_SAFE_TO_ESTIMATE = 0.1  # of the cars, and of all their waiting
_ENDING = re.compile(r"\.xml(\.gz)?$", re.IGNORECASE)


def is_tripinfo(case: str) -> bool:
    return bool(_ENDING.search(case))


def tripinfo_name(path: Path) -> str:
    """It names a folder too, so it must not look like one of a run's own files."""
    name = _ENDING.sub("", path.name)
    return name.replace(".", "_") if re.search(r"^\.|\.(csv|json|html|gz)$", name) else name or "tripinfo"


def measure_tripinfo(scenario: Scenario, path: Path) -> Metrics:
    """Refuses a file of other cars. Fuel is left out, since its model and unit are the other run's own."""
    if scenario.rules.horizon is not None:
        raise InputError(f"--horizon cannot be used with {path}, since a tripinfo file has only whole trips")
    match = Match(scenario, path, file := _read(path))
    match.require_the_same_cars()
    due = with_gliding_counted(scenario, match.sumo_ids, match.counted)
    until = end_of_run(scenario, file.trips.values())
    score = score_trips(scenario, match.sumo_ids, due, match.demand.classes, match.never_made, until)
    metrics = score.metrics(file)
    charges = score.charges
    estimated = sum(each.waiting for each in charges if not each.finished)
    share = estimated / max(sum(each.waiting for each in charges), 1.0)
    caveats = _on_the_unfinished(match, metrics.unfinished, share, until) + _on_the_run(match)
    caveats += gliding_caveats(scenario, match.counted)
    return replace(metrics, is_from_file=True, caveat="; ".join(caveats))


def _read(path: Path) -> Tripinfo:
    content = read_bytes(path)
    try:
        return read_tripinfo(content.lstrip())
    except NoTripinfo as error:
        raise InputError(f"{path}{error}") from None
    except etree.XMLSyntaxError as error:
        is_cut_short = b"<tripinfos" in content or not content.strip()
        remedy = ". SUMO finishes the file only as it ends: call traci.close() or env.close() first"
        raise InputError(f"{path}: broken XML: {error.msg}{remedy * is_cut_short}") from None


def _on_the_unfinished(match: Match, unfinished: int, share: float, until: float) -> list[str]:
    """`share` is their part of all waiting. A few cars on a starved road can have most of it."""
    if not unfinished:
        return []
    missing = f", {len(match.missing)} of them not in the file," * bool(match.missing)
    fact = f"{unfinished} cars{missing} had not arrived by {until:g} s"
    if ends_in_a_jam(match.scenario, match.counted.trips.values(), until):
        return [f"jammed or starved: {fact}, and are charged until then"]
    caveats = [f"{fact}, so this case's waiting is an estimate"]
    if max(unfinished / len(match.sumo_ids), share) > _SAFE_TO_ESTIMATE:
        caveats.append("it may be far too low: let that run go on until the roads are empty")
        log.warning("%s was cut short: %s", match.path, "; ".join(caveats))
    return caveats


def _on_the_run(match: Match) -> list[str]:
    caveats = []
    if settings := match.other_settings(unless_stricter=True):
        listed = ", ".join(f"{name} {theirs} (not {ours})" for name, (theirs, ours) in settings.items())
        caveats.append(f"the same cars, but run with {listed}")
    if elsewhere := match.elsewhere:
        caveats.append(
            f"{counted(elsewhere, 'cars')} started or ended on other edges than in rw;"
            " waiting is measured against their routes in rw, and time loss against the routes driven"
        )
    if match.untold:
        caveats.append(
            f"the figures lack {counted(len(match.untold), 'vehicles')} that cannot be planned:"
            " run it with --tripinfo-output.write-undeparted"
        )
    if passed_over := len(match.outside) + len(match.unknown):
        caveats.append(f"{passed_over} more vehicles were in that run, and are not counted")
    return caveats

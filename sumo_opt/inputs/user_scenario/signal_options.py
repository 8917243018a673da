"""What `--signals`, `--limits` and the programs' own `minDur` mean for each signal."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches

from sumo_opt.errors import InputError
from sumo_opt.inputs.limits_file import LimitsRow
from sumo_opt.inputs.remarks import Remarks, named
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.network import AMBER, RED_YELLOW, TRUE_GREEN, PhaseLimits
from sumo_opt.sumo.xml import Element


@dataclass(frozen=True)
class SignalOptions:
    """`chosen` is None where `--signals` is not given."""

    rows: Sequence[LimitsRow] = ()
    chosen: Sequence[str] | None = None

    def require_among(self, ids: Collection[str]) -> None:
        asked = [("--signals", id) for id in self.chosen or ()]
        for place, id in asked + [(row.place, row.signal) for row in self.rows]:
            if id not in ids:
                near = get_close_matches(id, ids, 1)
                advice = f"did you mean {near[0]!r}?" if near else f"it has {named(list(ids)) or 'none'}"
                raise InputError(f"{place}: the scenario has no signal {id!r} for motor traffic; {advice}")

    def limits(self, program: Element, order: Sequence[int] | None, remarks: Remarks) -> list[PhaseLimits]:
        """`order` numbers the program's phases as its cycle shows them, and is None for a NEMA controller."""
        elements = list(program.iter("{*}phase"))
        phases = [
            PhaseLimits(
                str(int(element.get("name")) if order is None else k),
                element.get("state"),
                None if order is None else tuple(p for p, number in enumerate(order) if number == k),
                _min_dur(element),
            )
            for k, element in enumerate(elements)
        ]
        given: dict[int, LimitsRow] = {}
        for row in (row for row in self.rows if row.signal == program.get("id")):
            for k in _meant(row, phases, [element.get("name") for element in elements], remarks):
                if given.setdefault(k, row).times != row.times:
                    line = given[k].place.rpartition(", ")[2]
                    raise InputError(f"{row.place}: {_named(row)} has other limits in {line}")
                phases[k] = _with_row(phases[k], row, remarks)
        return [phase for k, phase in enumerate(phases) if _is_green(phase) and (phase.min_dur or k in given)]


def chosen_ids(signals: str | Iterable[str] | None) -> list[str] | None:
    if signals is None:
        return None
    items = signals.split(",") if isinstance(signals, str) else signals
    if not isinstance(items, Iterable):
        raise InputError(f"--signals takes a list of signals' ids, not {signals!r}")
    if not (ids := [id for item in items if (id := str(item).strip())]):
        raise InputError("--signals is empty; leave it out to choose all signals")
    return ids


def _min_dur(phase: Element) -> float:
    """Read from the file, since SUMO gives the duration where there is none. -1 leaves it to a condition."""
    with suppress(ValueError):
        return max(parse_time(phase.get("minDur", "0")), 0.0)
    return 0.0


def _is_green(phase: PhaseLimits) -> bool:
    letters = set(phase.state)
    return bool(letters & set(TRUE_GREEN)) and not letters & set(AMBER + RED_YELLOW)


def _named(row: LimitsRow) -> str:
    return f"phase {row.phase!r} of signal {row.signal!r}"


def _meant(
    row: LimitsRow, phases: Sequence[PhaseLimits], names: Sequence[str | None], remarks: Remarks
) -> list[int]:
    """The places in the file of the green phases that the row sets times for. A name goes before an index."""
    is_nema = phases[0].places is None
    number = re.fullmatch(r"(?:phase|ph|p|\u03c6|\u00f8)?\s*0*(\d+)(?:[.,]0+)?", row.phase.casefold())
    by_number = [k for k, phase in enumerate(phases) if number and phase.phase == number[1]]
    by_name = [k for k, name in enumerate(names) if name and name.strip().casefold() == row.phase.casefold()]
    found = by_number if is_nema else by_name or by_number
    greens = [
        phase.phase + (f" ({name!r})" if name and not is_nema else "")
        for phase, name in zip(phases, names, strict=True)
        if _is_green(phase)
    ]
    known = f"its green phases{'' if is_nema else ', counted from 0,'} are {', '.join(greens) or 'none'}"
    if not found:
        raise InputError(f"{row.place}: signal {row.signal!r} has no phase {row.phase!r}; {known}")
    if not row.times:
        return []
    if not (meant := [k for k in found if _is_green(phases[k])]):
        raise InputError(f"{row.place}: {_named(row)} is a yellow or red interval; {known}")
    if by_number and by_number[0] not in meant:
        remarks.sentences.append(f"{row.place}: {_named(row)} is read as a name, and not as an index")
    return meant


def _with_row(phase: PhaseLimits, row: LimitsRow, remarks: Remarks) -> PhaseLimits:
    times = row.times
    if times.get("max_green", phase.min_dur) < phase.min_dur:
        raise InputError(
            f"{row.place}: max_green, {times['max_green']:g} s, is less than the minDur of"
            f" {phase.min_dur:g} s that the program gives {_named(row)}"
        )
    if times.get("min_green", phase.min_dur) < phase.min_dur:
        remarks.sentences.append(
            f"{row.place}: {_named(row)} keeps the program's minDur of {phase.min_dur:g} s,"
            " which is longer than its min_green"
        )
    return replace(
        phase,
        min_green=times.get("min_green"),
        max_green=times.get("max_green"),
        walk=times.get("walk"),
        clearance=times.get("clearance"),
    )

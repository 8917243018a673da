"""The movements before and after, with a mark on each that got worse and each queue that has no room."""

from dataclasses import dataclass

from sumo_opt.measures.lane_groups import CAR_M, QueueLanes
from sumo_opt.measures.movements import MovementResults, Performance
from sumo_opt.report.comparison import number
from sumo_opt.wording import counted

MEASURES = ("volume veh/h", "delay s", "LOS", "v/c", "95% queue m")
_WORSE_S = 1.0


@dataclass(frozen=True)
class MovementLine:
    junction_number: int
    junction: str
    movement: str
    storage: str


@dataclass(frozen=True)
class MovementCells:
    """One case's, for one line. `overflow` says in words that its queue has no room, or is empty."""

    figures: list[str]
    overflow: str


@dataclass(frozen=True)
class MovementChanges:
    """From one case to another. `worse` are numbers of lines."""

    worse: list[int]
    sentence: str


@dataclass(frozen=True)
class MovementTable:
    """It opens with `before` and `after`, and holds what a page needs to compare any two cases."""

    before: str
    after: str
    lines: list[MovementLine]
    cells: dict[str, list[MovementCells]]
    changes: dict[str, dict[str, MovementChanges]]
    measures: tuple[str, ...] = MEASURES


def movement_table(results: MovementResults, before: str, after: str) -> MovementTable | None:
    """None where no car meets a signal or gives way."""
    site = results.site
    order = [m for m in results.in_order() if any(m in case for case in results.cases.values())]
    if not order or not {before, after} <= set(results.cases):
        return None
    lines = [_line(results, m) for m in order]
    groups = [site.groups[site.movements[m].group] for m in order]
    cases = {name: [case.get(m) for m in order] for name, case in results.cases.items()}
    cells = {name: list(map(_cells, case, groups)) for name, case in cases.items()}
    changes = {
        old: {new: _changes(lines, groups, cases[old], cases[new], old, new) for new in cases}
        for old in cases
    }
    return MovementTable(before, after, lines, cells, changes)


def _line(results: MovementResults, m: int) -> MovementLine:
    movement = results.site.movements[m]
    approach, group = results.layout.approaches[movement.approach], results.site.groups[movement.group]
    junction = results.layout.junctions[approach.junction]
    name = f"{approach.street} {results.name(movement)}".strip()
    return MovementLine(approach.junction, junction.title, name, number(group.storage_m, 0))


def _cells(own: Performance | None, group: QueueLanes) -> MovementCells:
    if own is None:
        return MovementCells([""] * len(MEASURES), "")
    figures = [number(own.volume_veh_h, 0), number(own.delay_s, 1), own.los, number(own.v_c, 2)]
    overflow = ("outgrows its bay" if group.is_bay else "spills back") * _overflows(own, group)
    return MovementCells([*figures, number(own.queue95_m, 0)], overflow)


def _overflows(own: Performance | None, group: QueueLanes) -> bool:
    room = group.storage_m - (0 if group.is_bay else CAR_M)
    return own is not None and own.queue95_m > max(room, 0)


def _changes(
    lines: list[MovementLine],
    groups: list[QueueLanes],
    old: list[Performance | None],
    new: list[Performance | None],
    before: str,
    after: str,
) -> MovementChanges:
    pairs = {k: (a, b) for k, (a, b) in enumerate(zip(old, new, strict=True)) if a and b}
    worse = [k for k, (a, b) in pairs.items() if round(b.delay_s - a.delay_s, 1) >= _WORSE_S or b.los > a.los]
    sentences = []
    if worse:
        k = max(worse, key=lambda k: pairs[k][1].delay_s - pairs[k][0].delay_s)
        sentences.append(
            f"Under {after}, {len(worse)} of {counted(len(pairs), 'movements')}"
            f" {'is' if len(worse) == 1 else 'are'} worse than under {before}."
            f" {lines[k].movement} at {lines[k].junction} goes from {pairs[k][0].delay_s:.1f} to"
            f" {pairs[k][1].delay_s:.1f} s of delay{', the largest rise' * (len(worse) > 1)}."
        )
    elif before != after:
        sentences.append(f"No movement is worse under {after} than under {before}.")
    if bays := {id(group) for group in groups if group.is_bay}:
        was, now = (
            len({id(g) for own, g in zip(case, groups, strict=True) if g.is_bay and _overflows(own, g)})
            for case in (old, new)
        )
        earlier = f", and {was} under {before}" * (before != after)
        outgrown = f"Queues outgrow {now} of {counted(len(bays), 'bays')} under {after}{earlier}."
        sentences.append(outgrown if was or now else "No queue outgrows its bay.")
    return MovementChanges(worse, " ".join(sentences))

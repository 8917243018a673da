"""What each column of a table holds, from the rows of headings above it."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from sumo_opt.errors import InputError
from sumo_opt.inputs.table_file import Row, Worksheet
from sumo_opt.sites.counts.cells import address, cell_at, count_in, numbers_in
from sumo_opt.sites.counts.clock import stamp
from sumo_opt.sites.counts.words import LEFT, RIGHT, Meaning, NamedLeg, meaning, role, tidy

_MAX_HEADING_ROWS = 6
_LABEL_ROLES = ("leg", "exit", "bound", "direction", "turn", "class", "street", "lane")


@dataclass
class CountColumns:
    """`line` is that of the lowest row of headings, and `top` that of the highest."""

    line: int
    top: int
    headings: list[str]
    time: int
    time_heading: str
    end: int | None = None
    minute: int | None = None
    date: int | None = None
    junction: list[int] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)  # with their roles
    counts: dict[int, Meaning] = field(default_factory=dict)
    others: dict[int, Meaning] = field(default_factory=dict)  # whose headings are not understood


def is_heading_row(cells: list[str]) -> bool:
    texts = [cell for cell in cells if cell]
    if len(texts) < 2 or numbers_in(texts) > len(texts) // 4:
        return False
    if any(found.start for text in texts if (found := stamp(text))):
        return False
    first = cells.index(texts[0])
    if role(texts[0]) == "leg" and texts[1:] == cells[first + 1 : first + 3] and not role(texts[1]):
        return False  # the title "Origin | Arm A | High St"
    meanings = [meaning(text) for text in texts]
    traffic = sum(each.names_traffic and (each.known or _has_point(each)) for each in meanings)
    roles = {role(text) for text in texts}
    labelled = roles & {"time", "end"} and roles & {"leg", "bound", "direction", "turn"}
    arms = sum(each.exit is not None for each in meanings)
    return bool(labelled) or max(traffic, arms) >= max(2, len(texts) // 8)


def _has_point(found: Meaning) -> bool:
    return found.origin is not None and (found.origin.point is not None or len(found.origin.name) == 1)


def find_columns(sheet: Worksheet, above: list[Row], lowest: int, first: list[str]) -> CountColumns | None:
    """`above[lowest]` is the last row of headings, and `first` a row of the table, unless it has no time."""
    line, headings = above[lowest]
    nearby = [cells for _, cells in above[max(0, lowest - 2) : lowest + 3]]
    texts = [
        [text for cells in (headings, *reversed(nearby)) if (text := cell_at(cells, k))]
        for k in range(max(len(first), len(headings)))
    ]
    # A heading that stands higher up may be that of a whole row, such as "Direction".
    roles = [
        role(cell_at(headings, k)) or next((r for r in map(role, each) if r in ("time", "end", "date")), "")
        for k, each in enumerate(texts)
    ]
    found = _time_columns(line, headings, roles, first)
    if found is None:
        return None
    found.time_heading = " ".join(dict.fromkeys(text for text in texts[found.time] if role(text)))
    taken = {found.time, found.end, found.minute, found.date}
    for k, announced in enumerate(roles):
        value = cell_at(first, k)
        if k in taken or (stamp(value) and count_in(value) < 0):
            taken.add(k)
        elif announced == "junction":
            found.junction.append(k)
        elif announced in _LABEL_ROLES and (count_in(value) < 0 or not meaning(cell_at(headings, k)).on_foot):
            found.labels[k] = announced
        elif value.casefold() in ("true", "false", "yes", "no") and meaning(cell_at(headings, k)).kinds == {
            "heavy"
        }:
            found.labels[k] = "is heavy"
        elif count_in(value) < 0 and meaning(value).known and meaning(value).names_traffic:
            found.labels[k] = ""
    spare = [k for k in range(len(texts)) if k not in {*taken, *found.junction, *found.labels}]
    _name_counts(sheet, found, above[max(0, lowest - _MAX_HEADING_ROWS) : lowest], spare)
    return found


def _time_columns(line: int, headings: list[str], roles: list[str], first: list[str]) -> CountColumns | None:
    stamps = {k: s for k, text in enumerate(first) if (s := stamp(text, roles[k] in ("time", "end")))}
    times = [k for k, each in stamps.items() if each.start is not None]
    if len(times) > 1:  # a workbook's dates come with a time of 00:00
        days = [
            k for k in times if stamps[k].date and stamps[k].start == 0 and roles[k] not in ("time", "end")
        ]
        times = [k for k in times if k not in days] or times
    times = times or [k for k in stamps if roles[k] == "time"]
    if not times:
        return None
    # Of "Hour" and "Time", the one that is written as a clock.
    time = min(times, key=lambda k: (":" not in first[k], roles[k] != "time", roles[k] == "end", k))
    found = CountColumns(line, line, headings, time, "")
    start = stamps[time].start or 0
    ends = [k for k in times if roles[k] == "end" or k in (time + 1, time + 2)]
    found.end = next((k for k in ends if 0 < ((stamps[k].start or 0) - start) % 43_200 <= 3600), None)
    dates = [k for k, each in stamps.items() if each.date and k not in (time, found.end)]
    found.date = min(dates, key=lambda k: roles[k] != "date", default=None)
    if "minute" in roles and ":" not in first[time] and re.match("(?i)h", cell_at(headings, time)):
        found.minute = roles.index("minute")
    return found


def _name_counts(sheet: Worksheet, found: CountColumns, upper: list[Row], spare: list[int]) -> None:
    headings = found.headings
    has_turns = any(meaning(text).turn in (LEFT, RIGHT) and not meaning(text).origin for text in headings)
    announced = "turn" if has_turns else _row_role(headings, spare)
    own = {k: meaning(cell_at(headings, k), announced) for k in spare}
    counted = [k for k in spare if _is_count(own[k])]
    if not counted:
        return
    by_line = {line: _level(cells, spare, counted) for line, cells in _heading_rows(upper, own, counted)}
    starts = {k for each in by_line.values() if not _only_streets(each) for k in each if each[k].origin}
    has_legs = bool(starts or found.labels or any(each.origin for each in own.values()))
    starts = starts or {k for k in counted if own[k].origin != own.get(k - 1, Meaning()).origin}
    levels = []
    for n, (line, level) in enumerate(by_line.items()):
        # Other text names streets if it stands where the legs' headings do, or in place of them.
        if not _only_streets(level) or (len(starts & set(level)) >= 2 if has_legs else n == 0):
            levels.append(level)
            found.top = line
    spread = [_spread(level, levels[n + 1 :], own, counted, spare) for n, level in enumerate(levels)]
    for k in spare:
        parts = [own[k], *(level[k] for level in spread if k in level)]
        whole = _combined(parts, address(sheet, found.line, k))
        if k in counted:
            found.counts[k] = whole
        elif not own[k].sorts & {"total", "derived"} and not role(cell_at(headings, k)):
            found.others[k] = whole


def _level(cells: list[str], spare: list[int], counted: list[int]) -> dict[int, Meaning]:
    """An upper row's headings, by their columns."""
    texts = {k: cells[k] for k in spare if cell_at(cells, k)}
    for k, following in pairwise(list(texts)):
        if k >= counted[0] and role(texts.get(k, "")) in ("leg", "exit") and not meaning(texts[k]).on_foot:
            texts[k] += f" {texts.pop(following)}"  # "Destination:" and its arm, in two cells
    level = {k: meaning(text, _row_role(cells, counted)) for k, text in texts.items()}
    if not is_heading_row(cells) or not any(
        each.known or _has_point(each) or each.exit for each in level.values()
    ):
        return {k: _street_heading(tidy(text)) for k, text in texts.items() if k >= counted[0] - 1}
    unknown = [k for k, each in level.items() if not (each.known or each.origin or each.exit)]
    return level | {k: _street_heading(tidy(texts[k])) for k in unknown}


def _is_count(own: Meaning) -> bool:
    if own.exit or (own.origin and own.turn is not None):
        return True
    return own.known and (own.names_traffic or bool(own.sorts & {"total", "count", "crossing"}))


def _row_role(cells: list[str], columns: list[int]) -> str:
    """As in "Entry | North | East", where the row's own label says what its headings are."""
    roles = [role(cell) for cell in cells[: min(columns, default=0)] if cell]
    return roles[-1] if roles and roles[-1] in ("leg", "exit", "bound") else ""


def _heading_rows(upper: list[Row], own: dict[int, Meaning], counted: list[int]) -> list[Row]:
    """The rows that belong with the lowest, going up."""
    rows = []
    has_turns = any(each.turn is not None for each in own.values())
    has_legs = any(each.origin and each.origin.sense != "bare" for each in own.values())
    for line, cells in reversed(upper):
        inside = [cell for cell in cells[max(0, counted[0] - 1) :] if cell]
        if len(inside) < 2 or numbers_in(inside) > len(inside) // 2 or any(map(stamp, inside)):
            if has_legs:
                break
            continue  # as a row with the number of lanes, below the directions
        meanings = [meaning(cell) for cell in inside]
        if is_heading_row(cells):
            turns = any(each.turn is not None and each.known for each in meanings)
            if turns and has_turns:
                break
            has_turns |= turns
            has_legs |= any(map(_has_point, meanings))
        rows.append((line, cells))
    return rows


def _street_heading(name: str) -> Meaning:
    if meaning(name).sorts & {"total", "derived"} and meaning(name).known and not meaning(name).names_traffic:
        return meaning(name)
    return Meaning(NamedLeg(None, "street", name.casefold(), name), known=False)


def _only_streets(level: dict[int, Meaning]) -> bool:
    return all(
        each.origin.sense == "street" if each.origin else not each.names_traffic for each in level.values()
    )


def _spread(
    level: dict[int, Meaning],
    higher: list[dict[int, Meaning]],
    own: dict[int, Meaning],
    counted: list[int],
    spare: list[int],
) -> dict[int, Meaning]:
    """A heading stands once for its group: over its first column or, where the groups repeat, over any."""
    first = next((k for k in counted if own[k].names_traffic), counted[0])
    if level and min(level) > first:
        groups: list[list[int]] = [[]]
        for k in counted:
            if own[k] in [own[j] for j in groups[-1]] and own[k].names_traffic:
                groups.append([])
            groups[-1].append(k)
        heads = [[k for k in level if group[0] <= k <= group[-1]][:1] for group in groups]
        if all(heads) and sum(each.names_traffic for each in level.values()) == len(groups):
            return {k: level[head[0]] for group, head in zip(groups, heads, strict=True) for k in group}
    spread, current = {}, None
    for k in spare:
        # A new leg above ends a turn's or a class's group, but a street may span two directions.
        if current and not current.origin and any(k in each and each[k].known for each in higher):
            current = None
        current = level.get(k, current)
        if current:
            spread[k] = current
    return spread


def _combined(parts: list[Meaning], where: str) -> Meaning:
    whole = Meaning()
    for part in parts:
        whole = whole.over(part if part.known else replace(part, sorts=frozenset()))
    return with_one_origin(replace(whole, known=parts[0].known), parts, where)


def with_one_origin(whole: Meaning, parts: list[Meaning], where: str) -> Meaning:
    """Of several labels' legs, the plainest counts: "I-95 NB Ramp" above "Westbound" is a street."""
    legs = [part.origin for part in parts if part.origin]
    if not legs:
        return whole

    def doubt(leg: NamedLeg) -> tuple[bool, bool, bool]:
        return leg.point is None and len(leg.name) != 1, leg.sense == "bare", bool(leg.street)

    best = min(reversed(legs), key=lambda leg: (doubt(leg), leg.sense != "leg"))
    rivals = [leg for leg in legs if doubt(leg) == doubt(best) == (False, False, False)]
    places = {(leg.point + 4 * (leg.sense == "bound")) % 8 for leg in rivals if leg.point is not None}
    # Under a crossing's leg, a direction is the way that people walk.
    if best.sense == "leg" and whole.turn is None and not whole.exit:
        ways = [str(leg.point) for leg in rivals if leg.sense == "bound"]
        whole = replace(whole, detail=" ".join([whole.detail, *ways]).strip())
    elif len(places) > 1:
        raise InputError(f"{where}: its headings name different legs; correct or delete one of them")
    street = best.street or next((leg.name and leg.street for leg in legs if leg.sense == "street"), "")
    street = street or next((leg.street for leg in legs if leg.street and leg.point is None), "")
    return replace(whole, origin=replace(best, street=street))

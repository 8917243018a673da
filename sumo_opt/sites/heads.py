"""A signal's heads: one for each movement and crossing, with the letter that it shows in each phase."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lxml.builder import E

from sumo_opt.sites.conflicts import PRECEDENCE, in_conflict
from sumo_opt.sites.description import Movement, Side, Site, SiteSignal, members
from sumo_opt.sites.roads import SiteRoads
from sumo_opt.sumo.xml import Element

_ON_RED = {"wait": "r", "stop": "s", "yield": "g"}


@dataclass(frozen=True)
class SignalHead:
    """`links` are netconvert's connections, or one crossing, each with its place in the signal's state."""

    movement: Movement | None
    links: tuple[Element, ...]
    greens: dict[int, str]  # G or g, by phase
    on_red: str
    rivals: tuple[int, ...] = ()  # the heads whose movements cross or merge with it


def signal_heads(roads: SiteRoads, name: str) -> list[SignalHead]:
    site, signal = roads.site, roads.site.signal[name]
    junctions = (name, *signal.also)
    movements = [movement for each in junctions for movement in site.movements(each)]
    crossings = {(each, side): edges for each in junctions for side, edges in roads.crossings(each).items()}
    rights = {
        number: {
            movement: is_protected
            for is_protected, text in ((False, phase.permissive), (True, phase.protected))
            for movement in movements
            if (movement.junction, movement.name) in members(name, text)
        }
        for number, phase in signal.phase.items()
    }
    walks = {n: [c for c in crossings if c in members(name, p.crosses)] for n, p in signal.phase.items()}

    def letter(movement: Movement, number: int) -> str:
        together = list(concurrent(signal, number))
        others = [item for each in together for item in rights[each].items()]
        crossed = [crossing for each in together for crossing in walks[each]]
        return "g" if _must_yield(site, movement, rights[number][movement], others, crossed) else "G"

    heads = []
    for movement in movements:
        links = [E.connection(link, tl=name) for link in roads.links(movement)]
        greens = {number: letter(movement, number) for number in rights if movement in rights[number]}
        rivals = tuple(k for k, other in enumerate(movements) if in_conflict(site, movement, other))
        heads.append(SignalHead(movement, tuple(links), greens, _ON_RED[site.turn(movement).on_red], rivals))
    for crossing, edges in crossings.items():
        greens = {number: "G" for number in walks if crossing in walks[number]}
        heads.append(SignalHead(None, (E.crossing(edges=" ".join(edges)),), greens, "r"))
    for index, link in enumerate(link for head in heads for link in head.links):
        link.set("linkIndex", str(index))
    return heads


def signal_state(heads: Sequence[SignalHead], letters: Sequence[str]) -> str:
    """From a letter for each head. No turn on red is let into the way of one that yields itself."""
    shown = list(letters)
    for k, head in enumerate(heads):
        if shown[k] == "s" and any(shown[rival] in "gs" for rival in head.rivals):
            shown[k] = "r"
    return "".join(letter * len(head.links) for head, letter in zip(heads, shown, strict=True))


def concurrent(signal: SiteSignal, number: int) -> Iterator[int]:
    """The phase itself, and those that may be green with it."""
    yield number
    for group in signal.barriers:
        if any(number in ring for ring in group):
            yield from (other for ring in group if number not in ring for other in ring)


def _must_yield(
    site: Site,
    movement: Movement,
    is_protected: bool,
    others: list[tuple[Movement, bool]],
    crossed: list[tuple[str, Side]],
) -> bool:
    """To pedestrians, and to whoever has the better right. So no two that conflict both have priority."""

    def rank(each: Movement, has_arrow: bool) -> tuple[bool, int, int, Movement]:
        return (
            each.turn == "T" or (has_arrow and each.turn != "U"),
            PRECEDENCE[each.turn],
            site.turn(each).volume,
            each,
        )

    if {(movement.junction, movement.side), (movement.junction, site.turn(movement).to)} & set(crossed):
        return True
    if movement.turn == "U":  # in SUMO nobody yields to one, not even on red
        on_red = (each for each in site.movements(movement.junction) if site.turn(each).on_red != "wait")
        others = [*others, *((each, False) for each in on_red)]
    own = rank(movement, is_protected)
    return any(rank(*other) > own and in_conflict(site, movement, other[0]) for other in others)

"""An order in which a programme can really show its phases, where some have a choice of the next."""

from collections.abc import Collection, Sequence


def closed_walk(following: Sequence[Sequence[int]], start: int) -> list[int]:
    """From `start` through every phase that can lead back to it. `following` has each one's choices.

    The order of the file will not do: it may put two greens side by side, with their ambers elsewhere.
    """
    left = {k for k in range(len(following)) if k != start and _way(following, k, {start})}
    walk = [start]
    while way := _way(following, walk[-1], left):
        walk += way
        left -= set(way)
    return (walk + _way(following, walk[-1], {start}))[:-1]


def _way(following: Sequence[Sequence[int]], start: int, goals: Collection[int]) -> list[int]:
    """The fewest phases after `start` that end with one of `goals`, or none."""
    ways: list[list[int]] = [[start]]
    seen = set()
    for way in ways:
        for k in following[way[-1]]:
            if k in goals:
                return [*way[1:], k]
            if k not in seen:
                seen.add(k)
                ways.append([*way, k])
    return []

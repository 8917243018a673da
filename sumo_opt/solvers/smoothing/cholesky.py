"""Sparse L D L' for a platoon's normal equations, which are factorised some twenty times with one pattern.

A library would have to be called from Python at every iteration, which costs more than the work itself.
"""

from typing import NamedTuple

import numpy as np

from sumo_opt.jit import leaf, routine
from sumo_opt.kernels.arrays import Floats, Ints, IntTable


class Pattern(NamedTuple):
    """Column k of L has the rows below[at[k] : at[k + 1]], in order and its diagonal first.

    Unknown i is eliminated as number `place[i]`, and rows and columns have those numbers.
    """

    place: Ints
    at: Ints
    below: Ints


@routine
def pattern_of(couplings: IntTable, size: int) -> Pattern:
    """In the order of minimum degree. The unknowns in each row of `couplings` all touch each other."""
    graph, degree, seen = np.empty(size * 16, np.int64), np.zeros(size, np.int64), np.full(size, -1)
    for row in couplings:
        for one in row:
            graph = _joined(graph, degree, seen, one, row, -1)
    # Doubly linked lists of the unknowns left, by degree. Item size + d heads the list of degree d.
    after, before = np.arange(2 * size), np.arange(2 * size)
    for i in range(size):
        _file_under(after, before, i, size + degree[i])
    place, least = np.empty(size, np.int64), 0
    for k in range(size):
        while after[size + least] >= size:
            least += 1
        i = after[size + least]
        place[i], after[before[i]], before[after[i]] = k, after[i], before[i]
        first = i * (len(graph) // size)
        neighbours = graph[first : first + degree[i]]
        for one in neighbours:
            graph = _joined(graph, degree, seen, one, neighbours, i)
            _file_under(after, before, one, size + degree[one])
            least = min(least, degree[one])
    return _in_order(graph, degree, place)


@routine
def _joined(graph: Ints, degree: Ints, seen: Ints, one: int, others: Ints, gone: int) -> Ints:
    """With `others` among the neighbours of `one`, and without `gone`. Each unknown has an equal share."""
    size = len(degree)
    width = len(graph) // size
    if degree[one] + len(others) > width:
        narrow, wider = graph, 2 * (degree[one] + len(others))
        graph = np.empty(size * wider, np.int64)
        for i in range(size):
            for n in range(degree[i]):
                graph[i * wider + n] = narrow[i * width + n]
        width = wider
    first = stop = one * width
    for n in range(first, first + degree[one]):
        if graph[n] != gone:
            graph[stop], seen[graph[n]] = graph[n], one
            stop += 1
    for other in others:
        if other != one and seen[other] != one:  # marks may be old, since only those gone cease to touch
            graph[stop], seen[other] = other, one
            stop += 1
    degree[one] = stop - first
    return graph


@leaf
def _file_under(after: Ints, before: Ints, i: int, head: int) -> None:
    after[before[i]], before[after[i]] = after[i], before[i]
    after[i], before[i] = after[head], head
    before[after[head]] = i
    after[head] = i


@routine
def _in_order(graph: Ints, degree: Ints, place: Ints) -> Pattern:
    size = len(place)
    at, width = np.zeros(size + 1, np.int64), len(graph) // max(size, 1)
    for i in range(size):
        at[place[i] + 1] = degree[i] + 1
    for k in range(size):
        at[k + 1] += at[k]
    below = np.empty(at[size], np.int64)
    for i in range(size):
        first = at[place[i]]
        below[first] = place[i]
        for n in range(degree[i]):
            row, slot = place[graph[i * width + n]], first + n + 1
            while below[slot - 1] > row:
                below[slot], slot = below[slot - 1], slot - 1
            below[slot] = row
    return Pattern(place, at, below)


@leaf
def slot_of(pattern: Pattern, one: int, other: int) -> int:
    """Where the entry in that row and column is kept."""
    slot = pattern.at[min(one, other)]
    while pattern.below[slot] != max(one, other):
        slot += 1
    return int(slot)


@leaf
def factorise(pattern: Pattern, values: Floats, diagonal: Floats) -> None:
    """In place, with 1 / D on the diagonal. An unknown whose pivot is lost to rounding is held."""
    at, below = pattern.at, pattern.below
    for k in range(len(diagonal)):
        diagonal[k] = values[at[k]]
    for k in range(len(diagonal)):
        first, stop = np.uint64(at[k]), np.uint64(at[k + 1])
        one = np.uint64(1)  # unsigned indices need no test for counting from the end
        inverse = values[first] = 1 / values[first] if values[first] > 1e-15 * diagonal[k] else 0.0
        for entry in range(first + one, stop):
            factor, slot = values[entry] * inverse, np.uint64(at[below[entry]])
            for further in range(entry, stop):
                while below[slot] != below[further]:
                    slot += one
                values[slot] -= factor * values[further]
                slot += one
            values[entry] = factor


@leaf
def substitute(pattern: Pattern, values: Floats, x: Floats) -> None:
    """Turn the right-hand side `x` into the solution."""
    at, below = pattern.at, pattern.below
    for k in range(len(x)):
        value = x[k]
        for entry in range(np.uint64(at[k] + 1), np.uint64(at[k + 1])):
            x[np.uint64(below[entry])] -= values[entry] * value
    for k in range(len(x) - 1, -1, -1):
        value = x[k] * values[at[k]]
        for entry in range(np.uint64(at[k] + 1), np.uint64(at[k + 1])):
            value -= values[entry] * x[np.uint64(below[entry])]
        x[k] = value

"""The girth, by breadth-first search, and the 2-core, by peeling."""

from typing import NamedTuple

import numpy as np

from biregcycles.graph.sides import AHEAD, CACHED_EDGES, Side
from biregcycles.graph.tanner import GraphLike, TannerGraph, as_graph
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, prefetch, put

_NO_CYCLE = 2**40
_STEPS_A_CALL = 20_000_000
_PEEL_ABOVE = 8
"""Once a cycle this short is known, searches are too shallow for peeling to pay."""


class _Scratch(NamedTuple):
    """By node, checks first."""

    degree: np.ndarray
    """In what is left of the 2-core; 0 for a node that is gone."""
    seen: np.ndarray
    """The last root that reached the node, plus 1."""
    pending: np.ndarray
    """The nodes that a search, or the peeling, has yet to visit."""


def girth(H: GraphLike) -> int | None:
    """The length of the shortest cycle, or None for a forest.

    >>> girth([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    6
    """
    graph = as_graph(H).wide()
    memory = np.zeros((len(_Scratch._fields), graph.m + graph.n + 1), np.int32)
    root, best = _search(graph.sides, graph.lift, 0, _NO_CYCLE, memory)
    if root < graph.m:
        activity = Activity("finding the girth")
        while root < graph.m:
            activity.report(root / graph.m)
            root, best = _search(graph.sides, graph.lift, root, best, memory)
    return None if best == _NO_CYCLE else best


def core_degrees(graph: TannerGraph) -> np.ndarray:
    """Each node's degree, checks first, once leaves are removed until none is left; 0 for a removed node."""
    degree, stack = np.zeros((2, graph.m + graph.n + 1), np.int32)
    _peel_leaves(graph.sides, degree, stack)
    return degree[:-1]


@helper
def _peel(sides: tuple[Side, Side], degree: np.ndarray, stack: np.ndarray, size: int) -> None:
    """Take the `size` stacked nodes, whose degree is already 0, from their neighbours, and so on for new leaves."""
    m = len(sides[0].starts) - 1
    while size:
        size -= 1
        node = at(stack, size)
        if node < m:
            side, offset = sides[0], m
        else:
            side, offset, node = sides[1], 0, node - m
        for edge in range(at(side.starts, node), at(side.starts, node + 1)):
            other = at(side.neighbours, edge) + offset
            left = at(degree, other) - 1
            put(degree, other, left if left > 1 else 0)
            put(stack, size, other)
            size += left == 1


@kernel
def _peel_leaves(sides: tuple[Side, Side], degree: np.ndarray, stack: np.ndarray) -> None:
    """Fill `degree` with the degrees in the 2-core."""
    node = size = 0
    for side in sides:
        for index in range(len(side.starts) - 1):
            found = at(side.starts, index + 1) - at(side.starts, index)
            put(degree, node, found if found > 1 else 0)
            if found == 1:
                put(stack, size, node)
                size += 1
            node += 1
    _peel(sides, degree, stack, size)


@helper
def _search_from(sides: tuple[Side, Side], root: int, best: int, scratch: _Scratch) -> tuple[int, int]:
    """The shortest length so far after a breadth-first search from one check, and the steps that it took.

    While the search is a tree, each node of the frontier meets exactly one seen node, its parent. One more meeting at
    level l proves a cycle of length at most 2l, and a root on a shortest cycle gives equality.
    """
    degree, seen, queue = scratch
    m, stamp, steps = len(sides[0].starts) - 1, root + 1, 0
    put(queue, 0, root)
    put(seen, root, stamp)
    head, tail, level = 0, int(at(degree, root) > 0), 1
    while head < tail and 2 * level < best:
        starts, neighbours = sides[0] if level & 1 else sides[1]
        offset = m if level & 1 else 0
        end = tail
        meetings = 0 if level > 1 else 1
        for position in range(head, end):
            if len(neighbours) > CACHED_EDGES:
                prefetch(starts, at(queue, min(position + 2 * AHEAD, end - 1)))
                prefetch(neighbours, at(starts, at(queue, min(position + AHEAD, end - 1))))
            node = at(queue, position)
            edge, stop = at(starts, node), at(starts, node + 1)
            steps += stop - edge
            if 2 * level + 2 >= best:  # the last level: nothing needs to be queued
                while edge < stop:
                    other = at(neighbours, edge) + offset
                    meetings += at(seen, other) == stamp
                    put(seen, other, stamp)
                    edge += 1
            while edge < stop:
                other = at(neighbours, edge) + offset
                met = at(seen, other) == stamp
                meetings += met
                put(seen, other, stamp)
                put(queue, tail, other - offset)
                tail += (not met) & (at(degree, other) > 0)
                edge += 1
        if meetings > end - head:
            best = 2 * level
        head, level = end, level + 1
    return best, steps


@helper
def _search_two_levels(sides: tuple[Side, Side], root: int, seen: np.ndarray) -> tuple[int, int]:
    """`_search_from` in the usual case, where a 6-cycle is known and only a 4-cycle could be shorter."""
    checks, variables = sides
    first, last = at(checks.starts, root), at(checks.starts, root + 1)
    put(seen, root, root + 1)
    meetings = steps = 0
    for edge in range(first, last):
        variable = at(checks.neighbours, edge)
        step, stop = at(variables.starts, variable), at(variables.starts, variable + 1)
        steps += stop - step
        while step < stop:
            other = at(variables.neighbours, step)
            meetings += at(seen, other) == root + 1
            put(seen, other, root + 1)
            step += 1
    return (4 if meetings > last - first else 6), steps


@kernel
def _search(sides: tuple[Side, Side], lift: int, root: int, best: int, memory: np.ndarray) -> tuple[int, int]:
    """Search from one check of each orbit, beginning at `root`; return the next root and the shortest length so far.

    Searched orbits are deleted, and peeling what they leave keeps long cycles linear.
    """
    m, scratch = len(sides[0].starts) - 1, _Scratch(memory[0], memory[1], memory[2])
    if root == 0:
        _peel_leaves(sides, scratch.degree, scratch.pending)
    spent = 0
    while root < m and best > 6 and spent < _STEPS_A_CALL:
        best, steps = _search_from(sides, root, best, scratch)
        size = 0
        for check in range(root, root + lift):
            put(scratch.pending, size, check)
            size += at(scratch.degree, check) > 0
            put(scratch.degree, check, 0)
        if best > _PEEL_ABOVE:
            _peel(sides, scratch.degree, scratch.pending, size)
        root, spent = root + lift, spent + steps
    while root < m and best == 6 and spent < _STEPS_A_CALL:
        best, steps = _search_two_levels(sides, root, scratch.seen)
        root, spent = root + lift, spent + steps
    return (m if best == 4 else root), best

"""The girth, by breadth-first search, and the 2-core, by peeling."""

import numpy as np

from biregcycles.graph.tanner import GraphLike, TannerGraph, as_graph
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, put

_NO_CYCLE = 2**40
_STEPS_A_CALL = 20_000_000
_PEEL_ABOVE = 8
"""Once a cycle this short is known, searches are too shallow for peeling to pay."""


def girth(H: GraphLike) -> int | None:
    """The length of the shortest cycle, or None for a forest.

    >>> girth([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    6
    """
    graph = as_graph(H).wide()
    checks, variables = graph.sides
    scratch = np.zeros((3, graph.m + graph.n + 1), np.int32)
    activity = Activity("finding the girth")
    root, best = 0, _NO_CYCLE
    while True:
        root, best = _search(*checks, *variables, graph.lift, root, best, scratch)
        if root >= graph.m:
            return None if best == _NO_CYCLE else best
        activity.report(root / graph.m)


def core_degrees(graph: TannerGraph) -> np.ndarray:
    """Each node's degree, checks first, once leaves are removed until none is left; 0 for a removed node."""
    degree, stack = np.zeros((2, graph.m + graph.n + 1), np.int32)
    _peel_leaves(*graph.sides[0], *graph.sides[1], degree, stack)
    return degree[:-1]


@helper
def _peel(
    check_starts: np.ndarray,
    check_neighbours: np.ndarray,
    variable_starts: np.ndarray,
    variable_neighbours: np.ndarray,
    degree: np.ndarray,
    stack: np.ndarray,
    size: int,
) -> None:
    """Take the `size` stacked nodes, whose degree is already 0, from their neighbours, and so on for new leaves."""
    m = len(check_starts) - 1
    while size:
        size -= 1
        node = at(stack, size)
        if node < m:
            starts, neighbours, offset = check_starts, check_neighbours, m
        else:
            starts, neighbours, offset, node = variable_starts, variable_neighbours, 0, node - m
        for edge in range(at(starts, node), at(starts, node + 1)):
            other = at(neighbours, edge) + offset
            left = at(degree, other) - 1
            put(degree, other, left if left > 1 else 0)
            put(stack, size, other)
            size += left == 1


@kernel
def _peel_leaves(
    check_starts: np.ndarray,
    check_neighbours: np.ndarray,
    variable_starts: np.ndarray,
    variable_neighbours: np.ndarray,
    degree: np.ndarray,
    stack: np.ndarray,
) -> None:
    """Fill `degree` with the degrees in the 2-core."""
    node = size = 0
    for starts in (check_starts, variable_starts):
        for index in range(len(starts) - 1):
            found = at(starts, index + 1) - at(starts, index)
            put(degree, node, found if found > 1 else 0)
            if found == 1:
                put(stack, size, node)
                size += 1
            node += 1
    _peel(check_starts, check_neighbours, variable_starts, variable_neighbours, degree, stack, size)


@kernel
def _search(
    check_starts: np.ndarray,
    check_neighbours: np.ndarray,
    variable_starts: np.ndarray,
    variable_neighbours: np.ndarray,
    lift: int,
    root: int,
    best: int,
    scratch: np.ndarray,
) -> tuple[int, int]:
    """Search from one check of each orbit, beginning at `root`; return the next root and the shortest length so far.

    While the search is a tree, each node of the frontier meets exactly one seen node, its parent. One more meeting at
    level l proves a cycle of length at most 2l, and a root on a shortest cycle gives equality. Searched orbits are
    deleted, and peeling what they leave keeps long cycles linear.
    """
    m = len(check_starts) - 1
    degree, seen, queue = scratch[0], scratch[1], scratch[2]
    if root == 0:
        _peel_leaves(check_starts, check_neighbours, variable_starts, variable_neighbours, degree, queue)
    steps = 0
    while root < m and best > 6 and steps < _STEPS_A_CALL:
        stamp = root + 1
        put(queue, 0, root)
        put(seen, root, stamp)
        head, tail, level = 0, int(at(degree, root) > 0), 1
        while head < tail and 2 * level < best:
            starts, neighbours = (
                (check_starts, check_neighbours) if level & 1 else (variable_starts, variable_neighbours)
            )
            offset = m if level & 1 else 0
            end = tail
            meetings = 0 if level > 1 else 1
            for position in range(head, end):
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
        size = 0
        for check in range(root, root + lift):
            put(queue, size, check)
            size += at(degree, check) > 0
            put(degree, check, 0)
        if best > _PEEL_ABOVE:
            _peel(check_starts, check_neighbours, variable_starts, variable_neighbours, degree, queue, size)
        root += lift
    while root < m and best == 6 and steps < _STEPS_A_CALL:  # the usual case, with all but two levels stripped away
        first, last = at(check_starts, root), at(check_starts, root + 1)
        put(seen, root, root + 1)
        meetings = 0
        for edge in range(first, last):
            variable = at(check_neighbours, edge)
            step, stop = at(variable_starts, variable), at(variable_starts, variable + 1)
            steps += stop - step
            while step < stop:
                other = at(variable_neighbours, step)
                meetings += at(seen, other) == root + 1
                put(seen, other, root + 1)
                step += 1
        best = 4 if meetings > last - first else 6
        root += lift
    return (m if best == 4 else root), best

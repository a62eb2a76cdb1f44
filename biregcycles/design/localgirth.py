"""The shortest cycle through each variable."""

import math
from typing import NamedTuple

import numpy as np

from biregcycles.counting.methods import check_length
from biregcycles.graph.girth import core_degrees
from biregcycles.graph.sides import Side, common_degree
from biregcycles.graph.tanner import GraphLike, TannerGraph, as_graph, from_edges
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, prefetch, put
from biregcycles.runtime.threads import share, thread_count
from biregcycles.runtime.tickets import NO_UNIT, Tickets, take

_ROOTS_A_UNIT = 16
_FETCHED = 64
_SECONDS_AN_EDGE = 2e-9
_WORD_SHIFT, _WORD_MASK = 6, 63


class _Scratch(NamedTuple):
    seen: np.ndarray
    """One bit a node, so that even a long code's marks stay in the cache. A row for checks, and one for variables."""
    queue: np.ndarray
    """The nodes reached, level by level, and within a level by branch."""
    parent: np.ndarray
    """For each place in the queue, the node that it was reached from."""
    ends: np.ndarray
    """For each branch, where its nodes of the latest level end in the queue."""


def local_girth(H: GraphLike, max_length: int | None = None, *, threads: int | None = None) -> np.ndarray:
    """For each variable, the length of the shortest cycle through it, as floats.

    It is infinite where there is none, or none of at most `max_length`, which keeps the searches short.

    >>> local_girth([[1, 1, 1], [1, 1, 0]]).tolist()
    [4.0, 4.0, inf]
    """
    graph = as_graph(H)
    depth = (check_length(graph, max_length) or graph.m + graph.n) // 2
    core, lift = _core(graph), graph.lift
    lengths = np.full(graph.n // lift, np.inf)
    branches = int(core.variable_degrees.max())

    def work(tickets: Tickets) -> None:
        seen = np.zeros((2, (max(graph.shape) >> _WORD_SHIFT) + 1), np.int64)
        queue, parent = np.empty((2, graph.m + graph.n + 1), np.int32)
        _search(
            core.sides, (lift, depth), tickets, _Scratch(seen, queue, parent, np.empty(branches, np.int64)), lengths
        )

    seconds = len(lengths) * graph.edges * _SECONDS_AN_EDGE  # at worst, each search covers the graph
    activity = Activity("finding local girths", min(seconds, math.sqrt(seconds)))  # as a rule, it covers far less
    share(work, -(-len(lengths) // _ROOTS_A_UNIT), thread_count(threads), activity)
    return np.repeat(lengths, lift)


def _core(graph: TannerGraph) -> TannerGraph:
    """The graph without the edges that lead to trees."""
    kept, checks = core_degrees(graph) > 0, graph.sides[0]
    if kept.all():
        return graph
    inside = kept[checks.tails] & kept[graph.m + checks.heads]
    return from_edges(checks.tails[inside], checks.heads[inside], graph.shape)


@helper
def _is_in(queue: np.ndarray, first: int, last: int, node: int) -> bool:
    found = False
    for place in range(first, last):
        found |= at(queue, place) == node
    return found


@helper
def _fetch_lists(side: Side, degree: int, queue: np.ndarray, first: int, last: int) -> int:
    """Ask for the lists of many nodes at once, so that their cache misses overlap. Returns `last`."""
    for place in range(first, last):
        edge = at(queue, place) * degree if degree else at(side.starts, at(queue, place))
        prefetch(side.neighbours, edge)
        prefetch(side.neighbours, edge + max(degree - 1, 0))
    return last


@helper
def _grow_level(
    side: Side, degree: int, seen: np.ndarray, scratch: _Scratch, level: tuple[int, int], branches: int
) -> tuple[int, bool]:
    """Queue the next level after the `level` given. Returns its end, and whether two branches met in it.

    `degree` is that of every node of the side, or 0.
    """
    (starts, neighbours), queue, (place, end) = side, scratch.queue, level
    tail, ahead = end, place
    for branch in range(branches):
        own = tail
        while place < scratch.ends[branch]:
            if place == ahead < end:
                ahead = _fetch_lists(side, degree, queue, place, min(place + _FETCHED, end))
            node, back = at(queue, place), at(scratch.parent, place)
            place += 1
            edge, stop = (node * degree, (node + 1) * degree) if degree else (at(starts, node), at(starts, node + 1))
            while edge < stop:
                other = at(neighbours, edge)
                edge += 1
                word, bit = at(seen, other >> _WORD_SHIFT), 1 << (other & _WORD_MASK)
                is_new = word & bit == 0
                if not (is_new | (other == back)) and _is_in(queue, end, own, other):
                    return tail, True
                put(seen, other >> _WORD_SHIFT, word | bit)
                put(queue, tail, other)
                put(scratch.parent, tail, node)
                tail += is_new
        scratch.ends[branch] = tail
    return tail, False


@kernel
def _search(
    sides: tuple[Side, Side], limits: tuple[int, int], tickets: Tickets, scratch: _Scratch, lengths: np.ndarray
) -> None:
    """Search from one variable of each orbit. Each edge of the root begins a branch.

    The first meeting of two branches closes a shortest cycle through the root. A branch that meets itself only shows a
    cycle that the root hangs on to. `limits` has the lift, and half the longest length that is wanted.
    """
    (lift, depth), variables, queue = limits, sides[1], scratch.queue
    degrees = (common_degree(sides[0].starts), common_degree(sides[1].starts))
    while True:
        unit = take(tickets)
        if unit == NO_UNIT:
            break
        for orbit in range(unit * _ROOTS_A_UNIT, min((unit + 1) * _ROOTS_A_UNIT, len(lengths))):
            root = orbit * lift
            first, branches = at(variables.starts, root), at(variables.starts, root + 1) - at(variables.starts, root)
            for branch in range(branches):
                check = at(variables.neighbours, first + branch)
                queue[branch], scratch.parent[branch], scratch.ends[branch] = check, root, branch + 1
                scratch.seen[0, check >> _WORD_SHIFT] |= 1 << (check & _WORD_MASK)
            scratch.seen[1, root >> _WORD_SHIFT] = 1 << (root & _WORD_MASK)
            head, tail = 0, branches
            for level in range(2, depth + 1):
                alive = 0
                for branch in range(branches):
                    alive += scratch.ends[branch] > (scratch.ends[branch - 1] if branch else head)
                if alive < 2:
                    break
                side = sides[1] if level & 1 else sides[0]
                end, met = _grow_level(
                    side, degrees[level & 1], scratch.seen[1 - (level & 1)], scratch, (head, tail), branches
                )
                head, tail = tail, end
                if met:
                    lengths[orbit] = 2 * level
                    break
            scratch.seen[1, root >> _WORD_SHIFT] = 0
            for place in range(tail):  # whichever side the node is on
                word = at(queue, place) >> _WORD_SHIFT
                put(scratch.seen, word, 0)
                put(scratch.seen, scratch.seen.shape[1] + word, 0)

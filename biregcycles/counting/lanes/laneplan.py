"""Walk counts for short or dense codes: up to 64 roots a sweep, one in each vector lane.

With Q = degree - 1 and t = u^2, let G = (I - uA + tQ)^-1 = sum of R_k u^k. Then R_k = A R_(k-1) - Q R_(k-2) counts
the backtrackless walks of length k, k - 2, ..., and the Ihara-Bass formula gives

    sum of tr(A_e^2j) t^j = sum over nodes x of (1 - t q_x) G_xx - |V| + 2 (|E| - |V|) t / (1 - t).

Half the depth suffices, since R_2j = R_j R_j - R_(j-1) Q R_(j-1). One side's roots nearly suffice too: the sum of
(1 + t q_x) G_xx - 1 is the same on both sides, so of the variables only those of unusual degree need to be roots.
"""

from typing import NamedTuple

import numpy as np

from biregcycles.counting.lanes.sweep import sweep
from biregcycles.graph.sides import Side
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, put
from biregcycles.runtime.threads import share
from biregcycles.runtime.vectors import GROUPS, ROW_BYTES

CELL_TYPES = (np.uint8, np.uint16, np.uint32)
_SECONDS_AN_EDGE, _SECONDS_A_ROW = 0.6e-9, 1.9e-9


class Roots(NamedTuple):
    """Roots on the `near` side, with the sum of G_xx and of (q_x - base) G_xx wanted up to t^depth."""

    near: Side
    far: Side
    nodes: np.ndarray
    """Sorted by degree, each degree padded with -1 to a multiple of 4, so that a group of lanes has one degree."""
    base: int
    depth: int
    reach: np.ndarray
    """For each 16 roots, the ranges of near and far nodes that their walks stay in. Narrow in a banded matrix."""
    share: float
    """The mean part of the graph that those ranges cover."""


class LanePlan:
    """The roots and the cell type for the traces of A_e^2 ... A_e^(2 depth), and the time they should take."""

    def __init__(self, graph: TannerGraph, depth: int) -> None:
        self._graph = graph = graph.wide()
        checks, variables = graph.sides
        self._checks, check_growth = _choose_roots(checks, variables, graph.lift, depth, unusual_only=False)
        self._variables, variable_growth = _choose_roots(variables, checks, graph.lift, depth - 1, unusual_only=True)
        # The mean cell, before the subtraction, at the last two levels. A wrong guess costs a second attempt.
        paths = graph.edges / graph.m * (check_growth * variable_growth) ** ((depth - 1) // 2)
        mean = paths * (variable_growth / graph.m if depth % 2 == 0 else 1 / graph.n)
        mean = 2 * max(mean, paths / graph.m / max(check_growth, 1)) + check_growth
        self.first_cell = 0 if mean < 120 else 1 if mean < 2500 else 2
        self.seconds = sum(self._seconds(roots, self.first_cell) for roots in (self._checks, self._variables))

    def _seconds(self, roots: Roots, cell: int) -> float:
        graph = self._graph
        nodes = (graph.m + graph.n) * roots.share
        level = graph.edges * roots.share * _SECONDS_AN_EDGE + nodes / 2 * _SECONDS_A_ROW
        beyond_cache = 1 + min((graph.m + graph.n) / 8000, 1) + min(nodes / 300_000, 2)
        return -(-len(roots.nodes) // (ROW_BYTES >> cell)) * max(roots.depth - 1.5, 1) * level * beyond_cache

    def traces(self, threads: int) -> list[int]:
        """tr(A_e^2j) at index j, for j from 1 to the depth."""
        graph, usual = self._graph, self._variables.base
        check_sum, check_weighted = self._diagonal(self._checks, threads)
        _, unusual = self._diagonal(self._variables, threads)
        traces, variable_sum = [0], graph.n
        for j in range(1, self._checks.depth + 1):
            variable_weighted = usual * variable_sum + unusual[j - 1]
            variable_sum = check_sum[j] + check_weighted[j - 1] - variable_weighted
            closed = check_sum[j] + variable_sum - check_weighted[j - 1] - variable_weighted
            traces.append(closed + 2 * (graph.edges - graph.m - graph.n))
        return traces

    def _diagonal(self, roots: Roots, threads: int) -> tuple[list[int], list[int]]:
        """The two series that `roots` asks for, over whole orbits, in the narrowest cells that do not overflow."""
        if not len(roots.nodes):
            return [0] * (roots.depth + 1), [0] * (roots.depth + 1)
        for cell in range(self.first_cell, len(CELL_TYPES)):
            if (sums := _in_lanes(roots, cell, threads, self._seconds(roots, cell))) is not None:
                break
        else:
            sums = _in_python_integers(roots)
        lift = self._graph.lift
        return [lift * value for value in sums[0]], [lift * value for value in sums[1]]


def _choose_roots(near: Side, far: Side, lift: int, depth: int, unusual_only: bool) -> tuple[Roots, float]:
    """One root an orbit, and the mean number of ways that a walk can go on from this side."""
    orbits = near.size // lift
    nodes = np.empty(4 * orbits, np.int32)
    count, base, growth = _sort_by_degree(near.starts, lift, unusual_only, np.zeros(far.size + 1, np.int32), nodes)
    reach = np.empty((-(-count // GROUPS), 4), np.int32)
    covered = 0.0
    if count:
        covered = _find_reach(*near, *far, nodes[:count], depth, np.empty((2, near.size + far.size), np.int32), reach)
    return Roots(near, far, nodes[:count], base, depth, reach, covered), growth


def _in_lanes(roots: Roots, cell: int, threads: int, seconds: float) -> list[list[int]] | None:
    lanes = ROW_BYTES >> cell

    def work(control: np.ndarray) -> np.ndarray | None:
        rows = np.zeros((roots.near.size + roots.far.size + 1) * lanes, CELL_TYPES[cell])
        squares = np.empty((2 * roots.depth + 2, GROUPS), np.int64)
        halves = np.zeros((4, roots.depth + 1), np.int64)
        fits = sweep(*roots.near, *roots.far, roots.nodes, roots.base, roots.reach, control, rows, squares, halves)
        return halves if fits else None

    sweeps = -(-len(roots.nodes) // lanes)
    total = None
    for part in share(work, sweeps, threads, seconds, "counting walks"):
        if part is None:
            return None
        total = part if total is None else total + part
    assert total is not None
    halves = total.tolist()
    return [[low + (high << 32) for low, high in zip(*halves[k : k + 2], strict=True)] for k in (0, 2)]


def _in_python_integers(roots: Roots) -> list[list[int]]:
    """The same sums, one root at a time, for graphs where a single root's squares pass 2^63.

    Entries still fit: a backtrackless walk shorter than the girth is fixed by its ends and its middle edge, so an
    entry of R_k is at most k |E|.
    """
    import scipy.sparse as sp

    sides = (roots.near, roots.far)
    steps = [
        sp.csr_array((np.ones(len(side.heads), np.int64), side.heads, side.starts), shape=(side.size, other.size))
        for side, other in (sides, sides[::-1])
    ]
    excess = [side.degrees - 1 for side in sides]
    sums = [[0] * (roots.depth + 1) for _ in range(2)]
    activity = Activity("counting walks")
    nodes = roots.nodes[roots.nodes >= 0].tolist()
    for done, root in enumerate(nodes):
        activity.report(done / len(nodes))
        walks = [np.zeros(side.size, np.int64) for side in sides]
        walks[0][root] = 1
        weighted = 0
        for level in range(roots.depth + 1):
            side = level & 1
            if level:
                walks[side] = steps[side] @ walks[1 - side] - excess[side] * walks[side]
            squares = walks[side].astype(object) ** 2
            closed, weighted = squares.sum() - weighted, squares.dot(excess[side].astype(object))
            sums[0][level] += closed
            sums[1][level] += closed * (int(excess[0][root]) - roots.base)
    return sums


@kernel
def _sort_by_degree(
    starts: np.ndarray, lift: int, unusual_only: bool, slots: np.ndarray, nodes: np.ndarray
) -> tuple[int, int, float]:
    """Fill `nodes` as Roots.nodes describes; return their number, the base and the mean of q over the edges."""
    size = len(starts) - 1
    top = usual = edges = onward = 0
    node = 0
    while node < size:  # a run of one degree at a time
        degree, count = at(starts, node + 1) - at(starts, node), 0
        while node < size and at(starts, node + 1) - at(starts, node) == degree:
            node, count = node + lift, count + 1
        slots[degree] += count
        top, edges, onward = max(top, degree), edges + count * degree, onward + count * degree * (degree - 1)
        if slots[degree] > slots[usual]:
            usual = degree
    skipped = usual if unusual_only else -1
    total = 0
    for degree in range(top + 1):
        count = 0 if degree == skipped else at(slots, degree)
        slots[degree] = total
        for position in range(total + count, total + (count + 3) // 4 * 4):
            nodes[position] = -1
        total += (count + 3) // 4 * 4
    for node in range(0, size if total else 0, lift):
        degree = at(starts, node + 1) - at(starts, node)
        if degree != skipped:
            put(nodes, at(slots, degree), node)
            put(slots, degree, at(slots, degree) + 1)
    return total, usual - 1 if unusual_only else 0, onward / max(edges, 1)


@helper
def _fill_bounds(starts: np.ndarray, neighbours: np.ndarray, others: int, lowest: np.ndarray, top: np.ndarray) -> None:
    """lowest[u] is the least neighbour of the nodes from u on; top[u] is one past the greatest of those up to u."""
    size, low, high = len(starts) - 1, others - 1, 1
    for node in range(size):
        if at(starts, node + 1) > at(starts, node):
            high = max(high, at(neighbours, at(starts, node + 1) - 1) + 1)
        put(top, node, high)
        mirror = size - 1 - node
        if at(starts, mirror + 1) > at(starts, mirror):
            low = min(low, at(neighbours, at(starts, mirror)))
        put(lowest, mirror, low)


@kernel
def _find_reach(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    far_starts: np.ndarray,
    far_neighbours: np.ndarray,
    roots: np.ndarray,
    depth: int,
    bounds: np.ndarray,
    reach: np.ndarray,
) -> float:
    """Fill `reach` as Roots.reach describes and return Roots.share."""
    near, far = len(near_starts) - 1, len(far_starts) - 1
    lowest, top = bounds[0], bounds[1]
    _fill_bounds(near_starts, near_neighbours, far, lowest, top)
    _fill_bounds(far_starts, far_neighbours, near, lowest[near:], top[near:])
    covered = 0
    for block in range(len(reach)):
        low, high, far_low, far_high = near, 0, 0, 0
        for position in range(block * GROUPS, min((block + 1) * GROUPS, len(roots))):
            if at(roots, position) >= 0:
                low, high = min(low, at(roots, position)), max(high, at(roots, position) + 1)
        for level in range(1, depth + 1):
            if level & 1:
                far_low = at(lowest, low)
                far_high = max(at(top, high - 1), far_low + 1)
            else:
                low, high = min(low, at(lowest, near + far_low)), max(high, at(top, near + far_high - 1))
        reach[block, 0], reach[block, 1], reach[block, 2], reach[block, 3] = low, high, far_low, far_high
        covered += high - low + far_high - far_low
    return covered / len(reach) / (near + far)

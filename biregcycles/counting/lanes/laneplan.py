"""Walk counts for short or dense codes: up to 64 roots a sweep, one in each vector lane.

With Q = degree - 1 and t = u^2, let G = (I - uA + tQ)^-1 = sum of R_k u^k. Then R_k = A R_(k-1) - Q R_(k-2) counts
the backtrackless walks of length k, k - 2, ..., and the Ihara-Bass formula gives

    sum of tr(A_e^2j) t^j = sum over nodes x of (1 - t q_x) G_xx - |V| + 2 (|E| - |V|) t / (1 - t).

Half the depth suffices, since R_2j = R_j R_j - R_(j-1) Q R_(j-1). One side's roots nearly suffice too: the sum of
(1 + t q_x) G_xx - 1 is the same on both sides, so of the variables only those of unusual degree need to be roots.
"""

import numpy as np

from biregcycles.counting.lanes.roots import Roots, choose_roots
from biregcycles.counting.lanes.sweep import sweep
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.threads import Abandoned, share
from biregcycles.runtime.tickets import Tickets
from biregcycles.runtime.vectors import GROUPS, ROW_BYTES

CELL_TYPES = (np.uint8, np.uint16, np.uint32)

_BYTE_MEAN, _HALFWORD_MEAN = 120, 2500
"""The largest expected cell at which 8 and 16 bits, and their sums of squares, are likely to suffice."""

# Fitted to timings of sweeps. The seeded levels count as half of one, and rows cost more outside the L2 and L3 caches.
_SECONDS_AN_EDGE, _SECONDS_A_ROW = 0.6e-9, 1.9e-9
_SAVED_LEVELS = 1.5
_ROWS_IN_L2, _ROWS_IN_L3 = 8000, 300_000


class LanePlan:
    """The roots and the cell type for the traces of A_e^2 ... A_e^(2 depth), and the time they should take."""

    def __init__(self, graph: TannerGraph, depth: int) -> None:
        self._graph = graph = graph.wide()
        checks, variables = graph.sides
        self._checks, check_growth = choose_roots(checks, variables, graph.lift, depth, unusual_only=False)
        self._variables, variable_growth = choose_roots(variables, checks, graph.lift, depth - 1, unusual_only=True)
        # The mean cell, before the subtraction, at the last two levels. A wrong guess costs a second attempt.
        (m, n), edges = graph.shape, graph.edges
        paths = edges / m * (check_growth * variable_growth) ** ((depth - 1) // 2)
        mean = paths * (variable_growth / m if depth % 2 == 0 else 1 / n)
        mean = 2 * max(mean, paths / m / max(check_growth, 1)) + check_growth
        self.first_cell = 0 if mean < _BYTE_MEAN else 1 if mean < _HALFWORD_MEAN else 2
        self._rows, self._level_seconds = m + n, edges * _SECONDS_AN_EDGE + (m + n) / 2 * _SECONDS_A_ROW
        self.seconds = self._seconds(self._checks, self.first_cell) + self._seconds(self._variables, self.first_cell)

    def _seconds(self, roots: Roots, cell: int) -> float:
        beyond_cache = 1 + min(self._rows / _ROWS_IN_L2, 1) + min(self._rows * roots.share / _ROWS_IN_L3, 2)
        levels = _sweeps(roots, cell) * max(roots.depth - _SAVED_LEVELS, 1)
        return levels * roots.share * self._level_seconds * beyond_cache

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
            try:
                sums = _in_lanes(roots, cell, threads, self._seconds(roots, cell))
                break
            except Abandoned:
                continue
        else:
            sums = _in_python_integers(roots)
        lift = self._graph.lift
        return [lift * value for value in sums[0]], [lift * value for value in sums[1]]


def _sweeps(roots: Roots, cell: int) -> int:
    return -(-len(roots.nodes) // (ROW_BYTES >> cell))


def _in_lanes(roots: Roots, cell: int, threads: int, seconds: float) -> list[list[int]]:
    """The plain and the weighted series. Abandoned if a cell overflows."""

    def work(tickets: Tickets) -> np.ndarray:
        rows = np.zeros((roots.near.size + roots.far.size + 1) * (ROW_BYTES >> cell), CELL_TYPES[cell])
        squares = np.empty((2 * roots.depth + 2, GROUPS), np.int64)
        totals = np.zeros((4, roots.depth + 1), np.int64)
        if not sweep(roots, tickets, rows, squares, totals):
            raise Abandoned
        return totals

    first, *others = share(work, _sweeps(roots, cell), threads, Activity("counting walks", seconds))
    plain_low, plain_high, weighted_low, weighted_high = sum(others, first).tolist()
    return [
        [low + (high << 32) for low, high in zip(lows, highs, strict=True)]
        for lows, highs in ((plain_low, plain_high), (weighted_low, weighted_high))
    ]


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

"""Use the hidden symmetry of repeat-accumulate codes, such as those of DVB-S2, T2 and C2.

Their parity columns form a staircase, and the rest repeats when the rows move on by m / Z. Such a matrix becomes
quasi-cyclic once its rows and parity columns are regrouped and one edge closes the staircase into a ring. Its cycles
are those of the closed graph, less those through that edge.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from biregcycles.counting.enumeration import half_length
from biregcycles.counting.paths.pathplan import PathPlan
from biregcycles.counting.paths.tally import Wanted
from biregcycles.graph.girth import girth as find_girth
from biregcycles.graph.tanner import TannerGraph

LEAST_EDGES = 10_000
"""A smaller graph is counted in less time than regrouping it takes."""

Counter = Callable[[TannerGraph, int, int, int], dict[int, int]]


class ClosedStaircase(NamedTuple):
    """The quasi-cyclic graph. The added edge joins its first check to its last variable."""

    graph: TannerGraph
    girth: int

    def open_counts(self, method: Counter, max_length: int, threads: int) -> dict[int, int] | None:
        """The counts of the original graph, or None if the paths from one root do not fit in memory."""
        graph, girth = self.graph, self.girth
        tally = PathPlan(graph, girth, half_length(graph, max_length), through=0).tally(1, Wanted(edges=True))
        if tally is None:
            return None
        counts = method(graph, girth, max_length, threads)
        for row, cycles in enumerate(tally.edge_counts[:, int(graph.sides[0].starts[1]) - 1].tolist()):
            counts[girth + 2 * row] -= cycles
        return counts


def close_staircase(graph: TannerGraph) -> ClosedStaircase | None:
    """The closed graph, if it proves to be quasi-cyclic on every edge and has the same girth; otherwise None.

    The girth is the same if the lift is larger: a shortest cycle cannot then hold the added edge's whole orbit, so one
    of its copies avoids that edge.
    """
    checks, variables = graph.sides
    if variables.starts[-1] - variables.starts[-2] != 1 or graph.edges < LEAST_EDGES or not 2 < graph.m < graph.n:
        return None
    m, n, k = graph.m, graph.n, graph.n - graph.m
    if variables.heads[-3:].tolist() != [m - 2, m - 1, m - 1] or (lift := _guess_lift(graph)) is None:
        return None
    order = np.arange(m).reshape(lift, m // lift).T.ravel()
    renumber = np.arange(n, dtype=np.int32)
    renumber[k + order] = np.arange(k, n)
    indices = renumber[np.insert(checks.heads, checks.starts[1], n - 1)]
    starts = checks.starts.astype(np.int32) + (np.arange(m + 1) > 0)
    matrix = sp.csr_array((np.ones(len(indices), bool), indices, starts), shape=(m, n))[order]
    matrix.sort_indices()
    closed = TannerGraph(matrix)
    if closed.lift < lift or (girth := find_girth(closed)) is None or girth >= closed.lift:
        return None
    return ClosedStaircase(closed, girth)


def _guess_lift(graph: TannerGraph) -> int | None:
    """The largest Z at which the checks of the first variable, moved on by m / Z, are those of the second."""
    m, variables = graph.m, graph.sides[1]
    first, second, third = variables.starts[:3].tolist()
    rows, next_rows = variables.heads[first:second].tolist(), set(variables.heads[second:third].tolist())
    if not rows:
        return None
    common = math.gcd(m, graph.n)
    for step in sorted((row - rows[0]) % m for row in next_rows):
        if step and m % step == 0 and common % (m // step) == 0 and {(row + step) % m for row in rows} == next_rows:
            return m // step
    return None

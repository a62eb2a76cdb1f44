"""The hidden symmetry of repeat-accumulate codes, such as those of DVB-S2, T2 and C2.

Their parity columns form a staircase, and the rest repeats when the rows move on by m / Z. Such a matrix becomes
quasi-cyclic once its rows and parity columns are regrouped and one edge closes the staircase into a ring.
"""

import math

import numpy as np
import scipy.sparse as sp

from biregcycles.graph.tanner import TannerGraph


def close_ring(graph: TannerGraph) -> TannerGraph | None:
    """The regrouped and closed graph, if it proves to be quasi-cyclic on every edge.

    The added edge joins its first check to its last variable, whose other check is the last.
    """
    checks, variables = graph.sides
    if variables.starts[-1] - variables.starts[-2] != 1 or not 2 < graph.m < graph.n:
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
    return closed if closed.lift >= lift else None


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

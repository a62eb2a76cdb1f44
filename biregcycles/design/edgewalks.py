"""The cycles through each edge below twice the girth, by walks: the fast way on dense codes.

With G = sum of R_k u^k as in counting/lanes.py, the diagonal entry of (I - u A_e)^-1 for the edge (c, v) is
(1 + u (1 + t) G_cv - t G_cc - t G_vv) / (1 - t). The kernel finds G_cv; G_cc and G_vv follow from its sums. All of it
is arithmetic modulo 2^64, so the caller must check that the true counts are smaller.
"""

import numpy as np

from biregcycles.counting.lanes.sweep import split_rows
from biregcycles.counting.paths.pathplan import orbit_leaders
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime import vectors
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, fetch, fetch_add, put
from biregcycles.runtime.threads import NEXT, STOP, share

_LANES = vectors.ROW_BYTES // 8
_SECONDS_AN_EDGE = 1.2e-9


def seconds(graph: TannerGraph, depth: int) -> float:
    """A rough time on one thread."""
    beyond_cache = 1 + min((graph.m + graph.n) / 20_000, 2)
    return -(-graph.m // graph.lift // _LANES) * 2 * depth * graph.edges * _SECONDS_AN_EDGE * beyond_cache


def edge_counts(graph: TannerGraph, girth: int, depth: int, threads: int) -> np.ndarray:
    """Row j - girth/2 has the cycles of length 2j through each edge, modulo 2^64, for j up to `depth`."""
    checks, variables = graph.sides
    roots = np.arange(0, graph.m, graph.lift)
    across = np.zeros((depth + 1, graph.edges), np.int64)

    def work(control: np.ndarray) -> None:
        _sweep(*checks, *variables, roots, control, np.empty((graph.m + graph.n + 1) * _LANES, np.int64), across)

    share(work, -(-len(roots) // _LANES), threads, seconds(graph, depth), "counting walks through each edge")
    if graph.lift > 1:
        across = across[:, orbit_leaders(graph)]
    tails, heads = checks.tails, checks.heads
    at_check, at_variable = np.ones(graph.m, np.int64), np.ones(graph.n, np.int64)
    counts = np.ones_like(across)
    for j in range(1, depth + 1):
        counts[j] = counts[j - 1] + across[j] + across[j - 1] - at_check[tails] - at_variable[heads]
        matrix = graph.with_values(across[j])
        at_check = matrix.sum(axis=1) - (checks.degrees - 1) * at_check
        at_variable = matrix.sum(axis=0) - (variables.degrees - 1) * at_variable
    return counts[girth // 2 :]


@helper
def _advance(starts: np.ndarray, neighbours: np.ndarray, source: np.ndarray, target: np.ndarray) -> None:
    edge = 0
    for node in range(len(starts) - 1):
        end = at(starts, node + 1)
        row = vectors.scale(vectors.load_row(target, node), edge + 1 - end)
        while edge < end:
            row = vectors.add(row, vectors.load_row(source, at(neighbours, edge)))
            edge += 1
        vectors.store_row(target, node, row)


@kernel
def _sweep(
    check_starts: np.ndarray,
    check_neighbours: np.ndarray,
    variable_starts: np.ndarray,
    variable_neighbours: np.ndarray,
    roots: np.ndarray,
    control: np.ndarray,
    rows: np.ndarray,
    across: np.ndarray,
) -> None:
    """Set across[j, e] = R_(2j-1)(c, v) for the edges e = (c, v) of the roots, one root a lane."""
    checks, variables = split_rows(rows, len(check_starts) - 1, len(variable_starts) - 1)
    while not fetch(control, STOP):
        first = fetch_add(control, NEXT, 1) * _LANES
        if first >= len(roots):
            break
        batch = roots[first : first + _LANES]
        for cell in range(len(rows)):
            put(rows, cell, 0)
        for lane in range(len(batch)):
            put(checks, batch[lane] * _LANES + lane, 1)
        for j in range(1, len(across)):
            if j > 1:
                _advance(check_starts, check_neighbours, variables, checks)
            _advance(variable_starts, variable_neighbours, checks, variables)
            for lane in range(len(batch)):
                for edge in range(at(check_starts, batch[lane]), at(check_starts, batch[lane] + 1)):
                    across[j, edge] = at(variables, at(check_neighbours, edge) * _LANES + lane)

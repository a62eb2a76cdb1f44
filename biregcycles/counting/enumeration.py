"""The `enumerate` method: true cycles at any length, 2g and beyond too."""

import numpy as np

from biregcycles.counting.listing import cycle_blocks
from biregcycles.counting.paths.pathplan import PathPlan, Tally, tally_shapes
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import Activity

_SECONDS_A_LISTED_CYCLE = 200e-9


def count(graph: TannerGraph, girth: int, max_length: int, threads: int) -> dict[int, int]:
    """The number of cycles of each even length from the girth to `max_length`."""
    graph = graph.wide()
    counts = tally(graph, girth, max_length, threads).counts
    return {
        length: counts[length // 2] if length // 2 < len(counts) else 0 for length in range(girth, max_length + 1, 2)
    }


def half_length(graph: TannerGraph, max_length: int) -> int:
    """Half the longest length that needs a search: no cycle has more checks, or more variables, than there are."""
    return min(max_length // 2, graph.m, graph.n)


def tally(
    graph: TannerGraph,
    girth: int,
    max_length: int,
    threads: int,
    edges: bool = False,
    weights: np.ndarray | None = None,
) -> Tally:
    """Join half-paths; where even those do not fit in memory, visit the cycles one by one."""
    depth = half_length(graph, max_length)
    plan = PathPlan(graph, girth, depth)
    joined = plan.tally(threads, edges, weights)
    if joined is not None:
        return joined
    shapes = tally_shapes(graph, girth, depth, edges, weights, 1)
    counts, edge_counts, histogram = (np.zeros(shape, np.int64) for shape in shapes)
    checks = graph.sides[0]
    keys = checks.tails.astype(np.int64) * graph.n + checks.heads
    activity = Activity(f"counting cycles to length {2 * depth}", plan.all_cycles * _SECONDS_A_LISTED_CYCLE)
    for lengths, nodes, fraction in cycle_blocks(graph, girth, 2 * depth):
        activity.report(fraction)
        if not len(lengths):
            continue
        halves = lengths // 2
        counts += np.bincount(halves, minlength=depth + 1)
        firsts = np.cumsum(halves) - halves
        on_checks, on_variables = nodes[::2].astype(np.int64), nodes[1::2]
        if weights is not None:
            totals = np.add.reduceat(weights[on_checks] + weights[graph.m + on_variables], firsts)
            np.add.at(histogram, (halves, totals), 1)
        if edges:
            previous = np.roll(on_variables, 1)
            previous[firsts] = on_variables[firsts + halves - 1]
            for variables in (on_variables, previous):
                used = np.searchsorted(keys, on_checks * graph.n + variables)
                np.add.at(edge_counts, (np.repeat(halves, halves) - girth // 2, used), 1)
    return Tally(counts.tolist(), edge_counts, histogram)

"""The `walks` method: below twice the girth every tailless backtrackless closed walk is a cycle, in any graph."""

from biregcycles.counting.halfpaths import PathPlan
from biregcycles.counting.lanes import LanePlan
from biregcycles.graph.tanner import TannerGraph

_DEEPEST_LANES = 200
"""Past this depth the girth is so large that paths hardly branch."""

_TOO_BRIEF_TO_COMPARE = 200e-6


def count(graph: TannerGraph, girth: int, max_length: int, threads: int) -> dict[int, int]:
    """The number of cycles of each even length from the girth to `max_length`, by the kernel expected to be faster."""
    graph, depth = graph.wide(), max_length // 2
    lanes = LanePlan(graph, depth) if depth <= _DEEPEST_LANES else None
    if lanes is None or lanes.seconds > _TOO_BRIEF_TO_COMPARE:
        paths = PathPlan(graph, girth, depth)
        if (lanes is None or paths.seconds < lanes.seconds) and (tally := paths.tally(threads)) is not None:
            return {2 * j: tally.counts[j] for j in range(girth // 2, depth + 1)}
    traces = (lanes or LanePlan(graph, depth)).traces(threads)
    return {2 * j: traces[j] // (4 * j) for j in range(girth // 2, depth + 1)}

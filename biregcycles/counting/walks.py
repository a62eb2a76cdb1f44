"""The `walks` method: below twice the girth every tailless backtrackless closed walk is a cycle, in any graph."""

from biregcycles.counting.halfpaths import PathPlan
from biregcycles.counting.lanes import LanePlan
from biregcycles.graph.tanner import TannerGraph

_DEEPEST_LANES = 200
"""Past this depth the girth is so large that paths hardly branch."""

_TOO_BRIEF_TO_COMPARE = 300e-6
_CLEAR_LEAD = 30
"""Paths that are estimated to be this many times faster need no trial."""


def count(graph: TannerGraph, girth: int, max_length: int, threads: int) -> dict[int, int]:
    """The number of cycles of each even length from the girth to `max_length`, by the kernel expected to be faster."""
    graph, depth = graph.wide(), max_length // 2
    lanes = LanePlan(graph, depth) if depth <= _DEEPEST_LANES else None
    lane_seconds = lanes.seconds if lanes else float("inf")
    if lane_seconds > _TOO_BRIEF_TO_COMPARE:
        paths = PathPlan(graph, girth, depth)
        if paths.seconds < lane_seconds < _CLEAR_LEAD * paths.seconds:
            paths.refine()
        if paths.seconds < lane_seconds and (tally := paths.tally(threads)) is not None:
            return {2 * j: tally.counts[j] for j in range(girth // 2, depth + 1)}
    traces = (lanes or LanePlan(graph, depth)).traces(threads)
    return {2 * j: traces[j] // (4 * j) for j in range(girth // 2, depth + 1)}

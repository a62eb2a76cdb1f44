"""Count the short lengths first, so that an interrupted count has something to show."""

from collections.abc import Iterator
from typing import Any

from biregcycles.counting.enumeration import half_length
from biregcycles.counting.methods import CycleCounts, check_length, count_cycles
from biregcycles.counting.paths.pathplan import PathPlan
from biregcycles.graph.tanner import TannerGraph

_BRIEF_SECONDS = 0.2
"""Lengths that are reached in less time than this get no stage of their own."""

_MOST_STAGES = 30
"""Where lengths go on and on, paths hardly branch, and each stage would cost as much as the last."""


def count_in_stages(graph: TannerGraph, max_length: int | None, method: str, **options: Any) -> Iterator[CycleCounts]:
    """Exact results for more and more lengths. The last is that of `count_cycles`, which takes the `options`.

    Each length takes several times as long as the one before, so the early stages add little.
    """
    longest = check_length(graph, max_length)
    if longest is None or method not in ("auto", "enumerate"):
        yield count_cycles(graph, longest, method, **options)
        return
    girth = count_cycles(graph, 2).girth
    if girth is not None and longest >= 2 * girth:
        yield count_cycles(graph, **options)
        wide = graph.wide()
        for length in range(2 * girth, 2 * half_length(graph, longest), 2)[:_MOST_STAGES]:
            if PathPlan(wide, girth, length // 2 + 1).seconds > _BRIEF_SECONDS:
                yield count_cycles(graph, length, method, **options)
    yield count_cycles(graph, longest, method, **options)

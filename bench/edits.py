"""The design loop that is timed: swaps, each with its undo."""

import numpy as np

import biregcycles as bc
from bench.inputs import sized

SWAPS = sized(2000, 20)


def swap_loop(graph):
    """A function that makes and undoes SWAPS different swaps, to length 10, after checking some against a recount."""
    tracker, random, swaps = bc.CycleTracker(graph, 10), np.random.default_rng(0), []
    edges = np.column_stack(graph.matrix.nonzero())
    while len(swaps) < SWAPS:
        (c1, v1), (c2, v2) = edges[random.integers(len(edges), size=2)].tolist()
        if not tracker.has_edge(c1, v2) and not tracker.has_edge(c2, v1):
            swaps.append(((c1, v1), (c2, v2)))
    for swap in swaps[:10]:
        tracker.swap(*swap)
        assert tracker.counts == {4: 0} | bc.count_cycles(tracker.graph, 10).counts
        tracker.undo()

    def run():
        for first, second in swaps:
            tracker.swap(first, second)
            tracker.undo()
        return tracker.counts

    return run

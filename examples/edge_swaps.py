"""Take a random (3,6) code of length 1008 to girth 8 by edge swaps, which keep every degree.

Run as `python examples/edge_swaps.py [OUTPUT.alist]`.
"""

import sys

import numpy as np

import biregcycles as bc


def cost(tracker: bc.CycleTracker) -> int:
    counts = tracker.counts
    return 10 * counts[4] + counts[6]


def raise_girth(graph: bc.TannerGraph, seed: int) -> bc.TannerGraph:
    """Swap an edge of each short cycle with a random edge, and keep the swap if the cost falls."""
    random = np.random.default_rng(seed)
    tracker = bc.CycleTracker(graph, max_length=6)
    while cost(tracker):
        for cycle in bc.iter_cycles(tracker.graph, max_length=6):
            step, check = random.integers(len(cycle.checks)), random.integers(graph.m)
            before = cost(tracker)
            try:
                tracker.swap(
                    (cycle.checks[step], cycle.variables[step]), (check, random.choice(tracker.variables_of(check)))
                )
            except bc.InputError:  # the edge has been swapped away, or the swap would repeat an edge
                continue
            if cost(tracker) >= before:
                tracker.undo()
        tracker.commit()
    return tracker.graph


if __name__ == "__main__":
    start = bc.codes.random_biregular(1008, 3, 6, seed=1)
    print("before:", bc.count_cycles(start, 8))
    code = raise_girth(start, seed=1)
    print("after: ", bc.count_cycles(code, 8))
    if len(sys.argv) > 1:
        bc.save(code, sys.argv[1])

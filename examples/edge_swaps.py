"""Take a random (3,6) code of length 1008 to girth 8 by edge swaps that `edge_costs` picks.

Run as `python examples/edge_swaps.py [OUTPUT.alist]`.
"""

import sys

import numpy as np

import biregcycles as bc


def move_edge(tracker: bc.CycleTracker, check: int, variable: int, random: np.random.Generator) -> None:
    """Swap the edge over to a check where it closes no short cycle, and keep the swap if it is a gain."""
    is_free = sum(tracker.edge_costs(variable).values()) == 0
    is_free[tracker.checks_of(variable)] = False
    target = random.choice(np.flatnonzero(is_free))
    partner = random.choice(tracker.variables_of(target))
    if not tracker.has_edge(check, partner):
        before = list(tracker.counts.values())
        tracker.swap((check, variable), (target, partner))
        if list(tracker.counts.values()) >= before:
            tracker.undo()


def raise_girth(graph: bc.TannerGraph, seed: int) -> bc.TannerGraph:
    random = np.random.default_rng(seed)
    tracker = bc.CycleTracker(graph, max_length=6)
    while tracker.girth is not None:
        for cycle in bc.iter_cycles(tracker.graph, max_length=6):
            if tracker.has_edge(cycle.checks[0], cycle.variables[0]):  # it may have moved since
                move_edge(tracker, cycle.checks[0], cycle.variables[0], random)
        tracker.commit()
    return tracker.graph


if __name__ == "__main__":
    start = bc.codes.random_biregular(1008, 3, 6, seed=1)
    print("before:", bc.count_cycles(start, 8))
    code = raise_girth(start, seed=1)
    print("after: ", bc.count_cycles(code, 8))
    if len(sys.argv) > 1:
        bc.save(code, sys.argv[1])

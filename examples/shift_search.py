"""Find a (3,5) quasi-cyclic code with lift 31 and girth 8, one shift at a time.

Run as `python examples/shift_search.py [OUTPUT.qc]`.
"""

import sys

import numpy as np

import biregcycles as bc

ROWS, COLUMNS, LIFT = 3, 5, 31


def search(seed: int) -> bc.ShiftTracker:
    """Change a random shift, and keep the change unless it adds short cycles. Shorter ones count first."""
    random = np.random.default_rng(seed)
    tracker = bc.ShiftTracker(np.zeros((ROWS, COLUMNS), int), LIFT, max_length=6)
    while tracker.girth is not None:
        before = list(tracker.counts.values())
        tracker.set_shift(random.integers(ROWS), random.integers(COLUMNS), random.integers(LIFT))
        if list(tracker.counts.values()) > before:
            tracker.undo()
    return tracker


if __name__ == "__main__":
    found = search(seed=1)
    print(*found.shifts, bc.count_cycles(found.graph), sep="\n")
    if len(sys.argv) > 1:
        bc.save(found.graph, sys.argv[1])

"""The time that the searches take, what they reach, and the search for trapping sets."""

import numpy as np
import pytest

import biregcycles as bc
from bench.inputs import right_counts, sized

SEEDS = range(sized(3, 1))
REGULAR = sized([(1008, 10), (8000, 12), (64_800, 14), (10**6, 12)], [(200, 8)])
"""The length and the girth of (3,6) codes."""

ALL_ONES = sized([(3, 12, 42, 8), (4, 8, 39, 8), (3, 8, 181, 10), (3, 6, 271, 12)], [(3, 5, 13, 8), (3, 4, 37, 10)])
"""Rows, columns, lift and girth."""

TRAPS = {
    "Tanner's (155,64) code": (bc.codes.tanner_code, *sized((12, 4), (8, 2))),
    "(3,6), n = 1008, girth 8": (lambda: bc.build_code({3: 1008}, 504, girth=8).graph, *sized((12, 4), (6, 3))),
    "(4,8), n = 816, girth 6": (lambda: bc.build_code({4: 816}, 408, girth=6).graph, *sized((8, 6), (4, 4))),
}
LONG_CODE = 50_000
"""From this length on, one seed is tried."""

PATIENCE = 120


def search_each_seed(meter, label, girth, search, seeds=SEEDS):
    designs, pending = [], iter(seeds)
    meter.time(lambda: designs.append(search(next(pending))), len(seeds))
    assert all(design.girth == bc.girth(design.graph) for design in designs)
    reached = f"{sum(design.girth >= girth for design in designs)} of {len(designs)}"
    cells = {"Code": label, "Girth": girth, "Seeds that reach it": reached}
    meter.row("searches", cells | {"Median time": (meter.median, "s")})


@pytest.mark.parametrize(("n", "girth"), REGULAR)
def test_build(meter, n, girth):
    bc.build_code({3: 96}, 48, girth=6)

    def search(seed):
        return bc.build_code({3: n}, {6: n // 2}, girth=girth, seed=seed, seconds=PATIENCE)

    search_each_seed(meter, f"`build`: (3,6), n = {n:,}", girth, search, SEEDS if n < LONG_CODE else SEEDS[:1])


@pytest.mark.parametrize(("rows", "columns", "lift", "girth"), ALL_ONES)
def test_lift(meter, rows, columns, lift, girth):
    def search(seed):
        return bc.lift_protograph(np.ones((rows, columns), int), lift, girth=girth, seed=seed, seconds=PATIENCE)

    search_each_seed(meter, f"`lift`: {rows} x {columns} ones, lift {lift}", girth, search)


@pytest.mark.parametrize("label", TRAPS)
def test_trapping_sets(meter, label):
    """A cycle of the girth's length has no chord, so it is one set of the smallest size."""
    build, size, odd = TRAPS[label]
    graph = build()
    girth, cycles = min(right_counts(graph).items())
    smallest = bc.trapping_sets(graph, girth // 2, graph.edges)
    assert sum(smallest.counts.values()) == cycles
    found, seconds = meter.time(lambda: bc.trapping_sets(graph, size, odd))
    cells = {"Code": label, "Up to (a, b)": f"({size}, {odd})", "Sets": sum(found.counts.values())}
    meter.row("traps", cells | {"Time": (seconds, "s")})

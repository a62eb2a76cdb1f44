"""The codes that are timed, and their right counts."""

import functools
from collections import Counter
from pathlib import Path

import numpy as np

import biregcycles as bc
from bench import QUICK
from biregcycles.counting.edgematrix import count_by_traces
from biregcycles.counting.listing import cycle_blocks

SHARED = Path(__file__).parents[2] / "shared"
"""Other people's codes and the reference counter, which are not distributed with the project."""


def sized(full, quick):
    return quick if QUICK else full


@functools.cache
def girth_six(n, dv=3, dc=6, seed=0):
    """A random code with its 4-cycles swapped away, as published random codes are."""
    random = np.random.default_rng(seed)
    graph = bc.codes.random_biregular(n, dv, dc, seed)
    tracker = bc.CycleTracker(graph, 4)
    while tracker.counts[4]:
        for cycle in bc.iter_cycles(tracker.graph, 4):
            check, before = random.integers(graph.m), tracker.counts[4]
            try:
                tracker.swap((cycle.checks[0], cycle.variables[0]), (check, random.choice(tracker.variables_of(check))))
            except bc.InputError:
                continue
            if tracker.counts[4] >= before:
                tracker.undo()
    return tracker.graph


def published_or(name, build):
    """(label, graph): the published code if it is at hand, otherwise a built one of its kind."""
    path = SHARED / "corpus" / "files" / name
    if path.exists() and not QUICK:
        return f"`{name}`", bc.load(path)
    graph = build()
    return f"a {graph.m} x {graph.n} code", graph


@functools.cache
def right_counts(graph):
    """The counts below twice the girth, by code that shares nothing with the kernels that are timed."""
    girth = bc.girth(graph)
    if graph.edges <= 100_000:
        return count_by_traces(graph, girth, 2 * girth - 2)
    found = Counter()
    for lengths, _, _ in cycle_blocks(graph, girth, 2 * girth - 2):
        found.update(lengths.tolist())
    return {length: found[length] for length in range(girth, 2 * girth - 1, 2)}

"""Edits a second, and local counts."""

import numpy as np

import biregcycles as bc
from bench.edits import SWAPS, swap_loop
from bench.inputs import girth_six, right_counts, sized


def test_swaps(meter):
    short, long = (girth_six(n) for n in sized((8000, 80_000), (100, 1000)))
    counts, seconds = meter.time(swap_loop(long), 11, short=swap_loop(short))
    assert (counts, meter.results["short"]) == ({4: 0} | right_counts(long), {4: 0} | right_counts(short))
    for graph, time in ((short, meter.seconds["short"] / SWAPS), (long, seconds / SWAPS)):
        task = f"Swap and undo, (3,6) code, n = {graph.n}, to length 10"
        meter.row("tasks", {"Task": task, "Time": (time, "s"), "A second": round(1 / time)})
    meter.target(
        "Time for a swap and its undo at ten times the code length", seconds / meter.seconds["short"], "x", most=2
    )


def test_shifts(meter):
    random = np.random.default_rng(0)
    tracker = bc.ShiftTracker(random.integers(384, size=(4, 8)), 384, 8)
    edits = random.integers((4, 8, 384), size=(SWAPS // 4, 3)).tolist()

    def run():
        for edit in edits:
            tracker.set_shift(*edit)

    seconds = meter.time(run, 5)[1] / len(edits)
    assert tracker.counts == {4: 0, 6: 0} | bc.count_cycles(tracker.graph, 8).counts
    meter.row(
        "tasks",
        {"Task": "`set_shift`, 4 x 8, lift 384, to length 8", "Time": (seconds, "s"), "A second": round(1 / seconds)},
    )


def test_local_counts(meter):
    graph = girth_six(sized(8000, 100))
    h = graph.matrix
    local, seconds = meter.time(lambda: bc.local_counts(h), 11)
    assert {length: 2 * int(counts.sum()) // length for length, counts in local.variables.items()} == right_counts(
        graph
    )
    meter.row("tasks", {"Task": f"`local_counts`, (3,6) code, n = {graph.n}", "Time": (seconds, "s"), "A second": None})

"""Edits a second, cost tables, and where the cycles are."""

import functools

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


def test_shift_costs(meter):
    lift = sized(384, 16)
    tracker = bc.ShiftTracker(np.random.default_rng(0).integers(lift, size=(4, 24)), lift, 6)

    def try_each():
        counts = []
        for shift in range(lift):
            tracker.set_shift(1, 2, shift)
            counts.append(tracker.counts[6])
            tracker.undo()
        return counts

    tracker.shift_costs(1, 2)
    costs, seconds = meter.time(lambda: tracker.shift_costs(1, 2), 9, each=try_each)
    assert costs[6].tolist() == meter.results["each"]
    what = f"`shift_costs` against trying each shift; 4 x 24, lift {lift}, to length 6"
    meter.compare(what, meter.seconds["each"] / seconds)


def test_local_girth(meter):
    graphs = [bc.codes.random_biregular(n, 3, 6, 0) for n in sized((6480, 64_800, 648_000), (100, 400, 1000))]
    short, middle, long = (functools.partial(bc.local_girth, graph) for graph in graphs)
    short()
    girths, seconds = meter.time(long, 3, short=short, middle=middle)
    np.testing.assert_array_equal(girths == 4, bc.local_counts(graphs[-1], 4).variables[4] > 0)
    for graph, time in zip(graphs, (meter.seconds["short"], meter.seconds["middle"], seconds), strict=True):
        meter.row("tasks", {"Task": f"`local_girth`, (3,6) code, n = {graph.n}", "Time": (time, "s"), "A second": None})
    what = f"Time for `local_girth` at 10 times the length, in the mean from n = {graphs[0].n} to {graphs[-1].n}"
    meter.compare(what, (seconds / meter.seconds["short"]) ** 0.5)


def test_emd(meter):
    h = bc.build_code({3: sized(2640, 200)}, sized(1320, 100), girth=8).graph.matrix
    bc.emd_spectrum(h, 10)
    spectrum, seconds = meter.time(lambda: bc.emd_spectrum(h, 10), 9, count=lambda: bc.count_cycles(h, 10, "enumerate"))
    assert {length: sum(cycles.values()) for length, cycles in spectrum.items()} == meter.results["count"].counts
    what = f"Time for `emd_spectrum` over that for `enumerate`; (3,6) code, n = {h.shape[1]}, to length 10"
    meter.compare(what, seconds / meter.seconds["count"])


def test_rank(meter):
    """Every column has an even weight, so the rows add up to 0. Further dependencies are vanishingly rare."""
    graph = bc.codes.random_biregular(sized(64_800, 200), 4, 8, 0)
    bc.rank(bc.codes.tanner_code())
    rank, seconds = meter.time(lambda: bc.rank(graph))
    assert rank == graph.m - 1
    meter.row("tasks", {"Task": f"`rank`, (4,8) code, n = {graph.n}", "Time": (seconds, "s"), "A second": None})

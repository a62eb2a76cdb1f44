"""The solvers of the adjacency spectrum against each other, the gap against SciPy, and the cache."""

import shutil

import numpy as np
import pytest
import scipy.sparse.linalg

import biregcycles as bc
from bench import peers
from bench.inputs import girth_six, repeat_accumulate, right_counts, sized

LONG = {
    "random (3,6) code": lambda: bc.codes.random_biregular(sized(64_800, 200), 3, 6, 1),
    "repeat-accumulate code as in DVB-S2": lambda: repeat_accumulate(*sized((64_800, 360), (400, 20))),
}


def add_rows(meter, graph, times):
    for solver, seconds in times.items():
        cells = {"Matrix": f"{graph.m} x {graph.n}", "Solver": solver, "Time": (seconds, "s")}
        meter.row("solvers", cells | {"Against the slowest": (max(times.values()) / seconds, "x")})


def assert_same_squares(spectrum, others):
    for other in others:
        np.testing.assert_allclose(spectrum.expand() ** 2, other.expand() ** 2, rtol=0, atol=1e-8)


def test_gram_against_svd(meter):
    graph = girth_six(sized(4000, 200), 4, 8)
    h = graph.matrix
    gram, seconds = meter.time(lambda: bc.adjacency_spectrum(h, "gram"), 3, svd=lambda: bc.adjacency_spectrum(h, "svd"))
    assert_same_squares(gram, meter.results.values())
    add_rows(meter, graph, {"`svd`": meter.seconds["svd"], "`gram`": seconds})


def test_blocks_against_the_whole(meter):
    graph = bc.codes.array_code(4, 36, sized(499, 37))
    h = graph.matrix
    spectrum, seconds = meter.time(
        lambda: bc.adjacency_spectrum(h), 9, whole=lambda: bc.adjacency_spectrum(h, "gram", structure=False)
    )
    assert_same_squares(spectrum, meter.results.values())
    add_rows(meter, graph, {"`gram`, whole": meter.seconds["whole"], "`gram`, split by circulants": seconds})


def test_lanczos_against_gram(meter):
    graph = girth_six(sized(20_000, 400))
    h = graph.matrix
    bc.analyze(girth_six(200), solver="lanczos")
    report, seconds = meter.time(lambda: bc.analyze(h, solver="lanczos"), 3, gram=lambda: bc.analyze(h, solver="gram"))
    assert_same_squares(report.adjacency_spectrum, [meter.results["gram"].adjacency_spectrum])
    assert report.counts == right_counts(graph)
    add_rows(meter, graph, {"`gram`": meter.seconds["gram"], "`lanczos`": seconds})


@pytest.mark.parametrize("kind", LONG)
def test_the_longest_codes(meter, tmp_path, kind):
    graph = LONG[kind]()
    expected = right_counts(graph)
    run, _ = meter.time(lambda: peers.count_in_new_process("analyze", graph.matrix, max(expected), tmp_path))
    assert run.counts == expected
    cells = {"Code": kind, "n": graph.n, "`analyze`": (run.seconds, "s")}
    meter.row("longest", cells | {"Peak memory of the process": (run.memory, "B")})


def test_gap_against_eigsh(meter):
    graph = bc.codes.random_biregular(sized(600_000, 2000), 3, 6, 0)
    h = graph.matrix.astype(float)
    gram = h @ h.T
    bc.spectral_gap(bc.codes.random_biregular(sized(140_000, 2000), 3, 6, 1))

    def eigsh():
        return scipy.sparse.linalg.eigsh(gram, 2, which="LA", tol=1e-8, return_eigenvectors=False)

    gap, seconds = meter.time(lambda: bc.spectral_gap(h), 1, eigsh=eigsh)
    assert [gap.second**2, gap.first**2] == pytest.approx(sorted(meter.results["eigsh"]), rel=1e-7)
    what = f"`spectral_gap` against `scipy.sparse.linalg.eigsh` at the same tolerance; (3,6) code, n = {graph.n}"
    meter.compare(what, meter.seconds["eigsh"] / seconds)


def test_cache(meter, tmp_path):
    graph = girth_six(sized(8000, 200))
    h = graph.matrix

    def cold():
        shutil.rmtree(tmp_path)
        return bc.analyze(h, cache=tmp_path)

    warm, seconds = meter.time(lambda: bc.analyze(h, cache=tmp_path), 9, cold=cold)
    assert (warm.cached, meter.results["cold"].cached) == (True, False)
    assert warm.counts == meter.results["cold"].counts == right_counts(graph)
    for state, time in (("cold", meter.seconds["cold"]), ("warm", seconds)):
        meter.row("tasks", {"Task": f"`analyze`, n = {graph.n}, cache {state}", "Time": (time, "s"), "A second": None})

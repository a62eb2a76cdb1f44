"""The dense solvers against each other and against matrix multiplication, and the cache."""

import shutil
from timeit import repeat

import numpy as np
import pytest
import scipy.linalg

import biregcycles as bc
from bench import peers
from bench.inputs import girth_six, published_or, right_counts, sized


@pytest.fixture(scope="module")
def multiply_rate():
    """Floating-point operations a second in a large matrix product."""
    matrix = np.random.default_rng(0).random((sized(3000, 100),) * 2)
    return 2 * len(matrix) ** 3 / min(repeat(lambda: matrix @ matrix, number=1, repeat=3))


def report(meter, graph, times, multiply_rate):
    """The rate credits each solver with the 4/3 m^3 operations of a dense tridiagonal reduction."""
    for solver, seconds in times.items():
        share = 4 / 3 * graph.m**3 / seconds / multiply_rate
        cells = {"Matrix": f"{graph.m} x {graph.n}", "Solver": solver, "Time": (seconds, "s")}
        meter.row(
            "solvers",
            cells | {f"Share of {multiply_rate / 1e9:.0f} GFLOP/s": "" if "DFT" in solver else f"{share:.0%}"},
        )


def test_gram_against_svd(meter, multiply_rate):
    label, graph = published_or("4000.2000.4.244", lambda: girth_six(sized(4000, 200), 4, 8))
    h, dense = graph.matrix, graph.matrix.astype(float).toarray()
    rivals = {
        '`solver="svd"`': lambda: bc.adjacency_spectrum(h, "svd").expand()[: graph.m],
        "`scipy.linalg.svdvals`": lambda: scipy.linalg.svdvals(dense),
    }
    spectrum, seconds = meter.time(lambda: bc.adjacency_spectrum(h), 3, 5, **rivals)
    for values in meter.results.values():
        np.testing.assert_allclose(spectrum.expand()[: graph.m], values, atol=1e-9)
    report(meter, graph, {"Gram": seconds} | meter.seconds, multiply_rate)
    meter.target(
        f"Spectrum of {label}, against `svdvals`", meter.seconds["`scipy.linalg.svdvals`"] / seconds, "x", least=4
    )


def test_blocks_against_the_whole(meter, multiply_rate):
    label, graph = published_or("qc_4x36x500.txt", lambda: bc.codes.array_code(4, 36, sized(499, 37)))
    h = graph.matrix
    spectrum, seconds = meter.time(
        lambda: bc.adjacency_spectrum(h), 9, whole=lambda: bc.adjacency_spectrum(h, structure=False)
    )
    np.testing.assert_allclose(spectrum.expand(), meter.results["whole"].expand(), atol=1e-6)
    report(meter, graph, {"Gram, in DFT blocks": seconds, "Gram": meter.seconds["whole"]}, multiply_rate)
    meter.target(
        f"Spectrum of {label}, expanded, against a dense Gram solve", meter.seconds["whole"] / seconds, "x", least=30
    )


def test_two_stages_against_numpy(meter, multiply_rate, tmp_path):
    graph = girth_six(sized(16_000, 400))
    h = graph.matrix
    gram = (h @ h.T).astype(float).toarray()
    spectrum, seconds = meter.time(lambda: bc.adjacency_spectrum(h), numpy=lambda: np.linalg.eigvalsh(gram))
    np.testing.assert_allclose(spectrum.expand()[: graph.m] ** 2, meter.results["numpy"][::-1], atol=1e-9)
    report(meter, graph, {"Gram, two-stage": seconds, "`numpy.linalg.eigvalsh`": meter.seconds["numpy"]}, multiply_rate)
    meter.target(f"Spectrum at m = {graph.m}, against `eigvalsh`", meter.seconds["numpy"] / seconds, "x", least=1.5)
    memory = peers.count_in_new_process("spectral", h, 10, tmp_path).added_memory
    meter.target("Its peak memory above start-up, over one m x m matrix", memory / gram.nbytes, "x", most=1.3)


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

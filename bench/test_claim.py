"""The paper's claim: the spectrum of A_e in O(|V|^3) instead of O(|E|^3). No structure detection, and no cache."""

import numpy as np
import pytest

import biregcycles as bc
from bench.inputs import right_counts, sized

DENSE_UP_TO = sized(5000, 700)


def compare(meter, table, graph):
    h = graph.matrix
    bc.edge_spectrum(bc.codes.complete(2, 2), structure=False)
    bc.edge_matrix(bc.codes.complete(2, 2))
    rivals = {}
    if 2 * graph.edges <= DENSE_UP_TO:
        rivals["dense"] = lambda: np.linalg.eigvals(bc.edge_matrix(h).astype(float).toarray())
    spectrum, seconds = meter.time(lambda: bc.edge_spectrum(h, structure=False), 25 if graph.n < 1000 else 3, **rivals)
    for values in (spectrum.expand(), *meter.results.values()):
        for length, cycles in right_counts(graph).items():
            assert (values**length).sum().real / (2 * length) == pytest.approx(cycles, rel=1e-9, abs=1e-3)
    dense = meter.seconds.get("dense")
    cells = {"n": graph.n, "Degrees": f"({graph.edges // graph.n},{graph.edges // graph.m})", "Edges": graph.edges}
    cells |= {
        "Theorem 3": (seconds, "s"),
        "Dense A_e": dense and (dense, "s"),
        "Ratio": dense and (dense / seconds, "x"),
    }
    meter.row(table, cells)
    return dense and dense / seconds


@pytest.mark.parametrize("n", sized([102, 204, 408, 816, 2000, 4000, 8000], [24, 48, 96]))
def test_over_length(meter, n):
    ratio = compare(meter, "claim-length", bc.codes.random_biregular(n, 3, 6, 0))
    if n == sized(204, 48):
        meter.target(f"`edge_spectrum` against a dense solve of A_e, n = {n}", ratio, "x", least=200)


@pytest.mark.parametrize("dv", sized([2, 3, 4, 6, 8], [2, 3, 4]))
def test_over_degree(meter, dv):
    compare(meter, "claim-degree", bc.codes.random_biregular(sized(240, 32), dv, 2 * dv, 0))

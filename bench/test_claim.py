"""The paper's claim: the spectrum of A_e in O(|V|^3) instead of O(|E|^3). No structure detection, and no cache."""

import numpy as np
import pytest

import biregcycles as bc
from bench.inputs import right_counts, sized
from bench.publish import ROUTES

DENSE_UP_TO = sized(5000, 700)
"""The largest order of A_e that is solved."""

GRAM_UP_TO = 8000


def compare(meter, table, graph):
    h = graph.matrix
    bc.edge_spectrum(bc.codes.complete(2, 2), structure=False)
    bc.edge_matrix(bc.codes.complete(2, 2))
    bc.adjacency_spectrum(bc.codes.random_biregular(200, 3, 6, 0), "lanczos")
    routes = {"Theorem 3, Lanczos": lambda: bc.edge_spectrum(h, solver="lanczos", structure=False).expand()}
    if graph.n <= GRAM_UP_TO:
        routes["Theorem 3, dense"] = lambda: bc.edge_spectrum(h, solver="gram", structure=False).expand()
    if 2 * graph.edges <= DENSE_UP_TO:
        routes["Dense A_e"] = lambda: np.linalg.eigvals(bc.edge_matrix(h).astype(float).toarray())
    (name, subject), *rivals = routes.items()
    found, seconds = meter.time(subject, 25 if graph.n < 1000 else 3 if graph.n < 10_000 else 1, **dict(rivals))
    for values in (found, *meter.results.values()):
        for length, cycles in right_counts(graph).items():
            assert (values**length).sum().real / (2 * length) == pytest.approx(cycles, rel=1e-9, abs=1e-3)
    times = {name: seconds} | meter.seconds
    cells = {"n": graph.n, "Degrees": f"({graph.edges // graph.n},{graph.edges // graph.m})", "Edges": graph.edges}
    meter.row(table, cells | {route: (times[route], "s") if route in times else None for route in ROUTES})


@pytest.mark.parametrize("n", sized([204, 408, 816, 2000, 4000, 8000, 16_000, 32_000, 64_800], [24, 48, 96]))
def test_over_length(meter, n):
    compare(meter, "claim-length", bc.codes.random_biregular(n, 3, 6, 0))


@pytest.mark.parametrize("dv", sized([3, 4, 6, 8], [3, 4, 5]))
def test_over_degree(meter, dv):
    compare(meter, "claim-degree", bc.codes.random_biregular(sized(240, 32), dv, 2 * dv, 0))

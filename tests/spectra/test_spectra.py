import math
from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import biregcycles as bc
from biregcycles import codes
from biregcycles.runtime import machine
from biregcycles.spectra import blocks, lapack, singular
from tests.oracles import assert_same_multiset, biregular_matrices, dense_edge_matrix, matrices


def adjacency(h):
    return sp.block_array([[None, sp.csr_array(h)], [sp.csr_array(h).T, None]]).toarray().astype(float)


def table(spectrum):
    return dict(zip(spectrum.values.round(7).tolist(), spectrum.multiplicities.tolist(), strict=True))


@given(matrices, st.sampled_from(["gram", "svd"]), st.booleans())
def test_the_adjacency_spectrum_matches_a_dense_solve(h, solver, structure):
    found = bc.adjacency_spectrum(h, solver, structure=structure).expand()
    np.testing.assert_allclose(found[::-1], np.linalg.eigvalsh(adjacency(h)), atol=1e-9)


@given(matrices, st.sampled_from(["gram", "svd"]), st.sampled_from([1, 10**9]), st.booleans())
def test_each_way_of_splitting_gives_the_same_values(h, solver, stack_from, by_component):
    def split(graph, _):
        return blocks.component_blocks(graph) if by_component else blocks.fourier_blocks(graph.circulants())

    with mock.patch.object(singular, "cheapest_split", split), mock.patch.object(blocks, "_STACK_FROM", stack_from):
        found = bc.adjacency_spectrum(h, solver).expand()
    np.testing.assert_allclose(found[::-1], np.linalg.eigvalsh(adjacency(h)), atol=1e-9)


@pytest.mark.parametrize("two_stage", [True, False])
@pytest.mark.parametrize("kind", [float, complex])
def test_the_in_place_solvers(two_stage, kind, monkeypatch):
    monkeypatch.setattr(lapack, "IN_PLACE_FROM", 0)
    monkeypatch.setattr(lapack, "TWO_STAGE_FROM", 0)
    if not two_stage:
        monkeypatch.setattr(lapack, "two_stage_routine", lambda _: None)
    random = np.random.default_rng(0)
    matrix = random.random((150, 150)) + (1j * random.random((150, 150)) if kind is complex else 0)
    matrix += matrix.conj().T
    np.testing.assert_allclose(lapack.eigenvalues_in_place(matrix.copy()), np.linalg.eigvalsh(matrix), atol=1e-11)


def test_a_solve_that_does_not_fit_is_refused_with_the_size_and_the_way_out(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 10**8)
    with pytest.raises(bc.TooLargeError, match=r"needs 8\d\d.\d MB of memory, but 100.0 MB is free.*biregcycles count"):
        bc.adjacency_spectrum(codes.random_biregular(20_000, 3, 6, 0), "gram")


@given(matrices)
def test_the_edge_matrix_follows_its_definition(h):
    assert (bc.edge_matrix(h).toarray() == dense_edge_matrix(h)).all()


def test_the_edge_matrix_of_the_four_cycle():
    """The paper's example, whose edges are in the order 11, 12, 22, 21 as (variable, check)."""
    order = np.array([0, 2, 3, 1, 4, 6, 7, 5])
    assert bc.edge_matrix(np.ones((2, 2))).toarray()[order][:, order].argmax(axis=1).tolist() == [
        7,
        6,
        5,
        4,
        1,
        0,
        3,
        2,
    ]


@given(biregular_matrices())
def test_theorem_3_matches_a_dense_solve(h):
    expected = np.linalg.eigvals(dense_edge_matrix(h))
    assert_same_multiset(bc.edge_spectrum(h).expand(), expected, 1e-5)


@given(matrices, st.booleans())
def test_any_edge_spectrum_has_the_traces_of_the_edge_matrix(h, structure):
    spectrum, matrix = bc.edge_spectrum(h, structure=structure), dense_edge_matrix(h)
    assert (spectrum.multiplicities > 0).all()
    for power in range(11):
        expected = np.trace(np.linalg.matrix_power(matrix, power))
        assert (spectrum.expand() ** power).sum() == pytest.approx(expected, rel=1e-7, abs=1e-4)


def test_an_irregular_quasi_cyclic_graph_matches_a_dense_solve():
    graph = bc.TannerGraph.from_exponents([[0, 1, 3, -1], [2, (0, 4), -1, 1], [5, -1, 0, 0]], 7)
    expected = np.linalg.eigvals(dense_edge_matrix(graph.matrix.toarray()))
    assert_same_multiset(bc.edge_spectrum(graph).expand(), expected, 1e-6)


def test_a_large_irregular_graph_is_refused_with_the_limit():
    with pytest.raises(bc.TooLargeError, match="past the limit of 6000"):
        bc.edge_spectrum(codes.coupled_chain(3, 6, 50, 50, 0))


def test_the_complete_graph_of_the_paper():
    m, n = 3, 5
    top = round(math.sqrt(m * n), 7)
    assert table(bc.adjacency_spectrum(codes.complete(m, n))) == {top: 1, 0: m + n - 2, -top: 1}
    halves = {(m - 1) * (n - 1): 1, 1 - m: n - 1, 1 - n: m - 1, 1: m * n - m - n + 1}
    expected = {complex(np.round(s * np.sqrt(complex(xi)), 7)): times for xi, times in halves.items() for s in (1, -1)}
    assert table(bc.edge_spectrum(codes.complete(m, n))) == expected


def test_the_tesseract_of_the_paper():
    assert table(bc.adjacency_spectrum(codes.hypercube(4))) == {4: 1, 2: 4, 0: 6, -2: 4, -4: 1}
    halves = {9: 1, -1 + 8**0.5 * 1j: 4, -1 - 8**0.5 * 1j: 4, -3: 6, 1: 17}
    expected = {complex(np.round(s * np.sqrt(complex(xi)), 7)): times for xi, times in halves.items() for s in (1, -1)}
    assert table(bc.edge_spectrum(codes.hypercube(4))) == expected


def test_the_eigenvectors_of_lemma_3():
    graph, q1, q2 = codes.random_biregular(20, 3, 5, seed=2), 2, 4
    h, square = graph.matrix.toarray(), (bc.edge_matrix(graph) @ bc.edge_matrix(graph)).toarray()
    checks, variables = np.nonzero(h)
    values, vectors = np.linalg.eigh(adjacency(h))
    squares = bc.edge_spectrum(graph).values ** 2
    for value, vector in zip(values[-12:-1], vectors.T[-12:-1], strict=True):
        at_check, at_variable = vector[checks], vector[graph.m + variables]
        for xi in np.roots([1, q1 + q2 - value**2, q1 * q2]):
            phi = np.concatenate(
                (at_check - value / (xi + q1) * at_variable, at_variable - value / (xi + q2) * at_check)
            )
            assert np.linalg.norm(phi) > 0.1
            np.testing.assert_allclose(square @ phi, xi * phi, atol=1e-9)
            assert np.abs(squares - xi).min() < 1e-9


def test_lapacks_integers_follow_its_declaration():
    assert [lapack.integer_named(name) for name in ("int", "int64_t", "unheard_of")] == [np.intc, np.int64, None]


def test_a_lapack_of_unknown_integers_is_not_called_directly(monkeypatch):
    monkeypatch.setattr(lapack, "integer_type", lambda: None)
    monkeypatch.setattr(lapack, "IN_PLACE_FROM", 1)
    monkeypatch.delattr(lapack, "_one_stage")
    assert lapack.eigenvalues_in_place(np.array([[2.0, 1], [1, 2]])) == pytest.approx([1, 3])

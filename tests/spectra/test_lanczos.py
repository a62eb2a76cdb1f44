"""The solvers that need no dense matrix agree with one, or refuse."""

from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given

import biregcycles as bc
from biregcycles import codes
from biregcycles.spectra import singular
from biregcycles.spectra.lanczos.steps import Recurrence
from tests.oracles import counts_of, expand, matrices

RANDOM = codes.random_biregular(900, 3, 6, 0).matrix


def irregular(seed):
    random = np.random.default_rng(seed)
    columns = [random.choice(400, degree, replace=False) for degree in random.choice([2, 2, 3, 3, 8, 15], 800)]
    return bc.TannerGraph.from_supports(columns, 400).matrix.T


def accumulator(lift, step, seed):
    """Address a of a group puts its bit k on check a + k step, as in DVB."""
    m, random = lift * step, np.random.default_rng(seed)
    groups = [random.choice(m, 3, replace=False) for _ in range(step + 1)]
    columns = [(addresses + bit * step) % m for addresses in groups for bit in range(lift)]
    return bc.TannerGraph.from_supports([*columns, *([k, k + 1] for k in range(m - 1)), [m - 1]]).matrix.T


def shuffled(h):
    return h[np.random.default_rng(0).permutation(h.shape[0])]


def assert_right(spectrum, h):
    h = sp.csr_array(h).astype(float)
    squares = np.linalg.eigvalsh((h @ h.T if h.shape[0] <= h.shape[1] else h.T @ h).toarray())[::-1]
    assert spectrum.multiplicities.sum() == sum(h.shape)
    np.testing.assert_allclose(spectrum.expand()[: len(squares)] ** 2, squares, rtol=0, atol=1e-8)


SOLVABLE = {
    "regular": RANDOM,
    "tall": RANDOM.T,
    "irregular": irregular(0),
    "chain": codes.coupled_chain(3, 6, 20, 8, 0).matrix,
    "twins": shuffled(sp.block_diag([RANDOM] * 2, "csr")),
    "repeated and empty rows": sp.vstack([RANDOM, RANDOM[:7], sp.csr_array((5, 900), dtype=int)]),
    "circulants": codes.tanner_code().matrix,
    **{f"accumulator {seed}": accumulator(24, 10, seed) for seed in range(3)},
}
DOUBTFUL = {
    "hidden circulants": shuffled(sp.csr_array(expand(np.random.default_rng(0).integers(200, size=(3, 6, 1)), 200))),
    "plane": shuffled(codes.projective_plane(13).matrix),
    "hypercube": codes.hypercube(9).matrix,
    "ring": shuffled(codes.cycle(600).matrix),
}


@pytest.mark.parametrize("name", SOLVABLE)
def test_the_whole_spectrum_is_found(name):
    assert_right(bc.adjacency_spectrum(SOLVABLE[name], "lanczos"), SOLVABLE[name])


@pytest.mark.parametrize("faintness", [1e-5, 1e-6, 1e-7, 1e-8])
@pytest.mark.parametrize("places", [[200], [90, 310], [150, 151, 400]])
def test_values_that_the_start_vector_hardly_touches_are_found(monkeypatch, places, faintness):
    vectors = np.linalg.eigh((RANDOM @ RANDOM.T).toarray())[1][:, places]

    def faint_start(gram, start, known):
        return Recurrence(gram, start - (1 - faintness) * vectors @ (start @ vectors), known)

    monkeypatch.setattr(singular.lanczos, "Recurrence", faint_start)
    assert_right(bc.adjacency_spectrum(RANDOM, "lanczos"), RANDOM)


def assert_right_or_refused(h):
    try:
        spectrum = bc.adjacency_spectrum(h, "lanczos", structure=False)
    except bc.NumericalError as error:
        assert "gram" in str(error)
    else:
        assert_right(spectrum, h)


@given(matrices)
def test_any_small_graph_is_solved_or_refused(h):
    with mock.patch.object(singular.lanczos, "LEAST_CHECKS", 0):
        assert_right_or_refused(h)


@pytest.mark.parametrize("n", [16, 32, 128, 200])
def test_short_random_codes_are_never_refused(n):
    for seed in range(10):
        h = codes.random_biregular(n, 3, 6, seed).matrix
        assert_right(bc.adjacency_spectrum(h, "lanczos"), h)


@pytest.mark.parametrize("name", DOUBTFUL)
def test_repeated_eigenvalues_are_right_or_refused_and_auto_goes_on(name, monkeypatch):
    assert_right_or_refused(DOUBTFUL[name])
    monkeypatch.setattr(singular, "DENSE_SECONDS", 0)
    monkeypatch.setattr(singular.lanczos, "seconds", lambda graph: 0.0)
    assert_right(bc.analyze(DOUBTFUL[name]).adjacency_spectrum, DOUBTFUL[name])


def test_a_published_graph_with_many_symmetries(corpus, notes):
    assert_right_or_refused(bc.load(corpus / "ram17.5.txt").matrix)


def test_an_accumulator_is_solved_as_a_change_of_circulants(monkeypatch):
    monkeypatch.setattr(singular.secular, "seconds", lambda closed: 0.0)
    h = accumulator(60, 7, 5)
    report = bc.analyze(h, solver="lanczos")
    assert report.solver == "secular"
    assert_right(report.adjacency_spectrum, h)


def test_counts_are_exact_and_the_threads_change_nothing():
    one, two = (bc.analyze(RANDOM, solver="lanczos", threads=threads) for threads in (1, 2))
    assert (one.solver, one.method, one.counts) == ("lanczos", "spectral", counts_of(RANDOM.toarray()))
    np.testing.assert_allclose(one.adjacency_spectrum.expand(), two.adjacency_spectrum.expand(), atol=1e-10)


def test_auto_takes_whatever_is_cached_and_says_which_solver_gave_it(tmp_path):
    for solver in ("lanczos", "gram"):
        assert not bc.analyze(RANDOM, cache=tmp_path, solver=solver).cached
        report = bc.analyze(RANDOM, cache=tmp_path)
        assert (report.cached, report.solver) == (True, solver)


def test_the_gap_falls_under_the_time_rule(monkeypatch, notes):
    monkeypatch.setattr("biregcycles.analysis.report.gap_seconds", lambda graph: 1e4)
    assert bc.analyze(RANDOM, gap=False).spectral_gap is None
    assert bc.analyze(RANDOM, spectrum=False).spectral_gap is None
    assert "--gap" in notes[0]
    assert bc.analyze(RANDOM, spectrum=False, gap=True).spectral_gap.first == pytest.approx(18**0.5)

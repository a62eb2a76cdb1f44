"""The two largest eigenvalues of the adjacency matrix, for a graph of any size."""

import math
import warnings
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from biregcycles.errors import NumericalError
from biregcycles.graph.components import components, extent
from biregcycles.graph.tanner import GraphLike, TannerGraph, as_graph
from biregcycles.runtime.feedback import Activity
from biregcycles.spectra.lanczos.steps import Gram, Recurrence, step_seconds
from biregcycles.spectra.singular import SingularValues

_TOLERANCE = 1e-8
"""On the residual of an eigenpair of H H^T, relative to the largest eigenvalue. It bounds the eigenvalue's error."""

_LONG_FROM = 100
"""A graph that extends this far is a chain, whose gap may be too small for Lanczos. Expanders stay far below."""

_STEPS_ON_A_CHAIN = 1000
_MOST_STEPS_A_CHECK, _LEAST_STEPS = 10, 16
_STEPS_A_CUBE_ROOT = 10
"""The gaps at the edge of a random graph's spectrum shrink as m^(-2/3), so the steps grow as the cube root of m."""

_MULTIGRID_ROUNDS = 6
_ROUGH_TOLERANCE = 1e-3
_BRIEF_SECONDS, _BRIEF_MEMORY = 0.02, 2**27
_CLEAR_GAP = 1e-3
"""Each component of a bi-regular graph has the first value, so a relative gap above this leaves room for only one."""

_ZERO = 1e-6
"""Relative to the first value, what the Gram matrix makes of a singular value of 0."""


@dataclass(frozen=True)
class SpectralGap:
    """The two largest eigenvalues of A, with multiplicity, and their difference."""

    first: float
    second: float
    gap: float
    ramanujan_bound: float | None
    """sqrt(dv - 1) + sqrt(dc - 1); None for an irregular graph."""
    is_ramanujan: bool | None
    """Whether the graph is connected and `second` is within the bound; None for an irregular graph."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def spectral_gap(H: GraphLike) -> SpectralGap:
    """The gap between the two largest eigenvalues of the adjacency matrix, and the Ramanujan test.

    >>> result = spectral_gap([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    >>> round(result.first, 9), round(result.second, 9), result.is_ramanujan
    (2.0, 1.0, True)
    """
    graph = as_graph(H).wide()
    singular = SingularValues(graph, "gram")
    if singular.seconds < _BRIEF_SECONDS + gap_seconds(graph) and singular.memory < _BRIEF_MEMORY:
        return gap_from(graph, singular.values())
    return gap_from(graph, np.sqrt(np.maximum(_two_largest_squares(graph), 0)))


def gap_seconds(graph: TannerGraph) -> float:
    """A rough time for the iterative solvers, on two cores."""
    return _expected_steps(graph.wide()) * step_seconds(graph.wide())


def _expected_steps(graph: TannerGraph) -> float:
    return _STEPS_A_CUBE_ROOT * graph.m ** (1 / 3)


def gap_from(graph: TannerGraph, singular_values: np.ndarray) -> SpectralGap:
    """The gap, given the largest singular values in descending order."""
    first = float(singular_values[0])
    second = -first if graph.m == graph.n else 0.0  # what follows a lone singular value
    if len(singular_values) > 1:
        second = float(singular_values[1])
    if abs(second) < _ZERO * first:
        second = 0.0
    if not (graph.edges and graph.is_biregular):
        return SpectralGap(first, second, first - second, None, None)
    dv, dc = graph.edges // graph.n, graph.edges // graph.m
    first = math.sqrt(dv * dc)
    connected = second < (1 - _CLEAR_GAP) * first or components(graph)[0] == 1
    second = min(second, first) if connected else first
    bound = math.sqrt(dv - 1) + math.sqrt(dc - 1)
    return SpectralGap(first, second, first - second, bound, bool(connected and second <= bound + 1e-9))


def _two_largest_squares(graph: TannerGraph) -> np.ndarray:
    """Lanczos; on a chain only under a cap, then LOBPCG with a multigrid preconditioner, then Lanczos without one."""
    gram = _Gram(graph)
    try:
        return gram.lanczos(max(_STEPS_ON_A_CHAIN, int(2 * _expected_steps(graph))))
    except NumericalError:
        values = gram.multigrid() if extent(graph) >= _LONG_FROM else None
    return gram.lanczos(None) if values is None else values


class _Gram:
    """The iterative solvers for the two largest eigenvalues of H H^T."""

    def __init__(self, graph: TannerGraph) -> None:
        self._graph, self._gram = graph, Gram(graph)
        self._random = np.random.default_rng(0)
        self._activity = Activity("finding the spectral gap", gap_seconds(graph))
        self._ones = np.full(graph.m, graph.m**-0.5)

    def _top(
        self, recurrence: Recurrence, tolerance: float, first: float, most_steps: int | None
    ) -> tuple[float, np.ndarray]:
        """The largest Ritz value and its coordinates, once its residual is small beside it or beside `first`."""
        from scipy.linalg import eigh_tridiagonal

        expected = _expected_steps(self._graph)
        most_steps = most_steps or _MOST_STEPS_A_CHECK * (self._graph.m + _STEPS_ON_A_CHAIN)
        while recurrence.steps < most_steps:
            last = recurrence.steps + max(recurrence.steps // _LEAST_STEPS, _LEAST_STEPS)
            while recurrence.steps < last and not recurrence.is_exhausted:
                recurrence.advance(last)
                self._activity.report(recurrence.steps / expected if recurrence.steps < expected else None)
            top = (recurrence.steps - 1,) * 2
            (value,), vector = eigh_tridiagonal(*recurrence.tridiagonal, select="i", select_range=top)
            if recurrence.next_length * abs(vector[-1, 0]) <= tolerance * max(value, first):
                return float(value), vector[:, 0]
        raise NumericalError(f"the spectral gap did not converge in {recurrence.steps} Lanczos steps")

    def _perron(self, tolerance: float, most_steps: int | None) -> tuple[float, np.ndarray]:
        """The largest eigenvalue and its vector. No Lanczos vector is kept, so the same steps are taken again."""
        if self._graph.is_biregular:
            return self._gram.ceiling, self._ones
        value, coordinates = self._top(Recurrence(self._gram, self._ones), tolerance, 0.0, most_steps)
        again, vector = Recurrence(self._gram, self._ones), np.zeros(self._graph.m)
        for coordinate in coordinates:
            again.advance(again.steps + 1)
            vector += coordinate * again.latest_vector
        return value, vector / np.linalg.norm(vector)

    def lanczos(self, most_steps: int | None) -> np.ndarray:
        """The second value comes from a fresh start with the first deflated, so that a repeated value is seen."""
        first, vector = self._perron(_TOLERANCE, most_steps)
        start = self._random.standard_normal(len(vector))
        second, _ = self._top(Recurrence(self._gram, start, vector), _TOLERANCE, first, most_steps)
        return np.array([first, min(second, first)])

    def multigrid(self) -> np.ndarray | None:
        """LOBPCG on shift - H H^T, with the shift just above the spectrum. None if the residual stays too large."""
        import pyamg
        from scipy.sparse.linalg import lobpcg

        # LOBPCG warns when it stops early, and convergence is judged below. catch_warnings is not thread-safe.
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
        h = self._graph.with_values(np.ones(self._graph.edges))
        gram = (h @ h.T).tocsr()
        first, vector = self._perron(_ROUGH_TOLERANCE, None)
        vectors = np.column_stack((vector, self._random.standard_normal((len(vector), 2))))
        margin = 2 * _ROUGH_TOLERANCE * first
        for _ in range(_MULTIGRID_ROUNDS):
            self._activity.report(None)
            shift = min(self._gram.ceiling, first + margin) * (1 + 1e-11)
            matrix = sp.csr_matrix(shift * sp.eye_array(len(vector)) - gram)
            matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
            # "local" weighting skips pyamg's spectral-radius estimate, which draws on NumPy's global generator.
            levels = pyamg.smoothed_aggregation_solver(
                matrix, np.abs(vectors[:, :1]) + 1e-12, smooth=("jacobi", {"weighting": "local"}), max_coarse=200
            )
            try:
                values, vectors = lobpcg(
                    matrix, vectors, M=levels.aspreconditioner(), tol=_TOLERANCE * first / 4, maxiter=25,
                    largest=False,
                )  # fmt: skip
            except (ValueError, np.linalg.LinAlgError):
                return None
            order = np.argsort(values)
            values, vectors = shift - values[order], vectors[:, order]
            residuals = np.linalg.norm(gram @ vectors - vectors * values, axis=0)
            if residuals[:2].max() <= _TOLERANCE * first:
                return values[:2]
            first, margin = values[0], 2 * residuals[0] + values[0] - values[2]
        return None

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
from biregcycles.spectra.singular import SingularValues

_TOLERANCE = 1e-8
"""On the residual of an eigenpair of H H^T, relative to the largest eigenvalue. It bounds the eigenvalue's error."""

_LONG_FROM = 100
"""A graph that extends this far is a chain, whose gap may be too small for Lanczos. Expanders stay far below."""

_RESTARTS_ON_A_CHAIN = 6
_MULTIGRID_ROUNDS = 6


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
    singular = SingularValues(graph)
    if singular.seconds < 0.02 + 2e-6 * graph.edges and singular.memory < 2**27:
        return gap_from(graph, singular.values())
    return gap_from(graph, np.sqrt(np.maximum(_two_largest_squares(graph), 0)))


def gap_from(graph: TannerGraph, singular_values: np.ndarray) -> SpectralGap:
    """The gap, given the largest singular values in descending order."""
    first = float(singular_values[0])
    second = float(singular_values[1]) if len(singular_values) > 1 else 0.0 if graph.m != graph.n else -first
    if abs(second) < 1e-6 * first:  # what the Gram matrix makes of zero
        second = 0.0
    if not (graph.edges and graph.is_biregular):
        return SpectralGap(first, second, first - second, None, None)
    dv, dc = graph.edges // graph.n, graph.edges // graph.m
    first, connected = math.sqrt(dv * dc), components(graph)[0] == 1
    second = min(second, first) if connected else first
    bound = math.sqrt(dv - 1) + math.sqrt(dc - 1)
    return SpectralGap(first, second, first - second, bound, bool(connected and second <= bound + 1e-9))


def _two_largest_squares(graph: TannerGraph) -> np.ndarray:
    """Lanczos; on a chain only under a cap, then LOBPCG with a multigrid preconditioner, then Lanczos without one."""
    from scipy.sparse.linalg import ArpackError

    gram = _Gram(graph)
    if extent(graph) >= _LONG_FROM:
        try:
            return gram.lanczos(_RESTARTS_ON_A_CHAIN)
        except ArpackError:
            if (values := gram.multigrid()) is not None:
                return values
    try:
        return gram.lanczos(None)
    except ArpackError as error:
        raise NumericalError(f"the spectral gap did not converge: {error}") from error


class _Gram:
    """H H^T as an operator, with the iterative solvers for its two largest eigenvalues."""

    def __init__(self, graph: TannerGraph) -> None:
        self._h = graph.with_values(np.ones(graph.edges))
        self._transpose = self._h.T.tocsr()
        self._regular = graph.is_biregular
        self._random = np.random.default_rng(0)
        self._activity = Activity("finding the spectral gap")
        self._ones = np.full(graph.m, graph.m**-0.5)
        self._ceiling = float((self._times(self._ones) / self._ones).max())  # the largest row sum

    def _times(self, vectors: np.ndarray) -> np.ndarray:
        self._activity.report(None)
        return self._h @ (self._transpose @ vectors)

    def _top(self, apply: Any, start: np.ndarray, tolerance: float, restarts: int | None) -> tuple[float, np.ndarray]:
        from scipy.sparse.linalg import LinearOperator, eigsh

        size = len(start)
        operator = LinearOperator((size, size), apply, dtype=float)
        values, vectors = eigsh(operator, 1, which="LA", v0=start, ncv=min(32, size), tol=tolerance, maxiter=restarts)
        return float(values[0]), vectors[:, 0]

    def _perron(self, tolerance: float, restarts: int | None) -> tuple[float, np.ndarray]:
        return (self._ceiling, self._ones) if self._regular else self._top(self._times, self._ones, tolerance, restarts)

    def lanczos(self, restarts: int | None) -> np.ndarray:
        """The second value comes from a fresh start with the first deflated, so that a repeated value is seen."""
        first, vector = self._perron(_TOLERANCE, restarts)

        def deflated(x: np.ndarray) -> np.ndarray:  # shifted by `first`, so that the tolerance is relative to it
            return self._times(x) + first * (x - 2 * (vector * x).sum() * vector)

        second, _ = self._top(deflated, self._random.standard_normal(len(vector)), _TOLERANCE / 2, restarts)
        return np.array([first, min(second - first, first)])

    def multigrid(self) -> np.ndarray | None:
        """LOBPCG on shift - H H^T, with the shift just above the spectrum. None if the residual stays too large."""
        import pyamg
        from scipy.sparse.linalg import lobpcg

        # LOBPCG warns when it stops early, and convergence is judged below. catch_warnings is not thread-safe.
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
        gram = (self._h @ self._transpose).tocsr()
        first, vector = self._perron(1e-3, None)
        vectors = np.column_stack((vector, self._random.standard_normal((len(vector), 2))))
        margin = 2e-3 * first
        for _ in range(_MULTIGRID_ROUNDS):
            shift = min(self._ceiling, first + margin) * (1 + 1e-11)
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
            residuals = np.linalg.norm(self._times(vectors) - vectors * values, axis=0)
            if residuals[:2].max() <= _TOLERANCE * first:
                return values[:2]
            first, margin = values[0], 2 * residuals[0] + values[0] - values[2]
        return None

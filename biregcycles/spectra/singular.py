"""The singular values of H, which are the non-negative eigenvalues of the adjacency matrix."""

import functools
from typing import Any

import numpy as np
import scipy.sparse as sp

from biregcycles.errors import require_choice
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.machine import require_memory
from biregcycles.runtime.threads import watch
from biregcycles.spectra import SOLVERS
from biregcycles.spectra import cache as spectrum_cache
from biregcycles.spectra.blocks import Blocks, cheapest_split, whole
from biregcycles.spectra.cache import CacheFolder
from biregcycles.spectra.lapack import IN_PLACE_FROM, eigenvalues_in_place, solve_seconds

_GRAM_ENTRIES_A_STEP = 2**20


class SingularValues:
    """The min(m, n) singular values of a graph's matrix, descending: what they would cost, and the values.

    "gram" takes the eigenvalues of the Gram matrix of the smaller side. That is several times faster than "svd", but
    blurs singular values below about 1e-6.
    """

    def __init__(
        self, graph: TannerGraph, solver: str = "auto", cache: CacheFolder = None, structure: bool = True
    ) -> None:
        require_choice("solver", solver, SOLVERS)
        self._graph, self._cache, self._structure = graph.wide(), cache, structure
        self.solver = "gram" if solver == "auto" else solver
        self._values = spectrum_cache.read(cache, self._graph, self.solver)
        self.cached = self._values is not None

    @functools.cached_property
    def _split(self) -> list[Blocks]:
        return cheapest_split(self._graph, self._seconds) if self._structure else whole(self._graph)

    def _seconds(self, blocks: Blocks) -> float:
        order, other = sorted(blocks.shape)
        slower = 1 + 3 * other / order if self.solver == "svd" else 1
        return blocks.number * solve_seconds(order, blocks.is_complex) * slower

    def _bytes(self, blocks: Blocks) -> int:
        order, other = sorted(blocks.shape)
        entries = 2 * order * other if self.solver == "svd" else order * order * (1 + (order < IN_PLACE_FROM))
        return blocks.number * (entries + 500 * order) * (16 if blocks.is_complex else 8)

    @property
    def seconds(self) -> float:
        """A rough time for what is still to be computed."""
        return 0.0 if self._values is not None else sum(map(self._seconds, self._split))

    @property
    def memory(self) -> int:
        """The bytes that the largest dense solve still to be done takes."""
        return 0 if self._values is not None else max(map(self._bytes, self._split), default=0)

    def values(self) -> np.ndarray:
        if self._values is None:
            self._values = self._compute()
            spectrum_cache.write(self._cache, self._graph, self.solver, self._values)
        return self._values

    def _compute(self) -> np.ndarray:
        graph = self._graph
        require_memory(
            self.memory,
            f"the dense solve for the spectrum of this {graph.m} x {graph.n} matrix",
            "`biregcycles count` and count_cycles(H) give the counts without it"
            + (', and solver="gram" needs less' if self.solver == "svd" else ""),
        )
        solve = _by_svd if self.solver == "svd" else _by_gram
        label = "solving for the spectrum"
        activity = Activity(label, self.seconds)
        found = [np.zeros(0)]
        for done, blocks in enumerate(self._split):
            if done:
                activity.report(done / len(self._split))
            values = watch(functools.partial(solve, blocks), Activity(label, self._seconds(blocks))).ravel()
            found += [values] * (1 + blocks.is_complex)
        values = np.sort(np.concatenate(found))[::-1]
        return np.concatenate((values, np.zeros(graph.m - len(values))))


def squared_error(singular_values: np.ndarray) -> float:
    """A bound on the error of each squared singular value.

    LAPACK's symmetric solvers are backward stable, with an error of p(m) eps |H H^T| for a slowly growing p. This
    takes p(m) = m + 32, far above what is seen in practice.
    """
    return (len(singular_values) + 32) * float(np.finfo(float).eps) * float(singular_values[0]) ** 2


def _by_svd(blocks: Blocks) -> np.ndarray:
    matrix = blocks.build()
    return np.linalg.svd(matrix.toarray() if sp.issparse(matrix) else matrix, compute_uv=False)


def _by_gram(blocks: Blocks) -> np.ndarray:
    matrix = blocks.build()
    if sp.issparse(matrix):
        squares = eigenvalues_in_place(_gram(matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T.tocsr()))
    else:
        matrix = matrix if matrix.shape[1] <= matrix.shape[2] else matrix.mT
        squares = np.linalg.eigvalsh(matrix @ matrix.conj().mT)
    return np.sqrt(np.maximum(squares, 0))


def _gram(matrix: Any) -> np.ndarray:
    """H H^T, dense, built a strip at a time so that nothing else of its size is held."""
    rows, columns = matrix.shape
    gram = np.zeros((rows, rows), matrix.dtype)
    adjoint = matrix.conj().T.tocsr()
    if matrix.nnz > 0.1 * rows * columns:  # dense enough for BLAS to win
        step = max(_GRAM_ENTRIES_A_STEP // rows, 256)
        for start in range(0, columns, step):
            strip = adjoint[start : start + step].toarray()
            for top in range(0, rows, step):
                gram[top : top + step] += strip[:, top : top + step].conj().T @ strip
    else:
        step = max(_GRAM_ENTRIES_A_STEP // rows, 1)
        for top in range(0, rows, step):
            (matrix[top : top + step] @ adjoint).toarray(out=gram[top : top + step])
    return gram

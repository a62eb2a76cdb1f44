"""The adjacency lists of a bipartite graph, one `Side` for each direction."""

from typing import NamedTuple

import numpy as np

from biregcycles.errors import InputError
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, prefetch, put
from biregcycles.runtime.vectors import CHUNK

CACHED_EDGES = 300_000
"""Adjacency lists longer than this outgrow a core's cache, and kernels then prefetch what they will read."""

AHEAD = 8
"""How many nodes ahead of its place a search then prefetches."""

_PADDING = 4 * CHUNK
_SORTED, _UNSORTED, _BROKEN = range(3)


class Side(NamedTuple):
    """Node u has the ascending neighbours[starts[u]:starts[u + 1]].

    Both arrays are read-only uint32. `neighbours` ends in padding, so that kernels may read a whole chunk anywhere.
    """

    starts: np.ndarray
    neighbours: np.ndarray

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(self.starts).astype(np.int64)

    @property
    def heads(self) -> np.ndarray:
        """For each edge in this side's order, its node on the other side."""
        return self.neighbours[:-_PADDING].view(np.int32)

    @property
    def tails(self) -> np.ndarray:
        """For each edge in this side's order, its node on this side."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees)


@helper
def common_degree(starts: np.ndarray) -> int:
    """The degree that every node has, or 0."""
    differences = np.uint32(0)
    for node in range(len(starts) - 1):
        differences |= np.uint32(at(starts, node + 1) - at(starts, node) - at(starts, 1))
    return 0 if differences else at(starts, 1)


def link_sides(indptr: np.ndarray, indices: np.ndarray, n: int) -> tuple[Side, Side] | None:
    """Copy a CSR pattern with `n` columns into both directions. None if a row is unsorted or repeats a column."""
    edges = len(indices)
    for array in (indptr, indices):
        if array.itemsize > 4 and array.size and array.view(np.uint64).max() >> 31:
            raise InputError("the sparse matrix is corrupt: an index is out of range")
    arrays = (
        indptr.astype(np.uint32),
        np.empty(edges + _PADDING, np.uint32),
        np.zeros(n + 1, np.uint32),
        np.empty(edges + _PADDING, np.uint32),
    )
    arrays[1][:edges] = indices
    status = _transpose(*arrays)
    if status == _BROKEN:
        raise InputError("the sparse matrix is corrupt: an index or a row pointer is out of range")
    if status == _UNSORTED:
        return None
    for array in arrays:
        array.setflags(write=False)
    return Side(arrays[0], arrays[1]), Side(arrays[2], arrays[3])


@kernel
def _transpose(starts: np.ndarray, columns: np.ndarray, column_starts: np.ndarray, rows: np.ndarray) -> int:
    """Check a CSR pattern and, if its rows ascend, fill in the CSC pattern by a counting sort."""
    m, n, edges = len(starts) - 1, len(column_starts) - 1, len(columns) - _PADDING
    broken = at(starts, 0) != 0 or at(starts, m) != edges
    for row in range(m):
        broken |= at(starts, row) > at(starts, row + 1)
    for edge in range(edges):
        broken |= at(columns, edge) >= n
    if broken:
        return _BROKEN
    for edge in range(edges, edges + _PADDING):
        columns[edge] = rows[edge] = 0
    large = edges > CACHED_EDGES
    for edge in range(edges):
        if large:
            prefetch(column_starts, at(columns, edge + _PADDING))
        column = at(columns, edge)
        put(column_starts, column + 1, at(column_starts, column + 1) + 1)
    total = 0
    for column in range(n):  # entry column + 1 starts as the column's first slot, and ends as its end
        degree = at(column_starts, column + 1)
        put(column_starts, column + 1, total)
        total += degree
    unsorted = False
    for row in range(m):
        previous = -1
        edge, end = at(starts, row), at(starts, row + 1)
        while edge < end:
            if large:
                prefetch(column_starts, at(columns, edge + _PADDING))
                prefetch(rows, at(column_starts, at(columns, edge + _PADDING // 2) + 1))
            column = at(columns, edge)
            unsorted |= column <= previous
            previous = column
            slot = at(column_starts, column + 1)
            put(rows, slot, row)
            put(column_starts, column + 1, slot + 1)
            edge += 1
    return _UNSORTED if unsorted else _SORTED

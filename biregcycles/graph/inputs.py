"""The one validator: anything that may stand for H becomes adjacency lists here. The input is never changed."""

import os
import sys
from typing import Any

import numpy as np
import scipy.sparse as sp

from biregcycles.errors import InputError
from biregcycles.graph.limits import require_size
from biregcycles.graph.sides import Side, link_sides


def sides_of(H: Any) -> tuple[Side, Side]:
    """The check side and the variable side of the graph whose edges are the non-zero entries of H."""
    if sp.issparse(H):
        return _from_sparse(H)
    networkx = sys.modules.get("networkx")
    if networkx is not None and isinstance(H, networkx.Graph):
        return _from_sparse(_biadjacency(networkx, H))
    if isinstance(H, str | bytes | os.PathLike):
        raise InputError("H must be a matrix or a graph, not a path or text; read a file with biregcycles.load")
    return _from_dense(H)


def _from_sparse(H: Any) -> tuple[Side, Side]:
    if H.ndim != 2:
        raise InputError(f"H must have two dimensions, but its shape is {H.shape}")
    (m, n), stored = H.shape, H.nnz
    require_size(m, n, stored)
    if H.format in ("csr", "csc"):
        lines, width = (m, n) if H.format == "csr" else (n, m)
        if len(H.indptr) != lines + 1 or len(H.data) != len(H.indices):
            raise InputError("the sparse matrix is corrupt: its arrays do not match its shape")
        sides = link_sides(H.indptr, H.indices[:stored], width)  # this also guards SciPy against a corrupt pattern
        if sides is not None and _all_plain_edges(H.data):
            return sides if H.format == "csr" else sides[::-1]
    entries = H.tocoo()
    # As everywhere in SciPy, an entry stored twice is the sum. Widened first, so that small types cannot wrap to 0.
    values = entries.data.astype(np.complex128 if entries.dtype.kind == "c" else np.float64)
    matrix = sp.csr_array((values, (entries.row, entries.col)), shape=H.shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return _from_entries(matrix.indptr, matrix.indices, matrix.data, n)


def _all_plain_edges(values: np.ndarray) -> bool:
    if not values.size:
        return True
    kind = values.dtype.kind
    # argmin is several times cheaper to call than min, and also finds a NaN.
    return (
        kind in "biuf" and values.item(values.argmin()) > 0 and (kind != "f" or values.item(values.argmax()) < np.inf)
    )


def _from_dense(H: Any) -> tuple[Side, Side]:
    if np.ma.is_masked(H):
        raise InputError("H has masked entries; fill them first, for example with H.filled(0)")
    try:
        array = np.asarray(H)
    except ValueError:
        raise InputError("the rows of H must all have the same length") from None
    if array.ndim != 2:
        found = f"its shape is {array.shape}" if array.ndim else f"it is of type {type(H).__name__}"
        raise InputError(f"H must be a matrix with two dimensions, or a bipartite graph, but {found}")
    require_size(*array.shape)
    if array.dtype.kind not in "biufc":
        array = _as_numbers(array)
    require_size(len(array), array.shape[1], int(np.count_nonzero(array)))
    rows, columns = np.nonzero(array)
    indptr = np.searchsorted(rows, np.arange(len(array) + 1))
    return _from_entries(indptr, np.ascontiguousarray(columns), array[rows, columns], array.shape[1])


def _as_numbers(array: np.ndarray) -> np.ndarray:
    for (row, column), value in np.ndenumerate(array):
        if isinstance(value, str | bytes) or not hasattr(value, "__float__"):
            raise InputError(f"H must hold numbers, but H[{row}, {column}] is {array.item(row, column)!r}")
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"H must hold numbers: {error}") from None


def _from_entries(indptr: np.ndarray, columns: np.ndarray, values: np.ndarray, n: int) -> tuple[Side, Side]:
    def place(faulty: np.ndarray) -> str:
        entry = int(faulty.argmax())
        return f"H[{np.searchsorted(indptr, entry, 'right') - 1}, {columns[entry]}]"

    if (undefined := ~np.isfinite(values)).any():
        raise InputError(f"{place(undefined)} is {values[undefined][0]}; entries must be finite, not NaN or infinite")
    if values.dtype.kind in "if" and (marker := values == -1).any():
        raise InputError(
            f"{place(marker)} is -1, so this is probably an exponent matrix: use TannerGraph.from_exponents(shifts, "
            "lift), or pass H != 0 if -1 does mean an edge"
        )
    sides = link_sides(indptr, columns, n)
    assert sides is not None
    return sides


def _biadjacency(networkx: Any, graph: Any) -> sp.coo_array:
    """Checks are the nodes with bipartite=0. Without that attribute, they are the smaller side of each component."""
    simple = networkx.Graph(graph)
    if graph.is_multigraph():
        for first, second in simple.edges:
            if graph.number_of_edges(first, second) > 1:
                raise InputError(f"the graph has a repeated edge between {first!r} and {second!r}")
    side = dict(simple.nodes(data="bipartite"))
    if not all(value in (0, 1) for value in side.values()):
        try:
            side = networkx.bipartite.color(simple)
        except networkx.NetworkXError:
            raise InputError("the graph is not bipartite: it has a cycle of odd length") from None
        for component in networkx.connected_components(simple):
            if 2 * sum(side[node] for node in component) <= len(component):
                side.update({node: 1 - side[node] for node in component})
    checks, variables = ([node for node in simple if side[node] == which] for which in (0, 1))
    require_size(len(checks), len(variables))
    number = {node: index for nodes in (checks, variables) for index, node in enumerate(nodes)}
    pairs = np.zeros((2, simple.number_of_edges()), np.int64)
    for edge, (first, second) in enumerate(simple.edges):
        if side[first] == side[second]:
            raise InputError(f"the graph is not bipartite as labelled: {first!r} and {second!r} are on the same side")
        pairs[int(side[first]), edge], pairs[int(side[second]), edge] = number[first], number[second]
    return sp.coo_array((np.ones(pairs.shape[1], bool), tuple(pairs)), shape=(len(checks), len(variables)))

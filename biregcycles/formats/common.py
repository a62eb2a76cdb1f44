"""What every reader shares: the options, and the step from edges or an array to a graph."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from biregcycles.formats.faults import Fault, option
from biregcycles.graph.limits import require_size
from biregcycles.graph.tanner import TannerGraph, from_edges
from biregcycles.runtime.feedback import note


class Options(NamedTuple):
    """What a file does not say itself."""

    lift: int | None
    length: int | None
    variable: str | None


def require_lift(options: Options, what: str) -> int:
    if options.lift is None:
        raise Fault(f"{what}, but the file does not give the circulant size; give it with {option('lift', 'Z')}")
    return options.lift


def first_true(mask: np.ndarray) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def edges_to_graph(
    checks: np.ndarray, variables: np.ndarray, shape: tuple[int, int], base: int, line_of: Callable[[int], Any]
) -> TannerGraph:
    """The graph of a list of edges numbered from `base`. An index out of range or a repeated edge is refused."""
    require_size(*shape, len(checks))
    for name, indices, size in (("check", checks, shape[0]), ("variable", variables, shape[1])):
        if (edge := first_true((indices < base) | (indices >= size + base))) is not None:
            span = f"{name}s are numbered from {base} to {size + base - 1}"
            raise Fault(f"{name} {indices[edge]} is out of range: {span}", line_of(edge))
    graph = from_edges(checks - base, variables - base, shape)
    if graph.edges < len(checks):
        keys = checks.astype(np.int64) * (shape[1] + 1) + variables
        order = np.argsort(keys, kind="stable")
        edge = int(order[1:][np.diff(keys[order]) == 0].min())
        raise Fault(f"the edge between check {checks[edge]} and variable {variables[edge]} is repeated", line_of(edge))
    return graph


def matrix_to_graph(matrix: Any, options: Options) -> TannerGraph:
    """A stored dense matrix is H, or an exponent matrix if it holds -1 or a lift is given. A sparse one is H."""
    if sp.issparse(matrix):
        return sparse_to_graph(matrix)
    if matrix.ndim == 2 and matrix.dtype.kind in "iuf" and (options.lift is not None or (matrix == -1).any()):
        return exponents_to_graph(matrix, require_lift(options, "the matrix holds -1, so it is an exponent matrix"))
    if matrix.dtype.kind in "iuf" and 2 * np.count_nonzero(matrix > 1) > matrix.size:
        note(f"most entries are above 1, and each was read as one edge; if they are shifts, give {option('lift', 'Z')}")
    return TannerGraph(matrix)


def exponents_to_graph(shifts: np.ndarray, lift: int) -> TannerGraph:
    if shifts.size and shifts.min() >= 0 and shifts.max() <= 1:
        note("a matrix of 0 and 1 was read as shifts, since a lift was given; leave the lift out if it is H itself")
    return TannerGraph.from_exponents(shifts, lift)


def sparse_to_graph(matrix: Any) -> TannerGraph:
    """In a matrix that is truly sparse, -1 is a signed entry, as in a boundary matrix, and not a zero block."""
    if matrix.dtype.kind in "if" and (matrix.data == -1).any():
        require_not_exponents(matrix.nnz, matrix.shape)
        matrix.data = np.where(matrix.data == -1, 1, matrix.data)
    return TannerGraph(matrix)


def require_not_exponents(entries: int, shape: tuple[int, int]) -> None:
    """Judge a sparse matrix that holds -1 by how full it is."""
    if 2 * entries > shape[0] * shape[1]:
        raise Fault(
            "the matrix holds -1 and is mostly full, so it is probably an exponent matrix; save it as a dense array "
            f"and give {option('lift', 'Z')}"
        )
    note("entries of -1 in this sparse matrix were read as edges")


def choose_variable(shapes: Mapping[str, tuple[int, ...]], wanted: str | None) -> str:
    """Among a file's numeric arrays: the one asked for, else the one called H, else the only matrix."""
    tables = {name: shape for name, shape in shapes.items() if len(shape) == 2}
    listing = ", ".join(f"{name} ({shape[0]} x {shape[1]})" for name, shape in list(tables.items())[:20]) or "none"
    if wanted is not None:
        if wanted not in tables:
            raise Fault(f"there is no numeric matrix called {wanted!r}; the file's matrices are: {listing}")
        return wanted
    matrices = [name for name, shape in tables.items() if min(shape) > 1]
    vectors = [name for name, shape in tables.items() if max(shape) > 1]
    for candidates in (["H"] if "H" in tables else [], ["h"] if "h" in matrices else [], matrices or vectors):
        if len(candidates) == 1:
            return candidates[0]
    if not vectors:
        raise Fault("the file holds no numeric matrix (structs, cells and objects are not opened)")
    raise Fault(f"the file holds several matrices and none is called H: {listing}; choose with {option('variable')}")

"""Split a matrix into independent blocks: by a DFT where it is quasi-cyclic, or by connected component."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from biregcycles.graph.components import components
from biregcycles.graph.exponents import Circulants
from biregcycles.graph.tanner import TannerGraph

_STACK_ENTRIES = 2**22
_STACK_FROM = 16
_TOO_BRIEF_TO_COMPARE = 0.01


class Blocks(NamedTuple):
    """`number` blocks of one shape. `build()` gives a dense stack (number, rows, columns), or one sparse block."""

    number: int
    shape: tuple[int, int]
    is_complex: bool
    """If so, the complex conjugate of each block is a block too."""
    build: Callable[[], Any]


def _stack_size(shape: tuple[int, int]) -> int:
    """How many blocks go into one dense stack; 0 where each is large enough to stay sparse."""
    size = _STACK_ENTRIES // sum(shape) ** 2
    return size if size >= _STACK_FROM else 0


def whole(graph: TannerGraph) -> list[Blocks]:
    """The matrix as one block."""
    return [Blocks(1, graph.shape, False, lambda: graph.with_values(np.ones(graph.edges)))]


def _phases(circulants: Circulants, frequency: Any, is_complex: bool) -> np.ndarray:
    entries = np.exp(2j * np.pi / circulants.lift * (frequency * circulants.shifts % circulants.lift))
    return entries if is_complex else np.rint(entries.real)


def fourier_block(circulants: Circulants, frequency: int) -> sp.csr_array:
    """One block of `fourier_blocks`, sparse."""
    entries = _phases(circulants, frequency, is_complex=2 * frequency % circulants.lift != 0)
    return sp.csr_array((entries, (circulants.rows, circulants.columns)), shape=circulants.shape)


def fourier_blocks(circulants: Circulants) -> list[Blocks]:
    """Block k has exp(2 pi i k s / Z) for each circulant of shift s. Blocks k and Z - k are conjugates."""
    lift, stack = circulants.lift, _stack_size(circulants.shape)
    real, paired = np.array([0] if lift % 2 else [0, lift // 2]), np.arange(1, (lift + 1) // 2)

    def build(frequencies: np.ndarray, is_complex: bool) -> Any:
        if not stack:
            return fourier_block(circulants, int(frequencies[0]))
        entries = _phases(circulants, frequencies[:, None], is_complex)
        dense = np.zeros((len(frequencies), *circulants.shape), entries.dtype)
        np.add.at(dense, (np.arange(len(dense))[:, None], circulants.rows, circulants.columns), entries)
        return dense

    step = max(min(stack, _STACK_ENTRIES // max(len(circulants.shifts), 1)), 1)
    return [
        Blocks(len(part), circulants.shape, is_complex, functools.partial(build, part, is_complex))
        for frequencies, is_complex in ((real, False), (paired, True))
        for part in _pieces(frequencies, step)
    ]


def component_blocks(graph: TannerGraph) -> list[Blocks]:
    """One block for each component that has an edge."""
    count, labels = components(graph)
    if count == 1:
        return whole(graph)
    sides = (labels[: graph.m], labels[graph.m :])
    sizes = np.stack([np.bincount(side, minlength=count) for side in sides], axis=1)
    orders = [np.argsort(side, kind="stable") for side in sides]
    firsts = np.cumsum(sizes, axis=0) - sizes
    matrix = graph.with_values(np.ones(graph.edges))[orders[0]][:, orders[1]]

    def build(members: np.ndarray, shape: tuple[int, int]) -> Any:
        if not _stack_size(shape):
            top, left = firsts[members[0]]
            return matrix[top : top + shape[0], left : left + shape[1]]
        entries = matrix[(firsts[members, :1] + np.arange(shape[0])).ravel()].tocoo()
        block, row = np.divmod(entries.row, shape[0])
        dense = np.zeros((len(members), *shape))
        dense[block, row, entries.col - firsts[members[block], 1]] = 1
        return dense

    shapes, kinds = np.unique(sizes, axis=0, return_inverse=True)
    return [
        Blocks(len(part), (rows, columns), False, functools.partial(build, part, (rows, columns)))
        for kind, (rows, columns) in enumerate(shapes.tolist())
        if rows and columns
        for part in _pieces(np.flatnonzero(kinds.ravel() == kind), max(_stack_size((rows, columns)), 1))
    ]


def cheapest_split(graph: TannerGraph, seconds: Callable[[Blocks], float]) -> list[Blocks]:
    """The split that should take the least time. Components are not even looked for if the DFT leaves little to do."""

    def total(split: list[Blocks]) -> float:
        return sum(map(seconds, split))

    split = fourier_blocks(graph.circulants()) if graph.lift > 1 else whole(graph)
    return split if total(split) < _TOO_BRIEF_TO_COMPARE else min(split, component_blocks(graph), key=total)


def _pieces(array: np.ndarray, size: int) -> Iterator[np.ndarray]:
    return (array[start : start + size] for start in range(0, len(array), size))

"""The cycles themselves, one at a time."""

from collections.abc import Iterator
from typing import NamedTuple

from biregcycles.counting.enumeration import half_length
from biregcycles.counting.listing import cycle_blocks
from biregcycles.errors import require_integer
from biregcycles.graph.tanner import GraphLike, TannerGraph, as_graph


class Cycle(NamedTuple):
    """The cycle checks[0], variables[0], checks[1], variables[1], ... and back to checks[0], its lowest check."""

    checks: tuple[int, ...]
    variables: tuple[int, ...]

    @property
    def length(self) -> int:
        return 2 * len(self.checks)


def iter_cycles(H: GraphLike, max_length: int, min_length: int = 4) -> Iterator[Cycle]:
    """Yield each cycle with a length in this range once, lazily, in order of its lowest check.

    >>> list(iter_cycles([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 6))
    [Cycle(checks=(0, 2, 1), variables=(0, 2, 1))]
    """
    graph = as_graph(H)
    longest = 2 * half_length(graph, require_integer("max_length", max_length, 2))
    return _cycles(graph, max(require_integer("min_length", min_length, 0), 4), longest)


def _cycles(graph: TannerGraph, shortest: int, longest: int) -> Iterator[Cycle]:
    if shortest > longest:
        return
    for lengths, block, _ in cycle_blocks(graph, shortest, longest):
        nodes, start = tuple(block.tolist()), 0
        for length in lengths.tolist():
            yield Cycle(nodes[start : start + length : 2], nodes[start + 1 : start + length : 2])
            start += length

"""What the half-paths are asked to count, and the result."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from biregcycles.counting.paths.pairs import NEAR_SIDE, NO_SIDE
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.machine import require_memory


class Wanted(NamedTuple):
    """What to count besides the totals. Cycles are sorted by weights or by EMD, not by both."""

    edges: bool = False
    weights: np.ndarray | None = None
    """By node, checks first."""
    emd_side: int = NO_SIDE
    """NEAR_SIDE if the rows of the graph are the code's variables, and FAR_SIDE if its columns are."""

    @property
    def is_sorted(self) -> bool:
        return self.weights is not None or self.emd_side != NO_SIDE

    def shapes(self, graph: TannerGraph, girth: int, depth: int, copies: int) -> list[tuple[int, ...]]:
        """The shapes of the arrays of a Tally, refused if that many copies do not fit in memory."""
        lengths, totals = depth - girth // 2 + 1 if self.edges else 0, 0
        if self.weights is not None:
            totals = int(np.sort(self.weights)[-2 * depth :].sum()) + 1
        elif self.emd_side != NO_SIDE:
            degrees = graph.check_degrees if self.emd_side == NEAR_SIDE else graph.variable_degrees
            totals = int(np.sort(degrees)[-depth:].sum()) + 1
        if lengths or totals:
            size = 8 * copies * (lengths * graph.edges + (depth + 1) * totals)
            require_memory(size, f"a table of the cycles up to length {2 * depth}", "lower max_length")
        return [(depth + 1,), (lengths, graph.edges), (depth + 1, totals)]


TOTALS = Wanted()


@dataclass
class Tally:
    """The cycles of length 2l, at index l."""

    counts: list[int]
    edge_counts: np.ndarray
    """Row l - girth/2 has the cycles through each edge, in the order of the rows of H. Empty unless wanted."""
    histogram: np.ndarray
    """Row l has the cycles of each total weight or EMD. Empty unless wanted."""

    def by_length(self, girth: int, max_length: int) -> dict[int, int]:
        """The counts, with 0 for lengths that are too long for the graph."""
        halves = range(girth // 2, max_length // 2 + 1)
        return {2 * half: self.counts[half] if half < len(self.counts) else 0 for half in halves}


def orbit_leaders(graph: TannerGraph) -> np.ndarray:
    """For each edge of a quasi-cyclic graph, the index of the edge of its circulant in the block's first row."""
    lift, checks = graph.lift, graph.sides[0]
    rows, columns = checks.tails.astype(np.int64), checks.heads.astype(np.int64)
    leaders = (rows - rows % lift) * graph.n + columns - columns % lift + (columns - rows) % lift
    return np.searchsorted(rows * graph.n + columns, leaders)

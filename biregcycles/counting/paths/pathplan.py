"""Cycles as pairs of half-paths: exact at any length, in any bipartite graph, and the fastest way on sparse codes."""

from dataclasses import dataclass

import numpy as np

from biregcycles.counting.paths.join import DONE, join_paths
from biregcycles.counting.paths.trees import sample_paths
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.machine import free_memory, require_memory
from biregcycles.runtime.threads import BRIEF_SECONDS, STOP, share
from biregcycles.runtime.vectors import SPAN

MAX_PATHS = 2**28
"""The most paths that one root's tree may hold. A path takes 16 bytes, or 24 with counts for each edge."""

_HOPELESS_SECONDS = 1e8
"""Work of years will be interrupted, so it is not given gigabytes first."""

_FOREST_PATHS = 6000
"""Small trees are grown together, up to about this many paths."""

_MOST_STAMPS = 2**15

_LEAST_LIFT = 5
"""Below this, deleting finished roots saves more than taking one root an orbit."""

_SECONDS_A_ROOT, _SECONDS_A_PATH, _SECONDS_A_MEETING, _SECONDS_A_PAIR = 50e-9, 3e-9, 7e-9, 0.05e-9
_SECONDS_A_WEIGHED_PAIR = 1.5e-9


@dataclass
class Tally:
    """The cycles of length 2l, at index l."""

    counts: list[int]
    edge_counts: np.ndarray
    """Row l - girth/2 has the cycles through each edge, in the order of the rows of H. Empty unless asked for."""
    histogram: np.ndarray
    """Row l has the cycles of each total weight. Empty unless weights were given."""


class PathPlan:
    """The roots for the cycles of length up to 2 depth, and the time they should take. Roots are checks."""

    def __init__(self, graph: TannerGraph, girth: int, depth: int, through: int | None = None) -> None:
        """With `through`, only the cycles through that check are counted."""
        self._graph, self._girth, self._depth = graph, girth, depth
        self._lift = graph.lift if graph.lift >= _LEAST_LIFT and through is None else 1
        self._deleting = self._lift == 1 and through is None
        self._roots = (
            np.arange(0, graph.m, self._lift, dtype=np.int32) if through is None else np.array([through], np.int32)
        )
        estimate = np.zeros(depth + 1)
        samples = min(max(32, graph.edges // 2000), 256)
        checks, variables = graph.sides
        trail = np.empty(depth + 1, np.int64)
        sample_paths(*checks, *variables, self._roots, self._deleting, girth, samples, trail, estimate)
        paths = estimate.tolist()
        meetings = pairs = 0.0
        for level in range(girth // 2, depth + 1):
            # Deletion favours early roots, so the mean of the square is above the square of the mean.
            spread = (level // 2 + 1) ** 2 / (level // 2 * 2 + 1) if self._deleting else 1
            crowd = paths[level] * spread / (graph.n if level & 1 else graph.m)
            meetings += paths[level] * min(crowd, 1) * level
            pairs += paths[level] * crowd * level / 2
        self._largest_tree = sum(paths) * (depth // 2 + 1 if self._deleting else 1)
        self.cycles = len(self._roots) * pairs / depth
        """An estimate of the cycles that the roots will find."""
        self._other_seconds = _SECONDS_A_ROOT + sum(paths) * _SECONDS_A_PATH + pairs * _SECONDS_A_PAIR
        self.seconds = len(self._roots) * (self._other_seconds + meetings * _SECONDS_A_MEETING)

    def refine(self) -> None:
        """Correct `seconds` by a trial on a few roots: in a lattice or a chain, paths meet more than at random."""
        roots = np.ascontiguousarray(self._roots[len(self._roots) // 200 :: 100])
        if (outputs := self._join(roots, 1, False, None)) is not None:
            meetings = int(outputs[0][0]) / len(roots) * self._depth
            self.seconds = len(self._roots) * (self._other_seconds + meetings * _SECONDS_A_MEETING)

    @property
    def has_tiny_trees(self) -> bool:
        """Whether a root has so few paths that no sweep over the graph can compete."""
        return self._largest_tree < 200

    @property
    def all_cycles(self) -> float:
        """An estimate of the cycles in the graph."""
        return self.cycles * (1 if self._deleting else self._lift / self._depth)

    def tally(self, threads: int, edges: bool = False, weights: np.ndarray | None = None) -> Tally | None:
        """Count, also for each edge and by the total of node `weights` (checks first) if asked.

        Returns None if the paths from one root do not fit in memory.
        """
        outputs = self._join(self._roots, threads, edges, weights)
        if outputs is None and self.seconds < BRIEF_SECONDS:  # the sample missed a dense spot
            self.seconds = 2 * BRIEF_SECONDS
            outputs = self._join(self._roots, threads, edges, weights)
        return None if outputs is None else self._over_orbits(*outputs)

    def _join(
        self, roots: np.ndarray, threads: int, edges: bool, weights: np.ndarray | None
    ) -> list[np.ndarray] | None:
        graph, depth = self._graph, self._depth
        limit = MAX_PATHS if self.seconds < BRIEF_SECONDS else min(MAX_PATHS, free_memory() // (48 * threads))
        if self._largest_tree > 2 * limit or self.seconds > _HOPELESS_SECONDS:
            return None
        if self.seconds < BRIEF_SECONDS:  # brief work cannot be interrupted, so it must not meet a huge tree
            limit = min(limit, int(8 * self._largest_tree) + 4 * _FOREST_PATHS)
        seconds = self.seconds * (1 + edges) + (0 if weights is None else self.cycles * _SECONDS_A_WEIGHED_PAIR)
        seconds *= len(roots) / len(self._roots)
        shapes = tally_shapes(graph, self._girth, depth, edges, weights, threads)
        weights = np.empty(0, np.int64) if weights is None else weights
        trees = max(1, min(int(_FOREST_PATHS / (self._largest_tree + 1)), 64))

        def work(control: np.ndarray) -> list[np.ndarray] | None:
            outputs = [np.zeros(shape, np.int64) for shape in shapes]
            bounds = np.empty((depth + 1, trees + 1), np.int64)
            inner = np.empty(64 + 64 * depth + max(64 * depth, 8192), np.int32)
            marks = np.zeros(graph.m + graph.n, np.int64)
            stamps = np.empty(1 << (min(max(graph.shape), _MOST_STAMPS) - 1).bit_length(), np.uint8)
            unit, room = DONE, min(int(2 * trees * self._largest_tree) + 1024, limit)
            while room > 2 * trees + SPAN:
                forest = np.empty((4, room), np.int32)
                table = np.empty(1 << (min(max(graph.shape), 12 * room // trees) - 1).bit_length(), np.int32)
                partners = np.zeros(room if edges else 0, np.int64)
                unit = join_paths(
                    *graph.sides[0], *graph.sides[1], roots, self._deleting, self._girth, control, unit, forest, bounds,
                    table, stamps, inner, marks, partners, weights, *outputs,
                )  # fmt: skip
                if unit == DONE:
                    return outputs
                room = min(4 * room, limit) if room < limit else 0
            control[STOP] = 1
            return None

        results = share(work, -(-len(roots) // trees), threads, seconds, f"counting cycles to length {2 * depth}")
        parts = [part for part in results if part is not None]
        if len(parts) < len(results):
            return None
        for part in parts[1:]:
            for total, addend in zip(parts[0], part, strict=True):
                total += addend
        return parts[0]

    def _over_orbits(self, counts: np.ndarray, edge_counts: np.ndarray, histogram: np.ndarray) -> Tally:
        """Scale the roots' cycles up to the graph's. A cycle of length 2l has l checks, whatever its own orbit."""
        lift, counts[0] = self._lift, 0
        if lift == 1:
            return Tally(counts.tolist(), edge_counts, histogram)
        checks_on_cycle = np.maximum(np.arange(len(counts)), 1).astype(object)
        if histogram.size:
            histogram = histogram.astype(object) * lift // checks_on_cycle[:, None]
        if edge_counts.size:
            edge_counts = edge_counts[:, orbit_leaders(self._graph)]
        return Tally((counts.astype(object) * lift // checks_on_cycle).tolist(), edge_counts, histogram)


def tally_shapes(
    graph: TannerGraph, girth: int, depth: int, edges: bool, weights: np.ndarray | None, copies: int
) -> list[tuple[int, ...]]:
    """The shapes of the arrays of a Tally, refused if that many copies do not fit in memory."""
    lengths = depth - girth // 2 + 1 if edges else 0
    totals = 0 if weights is None else int(np.sort(weights)[-2 * depth :].sum()) + 1
    size = 8 * copies * (lengths * graph.edges + (depth + 1) * totals)
    require_memory(size, f"a table of the cycles up to length {2 * depth}", "lower max_length")
    return [(depth + 1,), (lengths, graph.edges), (depth + 1, totals)]


def orbit_leaders(graph: TannerGraph) -> np.ndarray:
    """For each edge of a quasi-cyclic graph, the index of the edge of its circulant in the block's first row."""
    lift, checks = graph.lift, graph.sides[0]
    rows, columns = checks.tails.astype(np.int64), checks.heads.astype(np.int64)
    leaders = (rows - rows % lift) * graph.n + columns - columns % lift + (columns - rows) % lift
    return np.searchsorted(rows * graph.n + columns, leaders)

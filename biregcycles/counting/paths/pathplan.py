"""Cycles as pairs of half-paths: exact at any length, in any bipartite graph, and the fastest way on sparse codes."""

from collections.abc import Callable

import numpy as np

from biregcycles.counting.paths.join import BYTES_A_PATH, Scratch, join_paths
from biregcycles.counting.paths.pairs import NO_SIDE, Ledger
from biregcycles.counting.paths.tally import TOTALS, Tally, Wanted, orbit_leaders
from biregcycles.counting.paths.trees import Rooted, sample_paths
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.machine import free_memory
from biregcycles.runtime.threads import BRIEF_SECONDS, Abandoned, share
from biregcycles.runtime.tickets import NO_UNIT, Tickets
from biregcycles.runtime.vectors import SPAN

MAX_PATHS = 2**28
"""The most paths that one root's tree may hold."""

_USABLE_MEMORY = 0.6
"""The part of the free memory that the trees may reserve. Most of their scratch is never touched."""

_HOPELESS_SECONDS = 1e8
"""Work of years will be interrupted, so it is not given gigabytes first."""

_FOREST_PATHS, _MOST_TREES = 6000, 64
"""Small trees are grown together, up to about this many paths."""

_SPARE_PATHS = 1024
_ROOM_GROWTH = 4
_TINY_TREE = 200

_BRIEF_EXCESS = 8
"""Brief work cannot be interrupted, so it stops at a tree that is this many times larger than estimated."""

_LEAST_LIFT = 5
"""Below this, deleting finished roots saves more than taking one root an orbit."""

_LEAST_SAMPLES, _MOST_SAMPLES, _EDGES_A_SAMPLE = 32, 256, 2000
_ROOTS_A_TRIAL = 100

_SHUFFLED_FROM_SECONDS = 0.5
"""Deletion makes early roots the slowest. Longer work takes its roots in random order, so that progress is even."""

# Fitted to timings of the kernel.
_SECONDS_A_ROOT, _SECONDS_A_PATH, _SECONDS_A_MEETING, _SECONDS_A_PAIR = 50e-9, 3e-9, 7e-9, 0.05e-9
_SECONDS_A_WEIGHED_PAIR, _SECONDS_AN_EMD = 1.5e-9, 30e-9

_NOTHING = np.empty(0, np.int64)

Patience = Callable[[float], bool]
"""Tells from the seconds spent so far whether to go on."""


class _Watched(Activity):
    def __init__(self, label: str, seconds: float, patience: Patience | None) -> None:
        super().__init__(label, seconds)
        self._patience = patience

    def report(self, fraction: float | None) -> None:
        if self._patience is not None and not self._patience(self.elapsed):
            raise Abandoned
        super().report(fraction)


class PathPlan:
    """The roots for the cycles of length up to 2 depth, and the time they should take. Roots are checks."""

    def __init__(self, graph: TannerGraph, girth: int, depth: int, through: int | None = None) -> None:
        """With `through`, only the cycles through that check are counted."""
        self._graph, self._depth = graph, depth
        self._lift = graph.lift if graph.lift >= _LEAST_LIFT and through is None else 1
        deleting = self._lift == 1 and through is None
        if through is None:
            self.roots = np.arange(0, graph.m, self._lift, dtype=np.int32)
        else:
            self.roots = np.array([through], np.int32)
        self._rooted = Rooted(*graph.sides, self.roots, deleting, girth)
        estimate = np.zeros(depth + 1)
        samples = min(max(_LEAST_SAMPLES, graph.edges // _EDGES_A_SAMPLE), _MOST_SAMPLES)
        sample_paths(self._rooted, samples, np.empty(depth + 1, np.int64), estimate)
        paths = estimate.tolist()
        meetings = pairs = 0.0
        for level in range(girth // 2, depth + 1):
            others = paths[level] / (graph.n if level & 1 else graph.m)  # that end where a given path does
            if deleting:
                others *= _unevenness(level // 2)
            meetings += paths[level] * min(others, 1) * level
            pairs += paths[level] * others * level / 2
        self._largest_tree = sum(paths) * (depth // 2 + 1 if deleting else 1)
        self.cycles = len(self.roots) * pairs / depth
        """An estimate of the cycles that the roots will find."""
        self._other_seconds = _SECONDS_A_ROOT + sum(paths) * _SECONDS_A_PATH + pairs * _SECONDS_A_PAIR
        self.seconds = len(self.roots) * (self._other_seconds + meetings * _SECONDS_A_MEETING)

    def refine(self) -> None:
        """Correct `seconds` by a trial on a few roots: in a lattice or a chain, paths meet more than at random."""
        roots = self.roots[len(self.roots) // (2 * _ROOTS_A_TRIAL) :: _ROOTS_A_TRIAL].copy()
        try:
            meetings = int(self._join(roots, 1, TOTALS, None)[0][0]) / len(roots) * self._depth
        except Abandoned:
            return
        self.seconds = len(self.roots) * (self._other_seconds + meetings * _SECONDS_A_MEETING)

    @property
    def has_tiny_trees(self) -> bool:
        """Whether a root has so few paths that no sweep over the graph can compete."""
        return self._largest_tree < _TINY_TREE

    @property
    def all_cycles(self) -> float:
        """An estimate of the cycles in the graph."""
        return self.cycles * (1 if self._rooted.deleting else self._lift / self._depth)

    def tally(self, threads: int, wanted: Wanted = TOTALS, patience: Patience | None = None) -> Tally | None:
        """The graph's cycles. None if the paths from one root do not fit in memory, or patience runs out."""
        found = self.join(self.roots, threads, wanted, patience)
        return None if found is None else self.over_orbits(found)

    def join(
        self, roots: np.ndarray, threads: int, wanted: Wanted = TOTALS, patience: Patience | None = None
    ) -> list[np.ndarray] | None:
        """What `tally` finds from some of the roots, as arrays that can be added up."""
        try:
            return self._join(roots, threads, wanted, patience)
        except Abandoned:
            if self.seconds >= BRIEF_SECONDS:
                return None
        self.seconds = 2 * BRIEF_SECONDS  # the sample missed a dense spot
        if patience is not None and not patience(self.seconds):
            return None
        return self.join(roots, threads, wanted, patience)

    def over_orbits(self, found: list[np.ndarray]) -> Tally:
        """Scale the roots' cycles up to the graph's. A cycle of length 2l has l checks, whatever its own orbit."""
        (_, edge_counts, histogram), counts, lift = found, [0, *found[0].tolist()[1:]], self._lift
        if lift == 1:
            return Tally(counts, edge_counts, histogram)
        checks_on_cycle = [1, *range(1, len(counts))]
        if histogram.size:
            histogram = histogram.astype(object) * lift // np.array(checks_on_cycle, object)[:, None]
        if edge_counts.size:
            edge_counts = edge_counts[:, orbit_leaders(self._graph)]
        counts = [count * lift // checks for count, checks in zip(counts, checks_on_cycle, strict=True)]
        return Tally(counts, edge_counts, histogram)

    def _path_limit(self, threads: int) -> int:
        """The most paths that one thread may hold. Abandoned if that is plainly too few."""
        if self.seconds < BRIEF_SECONDS:
            limit = min(MAX_PATHS, int(_BRIEF_EXCESS * self._largest_tree) + _ROOM_GROWTH * _FOREST_PATHS)
        else:
            limit = min(MAX_PATHS, int(_USABLE_MEMORY * free_memory()) // (BYTES_A_PATH * threads))
        if self._largest_tree > 2 * limit or self.seconds > _HOPELESS_SECONDS:
            raise Abandoned
        return limit

    def _seconds_for(self, wanted: Wanted) -> float:
        seconds = 2 * self.seconds if wanted.edges else self.seconds
        if wanted.is_sorted:
            seconds += self.cycles * (_SECONDS_A_WEIGHED_PAIR if wanted.emd_side == NO_SIDE else _SECONDS_AN_EMD)
        return seconds

    def _join(self, roots: np.ndarray, threads: int, wanted: Wanted, patience: Patience | None) -> list[np.ndarray]:
        graph, depth, limit = self._rooted, self._depth, self._path_limit(threads)
        seconds = self._seconds_for(wanted) * len(roots) / len(self.roots)
        if seconds > _SHUFFLED_FROM_SECONDS and self._largest_tree > _FOREST_PATHS:
            roots = np.random.default_rng(0).permutation(roots)
        if roots is not graph.roots:
            graph = graph._replace(roots=roots)
        shapes = wanted.shapes(self._graph, graph.girth, depth, threads)
        weights = _NOTHING if wanted.weights is None else wanted.weights
        trees = max(1, min(int(_FOREST_PATHS / (self._largest_tree + 1)), _MOST_TREES))

        def work(tickets: Tickets) -> list[np.ndarray]:
            counts, edge_counts, histogram = (np.zeros(shape, np.int64) for shape in shapes)
            load = _NOTHING if wanted.emd_side == NO_SIDE else np.zeros(max(self._graph.shape), np.int64)
            unit, room = NO_UNIT, min(int(2 * trees * self._largest_tree) + _SPARE_PATHS, limit)
            while room > 2 * trees + SPAN:
                partners = np.zeros(room, np.int64) if wanted.edges else _NOTHING
                ledger = Ledger(counts, partners, edge_counts, histogram, weights, wanted.emd_side)
                unit = join_paths(graph, tickets, unit, Scratch.allocate(graph, depth, trees, room), ledger, load)
                if unit == NO_UNIT:
                    return [counts, edge_counts, histogram]
                if room == limit:
                    break
                room = min(_ROOM_GROWTH * room, limit)
            raise Abandoned

        activity = _Watched(f"counting cycles to length {2 * depth}", seconds, patience)
        totals, *others = share(work, -(-len(roots) // trees), threads, activity)
        for part in others:
            for total, addend in zip(totals, part, strict=True):
                total += addend
        return totals


def _unevenness(checks: int) -> float:
    """The mean square of the number of paths from a root, over the square of its mean, under deletion.

    A root with a part x of the checks left keeps x^k of the paths that pass k more checks, and x is uniform.
    """
    return (checks + 1) ** 2 / (2 * checks + 1)

"""Grow the trees of paths from a few roots, and estimate their size beforehand.

Path p ends at node[p] and continues path parent[p]. Roots are on the *near* side, and odd levels on the *far* side.
"""

from typing import NamedTuple

import numpy as np

from biregcycles.graph.sides import CACHED_EDGES, Side
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.randomness import below, next_state
from biregcycles.runtime.scalars import at, prefetch, put
from biregcycles.runtime.vectors import CHUNK, SPAN, copy_chunk_without, fill_chunk, leading_below

_AHEAD = 20
_NO_NODE = 2**31 - 1
_MOST_PATHS_ESTIMATED = 1e100


class Rooted(NamedTuple):
    """A graph, and the roots whose cycles are wanted."""

    near: Side
    far: Side
    roots: np.ndarray
    deleting: bool
    """Whether near nodes below the root are left out, so that each cycle is found from one root only."""
    girth: int


class Forest(NamedTuple):
    """The trees of a few roots, which are grown together so that their reads from memory overlap."""

    node: np.ndarray
    parent: np.ndarray
    bounds: np.ndarray
    """Level l of tree t is the paths from bounds[l, t] to bounds[l, t + 1]."""
    edge: np.ndarray
    """For the paths of the level that is being extended: where the steps from the end begin in its side's lists."""
    ways: np.ndarray
    """For the same paths: how many steps lead on."""


@helper
def _locate(side: Side, degree: int, forest: Forest, paths: tuple[int, int, int], floor: int) -> None:
    """Fill `edge` and `ways` for the paths first..last, of a level that ends at level_end, from node `floor` up.

    This is a pass of its own because none of its addresses hangs on an earlier path, so the reads overlap. On a long
    code the time goes to cache misses: lists are then fetched ahead, and where all have one `degree` (otherwise 0),
    `starts` is not read at all.
    """
    (starts, neighbours), node, (first, last, level_end) = side, forest.node, paths
    for path in range(first, last):
        if len(neighbours) > CACHED_EDGES:
            ahead = at(node, min(path + _AHEAD, level_end - 1))
            if not degree:
                prefetch(starts, at(node, min(path + 2 * _AHEAD, level_end - 1)))
            ahead = ahead * degree if degree else at(starts, ahead)
            prefetch(neighbours, ahead)
            prefetch(neighbours, ahead + CHUNK)
        end = at(node, path)
        edge, stop = (end * degree, (end + 1) * degree) if degree else (at(starts, end), at(starts, end + 1))
        if floor:
            skipped = leading_below(neighbours, edge, floor)
            while skipped == CHUNK and edge + CHUNK < stop:
                edge += CHUNK
                skipped = leading_below(neighbours, edge, floor)
            edge += skipped  # the step back is to a kept node, so this stays within the list
        else:
            prefetch(neighbours, edge)
            prefetch(neighbours, edge + CHUNK)
        put(forest.edge, path, edge)
        put(forest.ways, path, stop - edge - 1)


@helper
def _extend(neighbours: np.ndarray, forest: Forest, first: int, last: int, size: int) -> int:
    """Append at `size` every step, other than the step back, that `_locate` found for paths first..last.

    Returns the new end of the trees, or -1 if they do not fit. A whole chunk is written whatever the degree, so short
    lists cost no branch.
    """
    node, parent = forest.node, forest.parent
    room = len(node) - SPAN  # a vector scan may read this far past the last path
    for path in range(first, last):
        back, edge, count = at(node, at(parent, path)), at(forest.edge, path), at(forest.ways, path)
        if size + count > room:
            return -1
        copy_chunk_without(neighbours, edge, back, node, size)
        fill_chunk(parent, size, path)
        done = CHUNK
        while done < count:
            copy_chunk_without(neighbours, edge + done, back, node, size + done)
            fill_chunk(parent, size + done, path)
            done += CHUNK
        size += count
    return size


@helper
def _drop_crossings(node: np.ndarray, parent: np.ndarray, first: int, last: int, level: int) -> int:
    """Remove the walks among first..last that end at a node that they have passed. Returns the new end."""
    size = first
    for path in range(first, last):
        end, earlier, simple = at(node, path), path, True
        for _ in range(level // 2):
            earlier = at(parent, at(parent, earlier))
            simple &= at(node, earlier) != end
        put(parent, size, at(parent, path))
        put(node, size, end)
        size += simple
    return size


@helper
def share_first_step(parent: np.ndarray, one: int, other: int, level: int) -> bool:
    for _ in range(level - 1):
        one, other = at(parent, one), at(parent, other)
    return one == other


@helper
def grow(graph: Rooted, degrees: tuple[int, int], roots: np.ndarray, forest: Forest) -> int:
    """Build the trees of these roots. Returns the depth reached, or -1 if they do not fit.

    `degrees` has the common degree of the near and of the far side, or 0.
    """
    (near_starts, near_neighbours), node, parent, bounds = graph.near, forest.node, forest.parent, forest.bounds
    trees = size = len(roots)
    for tree in range(trees):
        put(node, tree, at(roots, tree))
        bounds[1, tree] = size
        edge = at(near_starts, at(roots, tree))
        degree = at(near_starts, at(roots, tree) + 1) - edge
        if size + degree > len(node) - SPAN:
            return -1
        for done in range(0, degree, CHUNK):
            copy_chunk_without(near_neighbours, edge + done, _NO_NODE, node, size + done)
            fill_chunk(parent, size + done, tree)
        size += degree
    bounds[1, trees] = size
    for level in range(2, len(bounds)):
        side = graph.near if level & 1 else graph.far
        above, here = bounds[level - 1], bounds[level]
        degree, level_end = degrees[0] if level & 1 else degrees[1], size
        if graph.deleting and not level & 1:
            for tree in range(trees):
                first, last = at(above, tree), at(above, tree + 1)
                _locate(side, degree, forest, (first, last, level_end), at(roots, tree))
        else:
            _locate(side, degree, forest, (at(above, 0), level_end, level_end), 0)
        for tree in range(trees):
            first = size
            put(here, tree, first)
            size = _extend(side.neighbours, forest, at(above, tree), at(above, tree + 1), size)
            if size < 0:
                return -1
            if level >= graph.girth:
                size = _drop_crossings(node, parent, first, size, level)
            # With one branch left no cycle can close. Stopping there keeps graphs of huge girth near linear.
            if level & (level - 1) == 0 and size > first and share_first_step(parent, first, size - 1, level):
                size = first
        put(here, trees, size)
        if size == at(here, 0):
            return level - 1
    return len(bounds) - 1


@kernel
def sample_paths(graph: Rooted, samples: int, trail: np.ndarray, paths: np.ndarray) -> None:
    """Estimate the mean number of paths of each length from a root, by Knuth's method of random descents.

    Only the choice of kernel and the size of its scratch depend on this, never a count. The seed is fixed.
    """
    near, far, roots, deleting, girth = graph
    state = 0
    for sample in range(samples):
        root = at(roots, (2 * sample + 1) * len(roots) // (2 * samples))
        trail[0] = root
        weight = 1.0 / samples
        for level in range(1, len(paths)):
            starts, neighbours = near if level & 1 else far
            edge, stop = at(starts, trail[level - 1]), at(starts, trail[level - 1] + 1)
            while deleting and not level & 1 and at(neighbours, edge) < root:
                edge += 1
            choices = stop - edge - (level > 1)
            if choices < 1:
                break
            state = next_state(state)
            edge += below(state, choices)
            trail[level] = at(neighbours, edge + (level > 1 and at(neighbours, edge) >= trail[level - 2]))
            weight = min(weight * choices, _MOST_PATHS_ESTIMATED)
            for earlier in range(level - girth, -1, -2):
                if trail[earlier] == trail[level]:
                    weight = 0.0
            if not weight:
                break
            paths[level] += weight

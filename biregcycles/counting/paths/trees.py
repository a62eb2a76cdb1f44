"""Grow the trees of paths from a few roots, and estimate their size beforehand.

Path p ends at node[p] and continues path parent[p]. Roots are on the *near* side, and odd levels on the *far* side.
"""

import numpy as np

from biregcycles.graph.sides import CACHED_EDGES
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, prefetch, put
from biregcycles.runtime.vectors import CHUNK, copy_chunk_without, fill_chunk, leading_below

_AHEAD = 20
_NO_NODE = 2**31 - 1


@helper
def common_degree(starts: np.ndarray) -> int:
    """The degree that every node has, or 0."""
    differences = np.uint32(0)
    for node in range(len(starts) - 1):
        differences |= np.uint32(at(starts, node + 1) - at(starts, node) - at(starts, 1))
    return 0 if differences else at(starts, 1)


@helper
def _locate(
    starts: np.ndarray,
    neighbours: np.ndarray,
    degree: int,
    node: np.ndarray,
    first: int,
    last: int,
    level_end: int,
    floor: int,
    edges: np.ndarray,
    ways: np.ndarray,
) -> None:
    """For paths first..last, find where the end's neighbours from `floor` up begin, and how many ways lead on.

    This is a pass of its own because none of its addresses hangs on an earlier path, so the reads overlap. On a long
    code the time goes to cache misses: lists are then fetched ahead, and where all have one `degree` (otherwise 0),
    `starts` is not read at all.
    """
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
            below = leading_below(neighbours, edge, floor)
            while below == CHUNK and edge + CHUNK < stop:
                edge += CHUNK
                below = leading_below(neighbours, edge, floor)
            edge += below  # the step back is to a kept node, so this stays within the list
        else:
            prefetch(neighbours, edge)
            prefetch(neighbours, edge + CHUNK)
        put(edges, path, edge)
        put(ways, path, stop - edge - 1)


@helper
def _extend(
    neighbours: np.ndarray,
    node: np.ndarray,
    parent: np.ndarray,
    edges: np.ndarray,
    ways: np.ndarray,
    first: int,
    last: int,
    size: int,
) -> int:
    """Append at `size` every step, other than the step back, that `_locate` found for paths first..last.

    Returns the new end of the trees, or -1 if they do not fit. A whole chunk is written whatever the degree, so short
    lists cost no branch.
    """
    room = len(node) - CHUNK
    for path in range(first, last):
        back, edge, count = at(node, at(parent, path)), at(edges, path), at(ways, path)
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
def grow(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    far_starts: np.ndarray,
    far_neighbours: np.ndarray,
    degrees: tuple[int, int],
    roots: np.ndarray,
    deleting: bool,
    girth: int,
    forest: np.ndarray,
    bounds: np.ndarray,
) -> int:
    """Build the trees of several roots together, so that their reads from memory overlap.

    Level l of tree t is at bounds[l, t]..bounds[l, t + 1]. Returns the depth reached, or -1 if the trees do not fit.
    """
    node, parent, edges, ways = forest[0], forest[1], forest[2], forest[3]
    trees = size = len(roots)
    for tree in range(trees):
        put(node, tree, at(roots, tree))
        bounds[1, tree] = size
        edge = at(near_starts, at(roots, tree))
        degree = at(near_starts, at(roots, tree) + 1) - edge
        if size + degree > len(node) - CHUNK:
            return -1
        for done in range(0, degree, CHUNK):
            copy_chunk_without(near_neighbours, edge + done, _NO_NODE, node, size + done)
            fill_chunk(parent, size + done, tree)
        size += degree
    bounds[1, trees] = size
    for level in range(2, len(bounds)):
        starts, neighbours = (near_starts, near_neighbours) if level & 1 else (far_starts, far_neighbours)
        above, here = bounds[level - 1], bounds[level]
        degree, level_end = degrees[0] if level & 1 else degrees[1], size
        if deleting and not level & 1:
            for tree in range(trees):
                first, last = at(above, tree), at(above, tree + 1)
                _locate(starts, neighbours, degree, node, first, last, level_end, at(roots, tree), edges, ways)
        else:
            _locate(starts, neighbours, degree, node, at(above, 0), level_end, level_end, 0, edges, ways)
        for tree in range(trees):
            first = size
            put(here, tree, first)
            size = _extend(neighbours, node, parent, edges, ways, at(above, tree), at(above, tree + 1), size)
            if size < 0:
                return -1
            if level >= girth:
                size = _drop_crossings(node, parent, first, size, level)
            # With one branch left no cycle can close. Stopping there keeps graphs of huge girth near linear.
            if level & (level - 1) == 0 and size > first and share_first_step(parent, first, size - 1, level):
                size = first
        put(here, trees, size)
        if size == at(here, 0):
            return level - 1
    return len(bounds) - 1


@kernel
def sample_paths(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    far_starts: np.ndarray,
    far_neighbours: np.ndarray,
    roots: np.ndarray,
    deleting: bool,
    girth: int,
    samples: int,
    trail: np.ndarray,
    paths: np.ndarray,
) -> None:
    """Estimate the mean number of paths of each length from a root, by Knuth's method of random descents.

    Only the choice of kernel and the size of its scratch depend on this, never a count. The seed is fixed.
    """
    state = 12345
    for sample in range(samples):
        root = at(roots, (2 * sample + 1) * len(roots) // (2 * samples))
        trail[0] = root
        weight = 1.0 / samples
        for level in range(1, len(paths)):
            starts, neighbours = (near_starts, near_neighbours) if level & 1 else (far_starts, far_neighbours)
            edge, stop = at(starts, trail[level - 1]), at(starts, trail[level - 1] + 1)
            while deleting and not level & 1 and at(neighbours, edge) < root:
                edge += 1
            choices = stop - edge - (level > 1)
            if choices < 1:
                break
            state = state * 6364136223846793005 + 1442695040888963407
            edge += ((state >> 33 & 0x3FFFFFFF) * choices) >> 30
            trail[level] = at(neighbours, edge + (level > 1 and at(neighbours, edge) >= trail[level - 2]))
            weight = min(weight * choices, 1e100)
            for earlier in range(level - girth, -1, -2):
                if trail[earlier] == trail[level]:
                    weight = 0.0
            if not weight:
                break
            paths[level] += weight

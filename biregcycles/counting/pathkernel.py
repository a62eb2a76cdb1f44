"""The kernel behind halfpaths.py: grow the tree of paths from a root, and pair the paths that meet.

A cycle of length 2l through the root is two paths of length l that end at one node and share no inner node. Paths
are kept as a tree (`node`, `parent`), level by level. Paths with the same end are found through a small hash table
that stays in the cache, and a path is tested against 64 others at once, with one bit for each. Counts grow by at
most 64 a step, so int64 would take years to overflow.
"""

import numpy as np

from biregcycles.graph.sides import CACHED_EDGES
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, count_ones, fetch, fetch_add, lowest_one, prefetch, put
from biregcycles.runtime.threads import NEXT, STOP
from biregcycles.runtime.vectors import CHUNK, copy_chunk_without, fill_chunk, leading_below

DONE = -1

_AHEAD = 20
_NO_NODE = 2**31 - 1
_TABLE_RESET = 2**30


@helper
def _common_degree(starts: np.ndarray) -> int:
    """The degree that every node has, or 0."""
    differences = np.uint32(0)
    for node in range(len(starts) - 1):
        differences |= np.uint32(at(starts, node + 1) - at(starts, node) - at(starts, 1))
    return 0 if differences else at(starts, 1)


@helper
def _extend(
    starts: np.ndarray,
    neighbours: np.ndarray,
    degree: int,
    node: np.ndarray,
    parent: np.ndarray,
    first: int,
    last: int,
    level_end: int,
    size: int,
    floor: int,
) -> int:
    """Append at `size` every step, other than the step back, from paths first..last to a node of at least `floor`.

    Returns the new end of the tree, or -1 if it does not fit. A whole chunk is written whatever the degree, so short
    lists cost no branch. On a long code the time goes to cache misses, so lists are fetched ahead, and where all have
    one `degree` (otherwise 0), `starts` is not read at all.
    """
    room = len(node) - CHUNK
    for path in range(first, last):
        if len(neighbours) > CACHED_EDGES:
            ahead = at(node, min(path + _AHEAD, level_end - 1))
            if not degree:
                prefetch(starts, at(node, min(path + 2 * _AHEAD, level_end - 1)))
            ahead = ahead * degree if degree else at(starts, ahead)
            prefetch(neighbours, ahead)
            prefetch(neighbours, ahead + CHUNK)
        end = at(node, path)
        back = at(node, at(parent, path))
        edge, stop = (end * degree, (end + 1) * degree) if degree else (at(starts, end), at(starts, end + 1))
        if floor:
            below = leading_below(neighbours, edge, floor)
            while below == CHUNK and edge + CHUNK < stop:
                edge += CHUNK
                below = leading_below(neighbours, edge, floor)
            edge += below  # the step back is to a kept node, so this stays within the list
        count = stop - edge - 1
        if size + count > room:
            return -1
        done = 0
        while True:
            copy_chunk_without(neighbours, edge + done, back, node, size + done)
            fill_chunk(parent, size + done, path)
            done += CHUNK
            if done >= count:
                break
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
def _share_first_step(parent: np.ndarray, one: int, other: int, level: int) -> bool:
    for _ in range(level - 1):
        one, other = at(parent, one), at(parent, other)
    return one == other


@helper
def _grow(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    far_starts: np.ndarray,
    far_neighbours: np.ndarray,
    degrees: tuple[int, int],
    roots: np.ndarray,
    deleting: bool,
    girth: int,
    node: np.ndarray,
    parent: np.ndarray,
    bounds: np.ndarray,
) -> int:
    """Build the trees of several roots together, so that their reads from memory overlap.

    Level l of tree t is at bounds[l, t]..bounds[l, t + 1]. Returns the depth reached, or -1 if the trees do not fit.
    """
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
        for tree in range(trees):
            first = size
            put(here, tree, first)
            floor = at(roots, tree) if deleting and not level & 1 else 0
            size = _extend(
                starts, neighbours, degree, node, parent, at(above, tree), at(above, tree + 1), level_end, size, floor
            )
            if size < 0:
                return -1
            if level >= girth:
                size = _drop_crossings(node, parent, first, size, level)
            # With one branch left no cycle can close. Stopping there keeps graphs of huge girth near linear.
            if level & (level - 1) == 0 and size > first and _share_first_step(parent, first, size - 1, level):
                size = first
        put(here, trees, size)
        if size == at(here, 0):
            return level - 1
    return len(bounds) - 1


@helper
def _pair_few(node: np.ndarray, parent: np.ndarray, chain: np.ndarray, hits: np.ndarray, first: int, level: int) -> int:
    """Count the pairs one by one, below the girth, where paths that differ in first and last step are disjoint.

    Returns -1 as soon as the chains prove too long for that to pay.
    """
    pairs, steps = 0, 4 * len(hits) + 64
    for hit in range(len(hits)):
        path = at(hits, hit)
        other = at(chain, path)
        while other >= first:
            if at(node, other) == at(node, path) and at(node, at(parent, other)) != at(node, at(parent, path)):
                pairs += not _share_first_step(parent, path, other, level)
            other, steps = at(chain, other), steps - 1
        if steps < 0:
            return -1
    return pairs


@helper
def _spell(node: np.ndarray, parent: np.ndarray, path: int, level: int, near: int, out: np.ndarray, start: int) -> None:
    """Write the path's level - 1 inner nodes to `out`, with far nodes numbered after the `near` near ones."""
    for step in range(level - 1, 0, -1):
        path = at(parent, path)
        put(out, start + step - 1, at(node, path) + (near if step & 1 else 0))


@helper
def _weigh(weights: np.ndarray, inner: np.ndarray, start: int, count: int) -> int:
    total = 0
    for position in range(start, start + count):
        total += at(weights, at(inner, position))
    return total


@helper
def _pair(
    node: np.ndarray,
    parent: np.ndarray,
    members: np.ndarray,
    root: int,
    level: int,
    near: int,
    inner: np.ndarray,
    marks: np.ndarray,
    partners: np.ndarray,
    weights: np.ndarray,
    histogram: np.ndarray,
    control: np.ndarray,
) -> int:
    """Count the pairs of `members`, paths with one end, that share no inner node.

    If `partners` is not empty, each path's number of partners is added to it. If `weights` is not empty, each pair
    is also tallied by the total weight of its cycle's nodes.
    """
    length, count = level - 1, len(members)
    tile_weights, tile_start = 0, 64
    block_start = tile_start + 64 * length
    block = (len(inner) - block_start) // length
    ends_weight = 0
    if len(weights):
        ends_weight = at(weights, root) + at(weights, at(node, at(members, 0)) + (near if level & 1 else 0))
    both_ways = len(partners) > 0
    pairs = 0
    for first in range(0, count, block):
        last = min(first + block, count)
        for member in range(first, last):
            _spell(node, parent, at(members, member), level, near, inner, block_start + (member - first) * length)
        for tile in range(0, count if both_ways else last - 1, 64):
            if tile and fetch(control, STOP):
                return 0
            width = min(64, count - tile)
            start = block_start + (tile - first) * length
            if tile < first or tile + width > last:
                start = tile_start
                for bit in range(width):
                    _spell(node, parent, at(members, tile + bit), level, near, inner, start + bit * length)
            for bit in range(width):
                for position in range(start + bit * length, start + (bit + 1) * length):
                    put(marks, at(inner, position), at(marks, at(inner, position)) | 1 << bit)
                if len(weights):
                    put(inner, tile_weights + bit, _weigh(weights, inner, start + bit * length, length))
            present = -1 if width == 64 else (1 << width) - 1
            for member in range(first if both_ways else max(first, tile + 1), last):
                position = block_start + (member - first) * length
                crossed, step = 0, 0
                while step < length:
                    crossed |= at(marks, at(inner, position + step))
                    step += 1
                free = present & ~crossed
                if both_ways:
                    put(partners, at(members, member), at(partners, at(members, member)) + count_ones(free))
                if member - tile < 64:
                    free &= (1 << max(member - tile, 0)) - 1
                pairs += count_ones(free)
                if len(weights):
                    weight = level * histogram.shape[1] + ends_weight + _weigh(weights, inner, position, length)
                    while free:
                        cell = weight + at(inner, tile_weights + lowest_one(free))
                        put(histogram, cell, at(histogram, cell) + 1)
                        free &= free - 1
            for position in range(start, start + width * length):
                put(marks, at(inner, position), 0)
    return pairs


@helper
def _split_chain(
    node: np.ndarray, chain: np.ndarray, path: int, first: int, members: np.ndarray, size: int
) -> tuple[int, int]:
    """A slot's chain may mix several ends. Append the paths that end as `path` does to members[:size].

    Returns the head of a chain of the others, and the new size.
    """
    end, rest = at(node, path), -1
    while path >= first:
        following = at(chain, path)
        if at(node, path) == end:
            put(members, size, path)
            size += 1
        else:
            put(chain, path, rest)
            rest = path
        path = following
    return rest, size


@helper
def _find_edge(starts: np.ndarray, neighbours: np.ndarray, tail: int, head: int) -> int:
    low, high = at(starts, tail), at(starts, tail + 1) - 1
    while low < high:
        middle = (low + high) >> 1
        if at(neighbours, middle) < head:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _credit_edges(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    node: np.ndarray,
    parent: np.ndarray,
    bounds: np.ndarray,
    tree: int,
    top: int,
    root_only: bool,
    partners: np.ndarray,
    tally: np.ndarray,
) -> None:
    """Carry the partner counts of level `top` down the tree, adding them to the edges on the way, and clear them."""
    for level in range(top, 0, -1):
        for path in range(bounds[level, tree], bounds[level, tree + 1]):
            cycles = at(partners, path)
            if cycles:
                put(partners, path, 0)
                before = at(parent, path)
                if level > 1:
                    put(partners, before, at(partners, before) + cycles)
                if level == 1 or not root_only:
                    tail, head = (before, path) if level & 1 else (path, before)
                    tally[_find_edge(near_starts, near_neighbours, at(node, tail), at(node, head))] += cycles


@kernel
def join_paths(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    far_starts: np.ndarray,
    far_neighbours: np.ndarray,
    roots: np.ndarray,
    deleting: bool,
    girth: int,
    control: np.ndarray,
    unit: int,
    forest: np.ndarray,
    bounds: np.ndarray,
    table: np.ndarray,
    inner: np.ndarray,
    marks: np.ndarray,
    partners: np.ndarray,
    weights: np.ndarray,
    counts: np.ndarray,
    edge_counts: np.ndarray,
    histogram: np.ndarray,
) -> int:
    """Add the cycles of length 2l through each root to counts[l], and the paths that met another to counts[0].

    A unit of work is as many roots as `bounds` has room for. With `deleting`, near nodes below the root are left out,
    so each cycle is found once, and edge_counts[l - girth/2] gets every edge of the cycle; without it, only the
    root's edges. Returns DONE, or the unit whose trees did not fit, to be passed back with a larger forest.
    """
    node, parent, chain, members = forest[0], forest[1], forest[2], forest[3]
    near, mask, width = len(near_starts) - 1, len(table) - 1, bounds.shape[1] - 1
    degrees = (
        (_common_degree(near_starts), _common_degree(far_starts)) if len(far_neighbours) > CACHED_EDGES else (0, 0)
    )
    base = _TABLE_RESET  # the table holds base + path, so that raising the base empties it
    while not fetch(control, STOP):
        if unit == DONE:
            unit = fetch_add(control, NEXT, 1)
        if unit * width >= len(roots):
            break
        batch = roots[unit * width : (unit + 1) * width]
        depth = _grow(
            near_starts,
            near_neighbours,
            far_starts,
            far_neighbours,
            degrees,
            batch,
            deleting,
            girth,
            node,
            parent,
            bounds,
        )
        if depth < 0:
            return unit
        unit = DONE
        if base >= _TABLE_RESET:
            for slot in range(len(table)):
                put(table, slot, -1)
            base = 0
        for level in range(girth // 2, depth + 1):
            for tree in range(len(batch)):
                first, last = bounds[level, tree], bounds[level, tree + 1]
                hits = 0
                for path in range(first, last):
                    slot = at(node, path) & mask
                    earlier = at(table, slot) - base
                    put(table, slot, base + path)
                    put(chain, path, earlier)
                    if earlier >= first:
                        put(members, hits, path)
                        hits += 1
                if not hits:
                    continue
                counts[0] += hits
                if level < girth and not len(partners) and not len(weights):
                    found = _pair_few(node, parent, chain, members[:hits], first, level)
                    if found >= 0:
                        counts[level] += found
                        continue
                heads = found = 0
                for hit in range(hits):
                    path = at(members, hit)
                    put(members, heads, path)
                    heads += at(table, at(node, path) & mask) == base + path
                for head in range(heads):
                    rest = at(members, head)
                    while rest >= first and at(chain, rest) >= first:
                        rest, size = _split_chain(node, chain, rest, first, members, heads)
                        if size > heads + 1:
                            found += _pair(
                                node, parent, members[heads:size], at(batch, tree), level, near, inner, marks,
                                partners, weights, histogram, control,
                            )  # fmt: skip
                    if fetch(control, STOP):
                        return DONE
                counts[level] += found
                if found and len(partners):
                    _credit_edges(
                        near_starts, near_neighbours, node, parent, bounds, tree, level, not deleting, partners,
                        edge_counts[level - girth // 2],
                    )  # fmt: skip
        base += bounds[depth, len(batch)]
    return DONE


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

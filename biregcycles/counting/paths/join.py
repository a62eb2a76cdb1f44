"""The kernel behind halfpaths.py: grow the tree of paths from a root, and pair the paths that meet.

A cycle of length 2l through the root is two paths of length l that end at one node and share no inner node. Paths
are kept as a tree level by level. Paths with the same end are found through a small hash table
that stays in the cache, and a path is tested against 64 others at once, with one bit for each. Counts grow by at
most 64 a step, so int64 would take years to overflow.
"""

import numpy as np

from biregcycles.counting.paths.pairs import credit_edges, pair, pair_few, split_chain
from biregcycles.counting.paths.trees import common_degree, grow
from biregcycles.graph.sides import CACHED_EDGES
from biregcycles.runtime.jit import kernel
from biregcycles.runtime.scalars import at, fetch, fetch_add, put
from biregcycles.runtime.threads import NEXT, STOP

DONE = -1

_FEW_PATHS = 2000
_TABLE_RESET = 2**30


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
    stamps: np.ndarray,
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
    # The last two rows also serve `grow`, and a vector scan of one row may read on into the next.
    node, parent, chain, members = forest[0], forest[1], forest[2], forest[3]
    near, mask, width = len(near_starts) - 1, len(table) - 1, bounds.shape[1] - 1
    degrees = (common_degree(near_starts), common_degree(far_starts)) if len(far_neighbours) > CACHED_EDGES else (0, 0)
    only_counts, stamp = not len(partners) and not len(weights), 0
    base = _TABLE_RESET  # the table holds base + path, so that raising the base empties it
    while not fetch(control, STOP):
        if unit == DONE:
            unit = fetch_add(control, NEXT, 1)
        if unit * width >= len(roots):
            break
        batch = roots[unit * width : (unit + 1) * width]
        depth = grow(
            near_starts,
            near_neighbours,
            far_starts,
            far_neighbours,
            degrees,
            batch,
            deleting,
            girth,
            forest,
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
                if last - first < 2:
                    continue
                if only_counts and level < girth and last - first < _FEW_PATHS:
                    stamp = stamp % 255 + 1
                    for slot in range(len(stamps) if stamp == 1 else 0):
                        put(stamps, slot, 0)
                    found, hits = pair_few(node, parent, first, last, level, stamps, stamp, chain)
                    if found >= 0:
                        counts[0], counts[level] = counts[0] + hits, counts[level] + found
                        continue
                hits = 0
                for path in range(first, last):
                    slot = at(node, path) & mask
                    earlier = at(table, slot) - base
                    put(table, slot, base + path)
                    put(chain, path, earlier)
                    put(members, hits, path)
                    hits += earlier >= first
                counts[0] += hits
                heads = found = 0
                for hit in range(hits):
                    path = at(members, hit)
                    put(members, heads, path)
                    heads += at(table, at(node, path) & mask) == base + path
                for head in range(heads):
                    rest = at(members, head)
                    while rest >= first and at(chain, rest) >= first:
                        rest, size = split_chain(node, chain, rest, first, members, heads)
                        if size > heads + 1:
                            found += pair(
                                node, parent, members[heads:size], at(batch, tree), level, near, inner, marks,
                                partners, weights, histogram, control,
                            )  # fmt: skip
                    if fetch(control, STOP):
                        return DONE
                counts[level] += found
                if found and len(partners):
                    credit_edges(
                        near_starts, near_neighbours, node, parent, bounds, tree, level, not deleting, partners,
                        edge_counts[level - girth // 2],
                    )  # fmt: skip
        base += bounds[depth, len(batch)]
    return DONE

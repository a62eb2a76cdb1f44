"""Pair the paths of one tree level that end at the same node and share no inner node: each pair is a cycle."""

import numpy as np

from biregcycles.counting.paths.trees import share_first_step
from biregcycles.runtime.jit import helper
from biregcycles.runtime.scalars import at, count_ones, fetch, lowest_one, put
from biregcycles.runtime.threads import STOP
from biregcycles.runtime.vectors import SPAN, matches


@helper
def _within(word: int, bits: int) -> int:
    """The lowest `bits` bits of the word; all of it from 64 on."""
    return word if bits >= 64 else word & (1 << bits) - 1


@helper
def pair_few(
    node: np.ndarray,
    parent: np.ndarray,
    first: int,
    last: int,
    level: int,
    stamps: np.ndarray,
    stamp: int,
    earlier: np.ndarray,
) -> tuple[int, int]:
    """Count the pairs on a small level below the girth, where paths with other first and last steps are disjoint.

    One byte a slot, which stays in the fastest cache, tells which ends may have come before, and a vector scan finds
    where. Returns the pairs, or -1 if too many paths meet for scans to pay, and the number of paths that met.
    """
    mask = len(stamps) - 1
    for path in range(first, last):
        slot = at(node, path) & mask
        put(earlier, path, at(stamps, slot))
        put(stamps, slot, stamp)
    pairs = count = 0
    for span in range(first, last, SPAN):
        hits = _within(matches(earlier, span, stamp), last - span)
        count += count_ones(hits)
        if count > 16 + (last - first) // 6:
            return -1, 0
        while hits:
            path = span + lowest_one(hits)
            hits &= hits - 1
            end, before = at(node, path), at(node, at(parent, path))
            for start in range(first, path, SPAN):
                same = _within(matches(node, start, end), path - start)
                while same:
                    other = start + lowest_one(same)
                    same &= same - 1
                    pairs += (at(node, at(parent, other)) != before) & (
                        not share_first_step(parent, path, other, level)
                    )
    return pairs, count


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
def pair(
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
def split_chain(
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
def credit_edges(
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

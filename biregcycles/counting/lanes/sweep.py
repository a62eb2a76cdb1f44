"""The kernel behind lanes.py: R_k = A R_(k-1) - Q R_(k-2) for a row of roots at once, and its sums of squares."""

import numpy as np

from biregcycles.runtime import vectors
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, fetch, fetch_add, put
from biregcycles.runtime.threads import NEXT, STOP
from biregcycles.runtime.vectors import GROUPS, ROW_BYTES

_RUN = 64
"""Rows summed in narrow accumulators before these are added to 64-bit totals."""


@helper
def split_rows(memory: np.ndarray, near: int, far: int) -> tuple[np.ndarray, np.ndarray]:
    """`near` and `far` rows that start on cache lines, out of memory for one row more than that."""
    lanes = ROW_BYTES // memory.itemsize
    start = (-np.int64(memory.ctypes.data) & ROW_BYTES - 1) // memory.itemsize
    middle = start + near * lanes
    return memory[start:middle], memory[middle : middle + far * lanes]


@helper
def _advance(
    starts: np.ndarray,
    neighbours: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    low: int,
    high: int,
    squares: np.ndarray,
    level: int,
) -> bool:
    """Turn rows low..high of `target` from R_(level-2) into R_level, and add up R^2 and q R^2. False on overflow.

    Sums of neighbours saturate, and what is subtracted from them is smaller, so the largest sum of a run
    tells afterwards whether every cell and every accumulator was exact.
    """
    last = 2 * level + 2 == len(squares)
    ceiling = 0.0
    edge = at(starts, low)
    for first in range(low, high, _RUN):
        usual = at(starts, first + 1) - edge - 1  # q R^2 is summed as usual R^2 and the few departures from that
        peak, top_excess = vectors.zero_row(target), 1 if last else max(usual, 1)
        plain = weighted = vectors.group_squares(vectors.zero_row(target))
        for node in range(first, min(first + _RUN, high)):
            end = at(starts, node + 1)
            excess = end - edge - 1
            total = vectors.zero_row(target)
            while edge + 3 <= end:
                pair = vectors.add_saturating(
                    vectors.load_row(source, at(neighbours, edge)), vectors.load_row(source, at(neighbours, edge + 1))
                )
                total = vectors.add_saturating(total, vectors.load_row(source, at(neighbours, edge + 2)))
                total = vectors.add_saturating(total, pair)
                edge += 3
            if edge < end:
                total = vectors.add_saturating(total, vectors.load_row(source, at(neighbours, edge)))
                if edge + 1 < end:
                    total = vectors.add_saturating(total, vectors.load_row(source, at(neighbours, edge + 1)))
                edge = end
            peak = vectors.maximum(peak, total)
            row = vectors.subtract(total, vectors.scale(vectors.load_row(target, node), excess))
            square = vectors.group_squares(row)
            plain = vectors.add(plain, square)
            if last:
                vectors.store_row(target, node, vectors.zero_row(target))
            else:
                vectors.store_row(target, node, row)
                if excess != usual:
                    weighted = vectors.add(weighted, vectors.scale(square, excess - usual))
                    top_excess = max(top_excess, excess)
        vectors.add_groups(squares, 2 * level, plain)
        vectors.add_groups(squares, 2 * level + 1, vectors.add(weighted, vectors.scale(plain, usual)))
        largest = vectors.largest(peak)
        a_run = float(largest) * largest * top_excess * (_RUN * 4 // target.itemsize)
        if largest == (1 << 8 * target.itemsize) - 1 or (target.itemsize < 4 and a_run >= 2.0**32):
            return False
        ceiling += a_run
    return ceiling < 2.0**62


@helper
def _seed(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    far_starts: np.ndarray,
    far_neighbours: np.ndarray,
    roots: np.ndarray,
    near: np.ndarray,
    far: np.ndarray,
    squares: np.ndarray,
) -> int:
    """Write the first levels lane by lane, while they are sparse, and return the level reached."""
    lanes = ROW_BYTES // near.itemsize
    paths = top = 0
    for lane in range(len(roots)):
        root, group = at(roots, lane), lane * near.itemsize >> 2
        if root >= 0:
            degree = at(near_starts, root + 1) - at(near_starts, root)
            onward = 0
            for edge in range(at(near_starts, root), at(near_starts, root + 1)):
                node = at(near_neighbours, edge)
                put(far, node * lanes + lane, 1)
                onward += at(far_starts, node + 1) - at(far_starts, node) - 1
            put(near, root * lanes + lane, 1)
            squares[0, group] += 1
            squares[1, group] += degree - 1
            squares[2, group] += degree
            squares[3, group] += onward
            paths, top = paths + onward + degree, max(top, degree)
    if len(squares) < 6 or top > 250 or 3 * paths > len(near_neighbours):
        return 1
    for lane in range(len(roots)):
        root, group = at(roots, lane), lane * near.itemsize >> 2
        if root >= 0:
            degree = at(near_starts, root + 1) - at(near_starts, root)
            # Walks that step back are counted with the rest, from a cell of 0, and then taken off again.
            put(near, root * lanes + lane, 0)
            plain = 1 - degree * degree
            weighted = plain * (degree - 1)
            for edge in range(at(near_starts, root), at(near_starts, root + 1)):
                node = at(near_neighbours, edge)
                step, end = at(far_starts, node), at(far_starts, node + 1)
                while step < end:
                    other = at(far_neighbours, step)
                    walks = at(near, other * lanes + lane)
                    put(near, other * lanes + lane, walks + 1)
                    plain += 2 * walks + 1
                    weighted += (2 * walks + 1) * (at(near_starts, other + 1) - at(near_starts, other) - 1)
                    step += 1
            put(near, root * lanes + lane, 1)
            squares[4, group] += plain
            squares[5, group] += weighted
    return 2


@kernel
def sweep(
    near_starts: np.ndarray,
    near_neighbours: np.ndarray,
    far_starts: np.ndarray,
    far_neighbours: np.ndarray,
    roots: np.ndarray,
    base: int,
    reach: np.ndarray,
    control: np.ndarray,
    rows: np.ndarray,
    squares: np.ndarray,
    halves: np.ndarray,
) -> bool:
    """Add the roots' R_2j(x, x), plain and weighted by q_x - base, to column j of `halves`. False on overflow.

    Each total is kept as a sum of low and a sum of high 32-bit halves. The weights add up to less than 2^29, so
    neither can overflow.
    """
    lanes, depth = ROW_BYTES // rows.itemsize, halves.shape[1] - 1
    near, far = split_rows(rows, len(near_starts) - 1, len(far_starts) - 1)
    while not fetch(control, STOP):
        first = fetch_add(control, NEXT, 1) * lanes
        if first >= len(roots):
            break
        batch = roots[first : first + lanes]
        low, high, far_low, far_high = len(near_starts), 0, len(far_starts), 0
        for block in range(first // GROUPS, min((first + lanes) // GROUPS, len(reach))):
            low, high = min(low, reach[block, 0]), max(high, reach[block, 1])
            far_low, far_high = min(far_low, reach[block, 2]), max(far_high, reach[block, 3])
        for index in range(squares.size):
            put(squares, index, 0)
        seeded = _seed(near_starts, near_neighbours, far_starts, far_neighbours, batch, near, far, squares)
        for level in range(seeded + 1, depth + 1):
            if level & 1:
                fits = _advance(far_starts, far_neighbours, near, far, far_low, far_high, squares, level)
            else:
                fits = _advance(near_starts, near_neighbours, far, near, low, high, squares, level)
            if not fits:
                control[STOP] = 1
                return False
        if seeded >= depth or depth & 1:  # the last level has cleared its own side
            for node in range(low, high):
                vectors.store_row(near, node, vectors.zero_row(rows))
        if seeded >= depth or not depth & 1:
            for node in range(far_low, far_high):
                vectors.store_row(far, node, vectors.zero_row(rows))
        for group in range(len(batch) * GROUPS // lanes):
            root = at(batch, group * lanes // GROUPS)
            if root >= 0:
                weight = at(near_starts, root + 1) - at(near_starts, root) - 1 - base
                for level in range(depth + 1):
                    closed = squares[2 * level, group] - (squares[2 * level - 1, group] if level else 0)
                    if weight + base < 0:  # an isolated node, where q = -1 and G = 1 / (1 - t)
                        closed = squares[0, group]
                    halves[0, level] += closed & 0xFFFFFFFF
                    halves[1, level] += closed >> 32
                    halves[2, level] += weight * (closed & 0xFFFFFFFF)
                    halves[3, level] += weight * (closed >> 32)
    return True

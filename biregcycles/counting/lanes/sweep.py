"""The kernel of the lanes: R_k = A R_(k-1) - Q R_(k-2) for a row of roots at once, and its sums of squares."""

from typing import NamedTuple

import numpy as np

from biregcycles.counting.lanes.roots import FAR_HIGH, FAR_LOW, HIGH, LOW, Roots
from biregcycles.graph.sides import Side
from biregcycles.runtime import vectors
from biregcycles.runtime.jit import helper, kernel
from biregcycles.runtime.scalars import at, put
from biregcycles.runtime.tickets import NO_UNIT, Tickets, take
from biregcycles.runtime.vectors import GROUPS, ROW_BYTES, split_rows

PLAIN_LOW, PLAIN_HIGH, WEIGHTED_LOW, WEIGHTED_HIGH = range(4)
"""The rows of a sweep's totals."""

_GROUP_BYTES = ROW_BYTES // GROUPS
_LOW_HALF = 2**32 - 1

_RUN = 64
"""Rows summed in narrow accumulators before these are added to 64-bit totals."""

_SEEDED_DEGREE = 250
"""Up to this degree of a root, the cells of level 2 fit in a byte unchecked."""

_SEEDED_PATH_COST = 3
"""A path written lane by lane costs about as much as this many edges of a whole level."""


class _Cells(NamedTuple):
    """A row for each node of one side, and the nodes that a sweep's walks can reach."""

    rows: np.ndarray
    low: int
    high: int


@helper
def _clear(cells: _Cells) -> None:
    for node in range(cells.low, cells.high):
        vectors.store_row(cells.rows, node, vectors.zero_row(cells.rows))


@helper
def _advance(side: Side, source: np.ndarray, cells: _Cells, squares: np.ndarray, level: int) -> bool:
    """Turn `cells` from R_(level-2) into R_level. Add up R^2 and q R^2 in rows 2 level and 2 level + 1 of `squares`.

    False on overflow. Sums of neighbours saturate, and what is subtracted from them is smaller, so the largest sum of
    a run tells afterwards whether every cell and every accumulator was exact.
    """
    starts, neighbours = side
    target, low, high = cells
    last = 2 * level + 2 == len(squares)
    ceiling, squares_a_run = 0.0, _RUN * _GROUP_BYTES // target.itemsize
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
        a_run = float(largest) * largest * top_excess * squares_a_run
        if largest == (1 << 8 * target.itemsize) - 1 or (target.itemsize < 4 and a_run >= 2.0**32):
            return False
        ceiling += a_run
    return ceiling < 2.0**62


@helper
def _seed(plan: Roots, roots: np.ndarray, near: np.ndarray, far: np.ndarray, squares: np.ndarray) -> int:
    """Write the first levels lane by lane, while they are sparse, and return the level reached."""
    (near_starts, near_neighbours), (far_starts, far_neighbours) = plan.near, plan.far
    lanes = ROW_BYTES // near.itemsize
    paths = top = 0
    for lane in range(len(roots)):
        root, group = at(roots, lane), lane * near.itemsize // _GROUP_BYTES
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
    if plan.depth < 2 or top > _SEEDED_DEGREE or _SEEDED_PATH_COST * paths > len(near_neighbours):
        return 1
    for lane in range(len(roots)):
        root, group = at(roots, lane), lane * near.itemsize // _GROUP_BYTES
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


@helper
def _add_up(plan: Roots, roots: np.ndarray, lanes: int, squares: np.ndarray, totals: np.ndarray) -> None:
    """R_2j(x, x) is the sum of R_j^2 less the sum of q R_(j-1)^2, and the roots of a group have one degree."""
    for group in range(len(roots) * GROUPS // lanes):
        root = at(roots, group * lanes // GROUPS)
        if root >= 0:
            excess = at(plan.near.starts, root + 1) - at(plan.near.starts, root) - 1
            for level in range(plan.depth + 1):
                closed = squares[2 * level, group] - (squares[2 * level - 1, group] if level else 0)
                if excess < 0:  # an isolated node, where q = -1 and G = 1 / (1 - t)
                    closed = squares[0, group]
                totals[PLAIN_LOW, level] += closed & _LOW_HALF
                totals[PLAIN_HIGH, level] += closed >> 32
                totals[WEIGHTED_LOW, level] += (excess - plan.base) * (closed & _LOW_HALF)
                totals[WEIGHTED_HIGH, level] += (excess - plan.base) * (closed >> 32)


@kernel
def sweep(plan: Roots, tickets: Tickets, rows: np.ndarray, squares: np.ndarray, totals: np.ndarray) -> bool:
    """Add the roots' R_2j(x, x), plain and weighted by q_x - base, to column j of `totals`. False on overflow.

    A unit of work is one row of roots. Each total is kept as a sum of low and a sum of high 32-bit halves. The weights
    add up to less than 2^29, so neither can overflow.
    """
    lanes, depth, reach = ROW_BYTES // rows.itemsize, plan.depth, plan.reach
    near_rows, far_rows = split_rows(rows, len(plan.near.starts) - 1, len(plan.far.starts) - 1)
    while True:
        unit = take(tickets)
        if unit == NO_UNIT:
            break
        first = unit * lanes
        roots = plan.nodes[first : first + lanes]
        low, high, far_low, far_high = len(plan.near.starts), 0, len(plan.far.starts), 0
        for block in range(first // GROUPS, min((first + lanes) // GROUPS, len(reach))):
            low, high = min(low, reach[block, LOW]), max(high, reach[block, HIGH])
            far_low, far_high = min(far_low, reach[block, FAR_LOW]), max(far_high, reach[block, FAR_HIGH])
        near, far = _Cells(near_rows, low, high), _Cells(far_rows, far_low, far_high)
        for index in range(squares.size):
            put(squares, index, 0)
        seeded = _seed(plan, roots, near_rows, far_rows, squares)
        for level in range(seeded + 1, depth + 1):
            if level & 1:
                fits = _advance(plan.far, near_rows, far, squares, level)
            else:
                fits = _advance(plan.near, far_rows, near, squares, level)
            if not fits:
                return False
        if seeded >= depth or depth & 1:  # the last level has cleared its own side
            _clear(near)
        if seeded >= depth or not depth & 1:
            _clear(far)
        _add_up(plan, roots, lanes, squares, totals)
    return True

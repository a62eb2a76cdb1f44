"""Exact counts of a quasi-cyclic code while its shifts change."""

from typing import Any

import numpy as np

from biregcycles.design.editable import Tracker
from biregcycles.errors import require_integer
from biregcycles.graph.exponents import block_shifts, circulants_of
from biregcycles.graph.tanner import TannerGraph


class ShiftTracker(Tracker):
    """Keeps the counts up to `max_length` exact while single entries of an exponent matrix change.

    A circulant is one orbit of edges, so only the cycles through one of them are searched. A cycle with j edges in the
    orbit then stands for lift / j cycles, which also holds where the cycle's own orbit is short.

    >>> tracker = ShiftTracker([[0, 0], [0, 0]], lift=3, max_length=12)
    >>> tracker.girth, tracker.counts[4]
    (4, 3)
    >>> tracker.set_shift(1, 1, 1)
    >>> tracker.girth, tracker.shifts
    (12, [[0, 0], [0, 1]])
    """

    def __init__(self, shifts: Any, lift: int, max_length: int) -> None:
        circulants = circulants_of(shifts, lift)
        self.lift = circulants.lift
        self._table = circulants.table()
        super().__init__(TannerGraph(circulants.expand()), max_length, most_marked=self.lift)
        self._partner = np.full(self._m + self._n, -1, np.int32)

    @property
    def shifts(self) -> list[list[Any]]:
        """The exponent matrix now, as `TannerGraph.from_exponents` takes it."""
        return [[block if len(block) > 1 else block[0] if block else -1 for block in row] for row in self._table]

    def set_shift(self, row: int, column: int, shift: Any) -> None:
        """Set one block to a shift, to a tuple of shifts, or to -1 for a zero block."""
        row = require_integer("row", row, 0, len(self._table) - 1)
        column = require_integer("column", column, 0, len(self._table[0]) - 1)
        block = block_shifts(shift, self.lift, "the shift")
        self._history.append((self._counts, (row, column, self._table[row][column])))
        self._set(row, column, block, counted=True)

    def _revert(self, change: tuple[int, int, tuple[int, ...]]) -> None:
        self._set(*change, counted=False)

    def _set(self, row: int, column: int, block: tuple[int, ...], counted: bool) -> None:
        old, lift, partner = self._table[row][column], self.lift, self._partner
        offsets = np.arange(lift)
        edits = np.empty((lift, 3), np.int64)
        checks, variables = edits[:, 0], edits[:, 1]
        checks[:] = row * lift + offsets
        for shift, sign in [(s, -1) for s in old if s not in block] + [(s, 1) for s in block if s not in old]:
            variables[:], edits[:, 2] = self._m + column * lift + (offsets + shift) % lift, sign
            partner[checks], partner[variables] = variables, checks
            self._apply(edits, int(counted), partner)
            partner[checks] = partner[variables] = -1
            if counted:
                self._counts = [
                    count + sum(lift * paths // (others + 1) for others, paths in enumerate(by_marks))
                    for count, by_marks in zip(self._counts, self._tally.tolist(), strict=True)
                ]
        self._table[row][column] = block

"""Exponent matrices: the table of circulant shifts that describes a quasi-cyclic code."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from biregcycles.errors import InputError, require_integer
from biregcycles.graph.limits import require_size


class Circulants(NamedTuple):
    """A quasi-cyclic matrix of `shape` blocks. Circulant i has ones at (rows[i] Z + k, columns[i] Z + (k + s) % Z)."""

    shape: tuple[int, int]
    lift: int
    rows: np.ndarray
    columns: np.ndarray
    shifts: np.ndarray

    def expand(self) -> sp.coo_array:
        """The full matrix."""
        lift, shifts = self.lift, self.shifts
        shape = (self.shape[0] * lift, self.shape[1] * lift)
        require_size(*shape, len(self.shifts) * lift)
        offsets = np.arange(lift if len(shifts) else 0)
        checks = self.rows[:, None] * lift + offsets
        variables = self.columns[:, None] * lift + (shifts[:, None] + offsets) % lift
        return sp.coo_array((np.ones(checks.size, bool), (checks.ravel(), variables.ravel())), shape=shape)

    def table(self) -> list[list[tuple[int, ...]]]:
        """The shifts of each block, row by row."""
        table: list[list[tuple[int, ...]]] = [[()] * self.shape[1] for _ in range(self.shape[0])]
        for row, column, shift in zip(self.rows.tolist(), self.columns.tolist(), self.shifts.tolist(), strict=True):
            table[row][column] += (shift,)
        return table


def block_shifts(entry: Any, lift: int, place: str) -> tuple[int, ...]:
    """The reduced shifts of one block. An entry is a shift, a collection of shifts, or -1 or None for a zero block."""
    if isinstance(entry, np.ndarray):
        entry = entry.tolist()
    shifts = []
    for shift in entry if isinstance(entry, list | tuple | set | frozenset | range) else [entry]:
        if shift is None:
            continue
        if not isinstance(shift, Real) or not -1 <= float(shift) < np.inf or shift % 1:
            raise InputError(f"{place} is {entry!r}, but a shift must be an integer of at least 0, or -1 for no block")
        if shift != -1:
            shifts.append(int(shift) % lift)  # type: ignore[call-overload]
    if len(set(shifts)) < len(shifts):
        raise InputError(f"{place} has the same shift twice modulo the lift {lift}, which is a repeated edge")
    return tuple(sorted(shifts))


def circulants_of(shifts: Any, lift: int) -> Circulants:
    """Check an exponent matrix, given as an array or nested lists."""
    lift = require_integer("lift", lift, 1)
    if isinstance(shifts, np.ndarray):
        shifts = np.asarray(shifts)
        if shifts.ndim == 2 and shifts.dtype.kind in "iuf":
            with np.errstate(invalid="ignore"):
                whole = shifts.astype(np.int64)
            if (whole == shifts).all() and (whole >= -1).all():
                require_size(len(whole) * lift, whole.shape[1] * lift)
                rows, columns = np.nonzero(whole >= 0)
                return Circulants((len(whole), whole.shape[1]), lift, rows, columns, whole[rows, columns] % lift)
        shifts = shifts.tolist()
    try:
        table = [list(row) for row in shifts]
    except TypeError:
        raise InputError("shifts must be a matrix: an array with two dimensions, or a list of rows") from None
    width = len(table[0]) if table else 0
    require_size(len(table) * lift, width * lift)
    found: list[tuple[int, int, int]] = []
    for row, entries in enumerate(table):
        if len(entries) != width:
            raise InputError(f"row {row} of shifts has {len(entries)} entries, but row 0 has {width}")
        for column, entry in enumerate(entries):
            found.extend((row, column, shift) for shift in block_shifts(entry, lift, f"shifts[{row}][{column}]"))
    return Circulants((len(table), width), lift, *np.array(found, np.int64).reshape(-1, 3).T)

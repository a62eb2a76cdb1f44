"""Exponent matrices: the .qc format with its `C R Z` header, and the bare table that needs a lift."""

from typing import BinaryIO

import numpy as np

from biregcycles.formats.common import Options, exponents_to_graph, first_true, require_lift
from biregcycles.formats.faults import Fault, require_bytes
from biregcycles.formats.table import Table
from biregcycles.graph.exponents import Circulants
from biregcycles.graph.limits import require_size
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import note


def _block_widths(table: Table) -> np.ndarray:
    return table.widths if table.joined is None else table.widths - np.add.reduceat(table.joined, table.starts[:-1])


def fits(table: Table) -> bool:
    """Whether the body has just the shape that a `C R Z` or `R C Z` first line announces."""
    if len(table) < 2 or table.widths[0] != 3 or table.row(0).min() < 1:
        return False
    widths, (columns, rows, _) = _block_widths(table)[1:], table.row(0)
    as_given = (widths == columns).all() and len(widths) in (rows, rows + 1)
    return bool(as_given or ((widths == rows).all() and len(widths) == columns))


def resembles(table: Table) -> bool:
    """Whether this looks like a .qc file, even a damaged one."""
    if len(table) < 2 or table.widths[0] != 3 or table.row(0).min() < 1 or table.row(0)[0] == 3:
        return False
    return bool((_block_widths(table)[1:] == table.row(0)[0]).mean() >= 0.5 or table.values.min() < 0)


def read(table: Table, options: Options) -> TannerGraph:
    table.require_whole(circulants=True)
    if table.widths[0] != 3 or table.row(0).min() < 1:
        raise Fault("a .qc file begins with three positive numbers: block columns, block rows and lift", table.lines[0])
    columns, rows, lift = table.header(0)
    if options.lift not in (None, lift):
        raise Fault(f"the header gives the lift {lift}, but {options.lift} was asked for", table.lines[0])
    require_size(rows * lift, columns * lift)
    widths, found = _block_widths(table), len(table) - 1
    if rows != columns == found and (widths[1:] == rows).all():
        note("the header was read as `rows columns lift`, the order that the lines below it have")
        rows, columns = columns, rows
    table.require_width(columns, f"the header gives {columns} block columns", 1, widths)
    if found < rows:
        raise Fault(f"the file is truncated: it has {found} block rows, but the header gives {rows}", table.lines[-1])
    if found > rows + 1 or (found > rows and not np.isin(table.row(found), (0, 1)).all()):
        cause = f"the header gives {rows} block rows, and only one puncturing line of 0 and 1 may follow them"
        raise Fault(cause, table.lines[rows + 1])
    return _expand(table, 1, (rows, columns), lift)


def read_bare(table: Table, options: Options) -> TannerGraph:
    table.require_whole(circulants=True)
    widths = _block_widths(table)
    table.require_width(widths[0], f"the first row has {widths[0]}", 0, widths)
    lift = require_lift(options, "this is an exponent matrix")
    shape = (len(table), int(widths[0]))
    require_size(shape[0] * lift, shape[1] * lift)
    if table.joined is None and table.values.min() >= 0:
        table.require_no_empty_cell()
        return exponents_to_graph(table.integers().reshape(shape), lift)
    return _expand(table, 0, shape, lift)


def _expand(table: Table, first_row: int, shape: tuple[int, int], lift: int) -> TannerGraph:
    table.require_no_empty_cell(first_row)
    positions = np.arange(table.starts[first_row], table.starts[first_row + shape[0]])
    shifts = table.integers(positions)
    if (entry := first_true(shifts < -1)) is not None:
        cause = f"a shift must be at least 0, or -1 for a zero block, not {shifts[entry]}"
        raise Fault(cause, table.line_of(positions[entry]))
    blocks = np.arange(len(shifts)) if table.joined is None else np.cumsum(~table.joined[positions]) - 1
    blocks, shifts = blocks[shifts >= 0], shifts[shifts >= 0] % lift
    keys = np.sort(blocks * lift + shifts)
    if (entry := first_true(np.diff(keys) == 0)) is not None:
        block, shift = divmod(keys[entry], lift)
        cause = f"block {block % shape[1] + 1} has the shift {shift} twice, which is a repeated edge"
        raise Fault(cause, table.lines[first_row + block // shape[1]])
    return TannerGraph(Circulants(shape, lift, *np.divmod(blocks, shape[1]), shifts).expand())


def write(graph: TannerGraph, stream: BinaryIO) -> None:
    """At the largest lift that the matrix has, which is 1 if it is not quasi-cyclic."""
    circulants = graph.circulants()
    rows, columns = circulants.shape
    require_bytes(3 * rows * columns, f"at lift {graph.lift}, the .qc form of this matrix")
    if graph.lift == 1:
        note("the matrix is not quasi-cyclic, so it is written with lift 1")
    stream.write(f"{columns} {rows} {graph.lift}\n".encode())
    for row in circulants.table():
        stream.write(" ".join("&".join(map(str, shifts)) or "-1" for shifts in row).encode() + b"\n")

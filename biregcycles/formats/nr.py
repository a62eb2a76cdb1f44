"""The 5G NR base graph tables of TS 38.212, as Sionna lays them out: `row;column;V0;...;V7` for each block."""

import numpy as np

from biregcycles.formats.common import Options, edges_to_graph, first_true, require_lift
from biregcycles.formats.faults import Fault
from biregcycles.formats.table import Table
from biregcycles.graph.exponents import Circulants
from biregcycles.graph.tanner import TannerGraph

_SET_OF_LIFT = {a << j: index for index, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15)) for j in range(8) if a << j <= 384}
_SHAPE_OF_SIZE = {316: (46, 68), 197: (42, 52)}


def resembles(table: Table) -> bool:
    """Whether the table opens with the eight set indices above a line of ten numbers."""
    return len(table) > 2 and table.row(0).tolist() == list(range(8)) and table.widths[1] == 10


def read(table: Table, options: Options) -> TannerGraph:
    table.require_whole()
    lift = require_lift(options, "this is a 5G base graph table")
    if lift not in _SET_OF_LIFT:
        raise Fault(f"lift {lift} is no 5G lifting size: those are 2, 3, 5, 7, 9, 11, 13 or 15 times 2^j, up to 384")
    first = int(table.widths[0] == 8)
    widths, ends, lines = table.widths[first:], table.starts[first + 1 :], table.lines[first:]
    if (row := first_true((widths != 10) & ((widths != 9) | (np.arange(len(widths)) == 0)))) is not None:
        raise Fault(
            f"expected a row (or an empty cell), a column and 8 shifts, but found {widths[row]} numbers", lines[row]
        )
    if len(widths) not in _SHAPE_OF_SIZE:
        raise Fault(
            f"the table has {len(widths)} blocks, but base graph 1 has 316 and base graph 2 has 197", table.lines[-1]
        )
    shape, values = _SHAPE_OF_SIZE[len(widths)], table.integers()
    if (position := first_true(values < 0)) is not None:
        raise Fault(f"{values[position]} is negative", table.line_of(position))
    rows, columns = values[np.maximum.accumulate(np.where(widths == 10, ends - 10, 0))], values[ends - 9]
    if not edges_to_graph(rows, columns, shape, 0, lines.item).check_degrees.all():
        raise Fault(f"the table is truncated: it does not have all {shape[0]} rows", lines[-1])
    return TannerGraph(Circulants(shape, lift, rows, columns, values[ends - 8 + _SET_OF_LIFT[lift]] % lift).expand())

"""Octave's text format: named variables, each under a header of `# key: value` lines."""

import re
from typing import NamedTuple

import numpy as np

from biregcycles.formats.common import Options, choose_variable, edges_to_graph, matrix_to_graph, require_not_exponents
from biregcycles.formats.faults import Fault
from biregcycles.formats.table import Table
from biregcycles.graph.limits import require_size
from biregcycles.graph.tanner import TannerGraph

HEADER = re.compile(rb"(?im)^[ \t]*+[#%][ \t]*+name:[ \t]*+(\S++)\s++[#%][ \t]*+type:(.*)")
_FIELD = re.compile(rb"(?im)^[ \t]*+[#%][ \t]*+(rows|columns|nnz|ndims):[ \t]*+(\d{1,18})")
_NUMERIC = re.compile(rb"(?:global )?(sparse )?(?:bool |float |u?int\d+ )?matrix")


class _Variable(NamedTuple):
    shape: tuple[int, ...]
    fields: dict[bytes, int]
    is_sparse: bool
    body: bytes
    line: int


def read(text: bytes, options: Options) -> TannerGraph:
    variables = _list_variables(text)
    chosen = variables[choose_variable({name: found.shape for name, found in variables.items()}, options.variable)]
    m, n = chosen.shape
    require_size(m, n, chosen.fields.get(b"nnz", 0))
    table = Table(chosen.body, chosen.line)
    table.require_whole(empty=True)
    if chosen.is_sparse:
        _require_lines(table, chosen, chosen.fields.get(b"nnz", -1), "entries")
        table.require_width(3, "an entry is a row, a column and a value")
        values = table.values[2::3]
        if (values == -1).any():
            require_not_exponents(len(values), (m, n))
        rows = np.flatnonzero(values)
        return edges_to_graph(table.integers(3 * rows), table.integers(3 * rows + 1), (m, n), 1, table.lines[rows].item)
    if b"ndims" in chosen.fields:  # the shape, then one value a line, column by column
        _require_lines(table, chosen, m * n + 1, "lines")
        table.require_width(1, "each value has a line of its own", 1)
        return matrix_to_graph(table.values[-m * n :].reshape(n, m).T, options)
    _require_lines(table, chosen, m, "rows")
    table.require_width(n, f"the header gives {n} columns")
    return matrix_to_graph(table.values.reshape(m, n), options)


def _require_lines(table: Table, variable: _Variable, announced: int, what: str) -> None:
    if len(table) != announced:
        raise Fault(f"the header announces {announced} {what}, but the file has {len(table)}", variable.line)


def _list_variables(text: bytes) -> dict[str, _Variable]:
    headers = list(HEADER.finditer(text))
    variables, line, counted = {}, 1, 0
    for header, end in zip(headers, [*(following.start() for following in headers[1:]), len(text)], strict=False):
        line, counted = line + text.count(b"\n", counted, header.end()), header.end()
        if kind := _NUMERIC.fullmatch(b" ".join(header[2].lower().split())):
            body = text[header.end() : end]
            fields = {key.lower(): int(value) for key, value in _FIELD.findall(body[:4096])}
            shape = tuple(fields[key] for key in (b"rows", b"columns") if key in fields)
            if sizes := re.search(rb"(?i)ndims:[ \t]*+2\s++(\d{1,18})[ \t,;]++(\d{1,18})", body[:4096]):
                shape = (int(sizes[1]), int(sizes[2]))
            variables[header[1].decode()] = _Variable(shape, fields, bool(kind[1]), body, line)
    return variables

"""Edge lists: one `check variable` line for each edge, numbered from 0 or from 1."""

import re

import numpy as np

from biregcycles.formats.common import Options, edges_to_graph
from biregcycles.formats.faults import Fault
from biregcycles.formats.table import Table
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import note

LIBLDPC_HEADER = re.compile(rb"(?im)^[ \t]*+(nc|mc|nnz):[ \t]*+(\d{1,18})")


def read(text: bytes, options: Options) -> TannerGraph:
    stated = {key.lower(): int(value) for key, value in LIBLDPC_HEADER.findall(text)}
    table = Table(re.sub(rb"(?m)^[^:\n]*+:.*", b"", text) if stated else text)
    table.require_whole()
    first = int(table.widths[0] == 3 and len(table) > 1)
    table.require_width(2, "an edge is a check and a variable", first)
    pairs = table.integers()[table.starts[first] :].reshape(-1, 2)
    base = 0 if stated or pairs.min() <= 0 else 1
    if first:
        stated = dict(zip((b"mc", b"nc", b"nnz"), table.header(0), strict=True))
    elif not stated and _begins_with_shape(pairs, base):
        note("the first line was taken as the numbers of checks and variables")
        stated, pairs, first = {b"mc": int(pairs[0, 0]), b"nc": int(pairs[0, 1])}, pairs[1:], 1
    if stated.get(b"nnz", len(pairs)) != len(pairs):
        raise Fault(f"the header announces {stated[b'nnz']} edges, but the file has {len(pairs)}", table.lines[-1])
    m, n = (pairs.max(axis=0) + 1 - base).tolist()
    shape = (stated.get(b"mc", m), stated.get(b"nc", options.length or n))
    return edges_to_graph(pairs[:, 0], pairs[:, 1], shape, base, table.lines[first:].item)


def _begins_with_shape(pairs: np.ndarray, base: int) -> bool:
    """A first pair that covers all the others, above a list that ascends from a lower start, is `m n` and no edge."""
    rest = pairs[1:]
    if len(rest) < 4 or not (pairs[0] == rest.max(axis=0) + 1 - base).all():
        return False
    return bool(((np.diff(rest, axis=0) >= 0).all(axis=0) & (rest[0] < pairs[0])).any())

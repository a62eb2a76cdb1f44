"""`load`: from a file of any supported format to a TannerGraph."""

import functools
from collections.abc import Callable

import numpy as np

from biregcycles.errors import FormatError, InputError, TooLargeError, require_choice, require_integer
from biregcycles.formats import (
    READ_FORMATS,
    alist,
    dense,
    detection,
    dvb,
    edges,
    matlab,
    mtx,
    nr,
    numpyfiles,
    octave,
    pchk,
    qc,
    rows,
)
from biregcycles.formats.common import Options
from biregcycles.formats.decoding import plain_text
from biregcycles.formats.faults import Fault
from biregcycles.formats.source import Source, read_bytes, source_name, unpack
from biregcycles.formats.table import Table
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.feedback import listen, note

_FROM_BYTES = {"npz": numpyfiles.read_npz, "npy": numpyfiles.read_npy, "mat": matlab.read, "pchk": pchk.read}
_FROM_TEXT = {"mtx": mtx.read, "octave": octave.read, "edges": edges.read}
_FROM_TABLE: dict[str, Callable[[Table, Options], TannerGraph]] = {
    "alist": alist.read,
    "qc": qc.read,
    "exponents": qc.read_bare,
    "5g": nr.read,
    "dvb": dvb.read,
    "dense": dense.read,
    "csv": dense.read,
    "rows": rows.read,
    "rows0": functools.partial(rows.read, base=0),
    "rows1": functools.partial(rows.read, base=1),
}


class LimitError(FormatError, TooLargeError):
    """A file asks for more than the limits allow."""


def load(
    path: Source,
    format: str | None = None,
    lift: int | None = None,
    length: int | None = None,
    variable: str | None = None,
    transpose: bool | None = None,
) -> TannerGraph:
    """Read a parity-check matrix from a path, from '-' (standard input) or from an open file.

    The format and any compression are recognised by content; only "dvb", "rows" and "edges" must be named. `lift` is
    the circulant size of a bare exponent matrix or a 5G table, `length` the n of a DVB table, and `variable` the
    matrix to take from a MATLAB, Octave or .npz file. `transpose` says whether the file holds the transpose of H; by
    default only an alist or pchk with more checks than variables is taken to.
    """
    name = source_name(path)
    if format is not None:
        format = format.lower() if isinstance(format, str) else format
        require_choice("format", format, READ_FORMATS)
    lift = None if lift is None else require_integer("lift", lift, 1)
    length = None if length is None else require_integer("length", length, 1)
    notes: list[str] = []
    try:
        with listen(notes=notes.append), np.errstate(all="ignore"):
            graph, format = _read(unpack(read_bytes(path)), format, Options(lift, length, variable))
    except InputError as error:
        place = f"{name}, line {error.line}" if isinstance(error, Fault) and error.line else name
        raise (LimitError if isinstance(error, TooLargeError) else FormatError)(
            f"{place}: {error}"
        ) from error.__cause__
    except MemoryError:
        raise LimitError(f"{name}: there is not enough memory to read the file") from None
    if transpose is None and format in ("alist", "pchk") and graph.m > graph.n:
        transpose = True
        notes.append(
            f"it gives {graph.m} checks and {graph.n} variables, so it was read as the transpose of H; "
            "--no-transpose (transpose=False in Python) keeps it as it is"
        )
    for text in notes:
        if format != "5g":  # whose title is part of the format
            note(f"{name}: {text}")
    return graph.transpose() if transpose else graph


def _read(data: bytes, format: str | None, options: Options) -> tuple[TannerGraph, str]:
    if not data:
        raise Fault("the file is empty")
    format = format or detection.binary_format(data)
    if format in _FROM_BYTES:
        return _FROM_BYTES[format](data, options), format
    text = plain_text(data)
    format = format or detection.labelled_format(text)
    if format in _FROM_TEXT:
        return _FROM_TEXT[format](text, options), format
    table = Table(text)
    format = format or detection.table_format(table, options)
    return _FROM_TABLE[format](table, options), format

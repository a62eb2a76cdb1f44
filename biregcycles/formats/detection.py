"""Recognise a format by content. File names say little: alists are called .txt, and a .mat may be text."""

import re

from biregcycles.formats import alist, dense, edges, matlab, mtx, nr, numpyfiles, octave, pchk, qc
from biregcycles.formats.common import Options
from biregcycles.formats.faults import Fault, option
from biregcycles.formats.table import Table

_HEAD = 65536
_MAGIC = {
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "npz",
    b"PK\x05\x06": "npz",
    b"MATLAB 5.0 MAT-file": "mat",
    b"MATLAB 7.3 MAT-file": "mat",
    matlab.HDF5_MAGIC: "mat",
    pchk.MAGIC: "pchk",
}
_NOT_ONE_MATRIX = {
    rb"(?m)^[ \t]*+sm_array:": "a Xilinx code list, which is not read; write the code that you want as a .qc file",
    rb"(?m)^transmitted_bits\b": "a protograph, whose entries count parallel edges; lift it to a code first",
    rb'\A\s*+\{\s*+"': "JSON, which is not read; write the matrix as an alist or a .qc file",
}


def binary_format(data: bytes) -> str | None:
    if re.match(rb"\x80[\x02-\x05]", data):
        raise Fault(f"this is {numpyfiles.PICKLE}")
    if data[124:128] in (b"\0\1IM", b"\1\0MI") or data[512:520] == matlab.HDF5_MAGIC:
        return "mat"
    return next((name for magic, name in _MAGIC.items() if data.startswith(magic)), None)


def labelled_format(text: bytes) -> str | None:
    """The formats that name themselves."""
    head = text[:_HEAD]
    for name, pattern in (("mtx", mtx.BANNER), ("octave", octave.HEADER), ("edges", edges.LIBLDPC_HEADER)):
        if pattern.search(head):
            return name
    for marker, what in _NOT_ONE_MATRIX.items():
        if re.search(marker, head):
            raise Fault(f"this is {what}")
    return None


def table_format(table: Table, options: Options) -> str:
    """The formats that only their shape gives away. A damaged file goes to its reader, which names the fault."""
    if not len(table):
        table.require_whole()
    if nr.resembles(table):
        return "5g"
    if options.lift is None and table.joined is None and dense.resembles(table) and not _is_one_by_one(table):
        return "dense"
    is_rectangle = (table.widths == table.widths[0]).all()
    if qc.fits(table) and not (is_rectangle and options.lift not in (None, table.row(0)[2])):
        return "qc"
    if alist.resembles(table) and not (is_rectangle and options.lift is not None):
        return "alist"
    if qc.resembles(table):
        return "qc"
    if options.lift is not None or table.joined is not None or (table.values == -1).any():
        return "exponents"
    table.require_whole()
    raise Fault(
        f"the format cannot be told from these numbers; name it with {option('format')}: rows for lists of variables, "
        "edges for an edge list, dense for a non-binary matrix, exponents with --lift, or dvb with --length"
    )


def _is_one_by_one(table: Table) -> bool:
    """The only .qc and alist files that hold nothing but 0 and 1 are those of a 1 x 1 matrix."""
    return len(table) <= 6 and (
        qc.fits(table) or (table.widths[:4].tolist() == [2, 2, 1, 1] and alist.resembles(table))
    )

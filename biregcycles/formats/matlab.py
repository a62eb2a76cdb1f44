"""MATLAB .mat files: versions 5 to 7, and 7.3, which is HDF5.

scipy.io.loadmat is not used for reading, because a damaged file can crash the process in it.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp

from biregcycles.errors import BiregcyclesError
from biregcycles.formats.common import Options, choose_variable, matrix_to_graph
from biregcycles.formats.faults import Fault, require_bytes
from biregcycles.formats.numpyfiles import compressed_matrix
from biregcycles.graph.limits import require_size
from biregcycles.graph.tanner import TannerGraph
from biregcycles.runtime.machine import require_memory

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"

_MATRIX, _COMPRESSED = 14, 15
_SPARSE_CLASS, _LAST_NUMERIC_CLASS = 5, 15
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8", 16: "u1"}
_HEAD_BYTES = 1024


def read(data: bytes, options: Options) -> TannerGraph:
    reader = _read_hdf5 if HDF5_MAGIC in (data[:8], data[512:520]) else _read_version_5
    try:
        matrix = reader(data, options)
    except BiregcyclesError:
        raise
    except Exception as error:  # from zlib, struct, NumPy or HDF5, on bytes that make no sense
        raise Fault(f"the MATLAB file is damaged or truncated: {str(error) or 'an element is missing'}") from error
    return matrix_to_graph(matrix, options)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each tagged element."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        start, position = position + 8, position + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to 4 bytes share the tag
            kind, size, start, position = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > len(data):
            raise Fault(
                f"the MATLAB file is truncated: an element promises {size:,} bytes, but {len(data) - start:,} follow"
            )
        yield kind, data[start : start + size]


def _content(kind: int, element: memoryview, order: str, whole: bool) -> memoryview:
    """The inside of a matrix element. If that is compressed, only its start is unpacked unless `whole`."""
    if kind == _MATRIX:
        return element
    head = zlib.decompressobj().decompress(element[: 64 * _HEAD_BYTES], _HEAD_BYTES)
    if not whole:
        return memoryview(head)[8:]
    size = 8 + struct.unpack_from(f"{order}I", head, 4)[0]
    require_bytes(size, "the unpacked variable")
    require_memory(min(size, 1100 * len(element)), "unpacking the variable", "save it as a sparse matrix")
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(element, size + 8)
    if not unpacker.eof:
        raise Fault("the MATLAB file is damaged: a compressed variable does not end where its header says")
    return memoryview(content)[8:size]


def _read_version_5(data: bytes, options: Options) -> Any:
    if data[126:128] not in (b"IM", b"MI"):
        raise Fault("this is no MATLAB file of version 5 or later, or it is truncated within its header")
    order = "<" if data[126:128] == b"IM" else ">"

    def arrays(content: memoryview) -> Iterator[np.ndarray]:
        for kind, element in _elements(content, order):
            if kind not in _NUMBER_TYPES:
                raise Fault(f"the MATLAB file is damaged: {kind} is no type of number")
            yield np.frombuffer(element, order + _NUMBER_TYPES[kind], len(element) // int(_NUMBER_TYPES[kind][1]))

    shapes, places = {}, {}
    for kind, element in _elements(memoryview(data)[128:], order):
        if kind not in (_MATRIX, _COMPRESSED):
            raise Fault(f"the MATLAB file is damaged: an element of type {kind} stands where a variable should")
        parts = arrays(_content(kind, element, order, whole=False))
        if _SPARSE_CLASS <= int(next(parts)[0]) & 0xFF <= _LAST_NUMERIC_CLASS:
            shape, name = tuple(map(int, next(parts))), next(parts).tobytes().decode("latin-1")
            if name:  # the nameless one is the workspace behind objects and function handles
                shapes[name], places[name] = shape, (kind, element)
    name = choose_variable(shapes, options.variable)
    m, n = shapes[name]
    require_size(m, n)
    head, _, _, *parts_left = arrays(_content(*places[name], order, whole=True))
    flags = int(head[0])
    is_sparse = flags & 0xFF == _SPARSE_CLASS
    count = int(parts_left[1][n]) if is_sparse else m * n
    values = parts_left[2 * is_sparse]
    if flags & _LOGICAL_FLAG and len(values) < count:  # MATLAB may label these bytes as doubles
        values = np.ones(count if count <= len(parts_left[0]) else 0, bool)
    values = values[:count].astype(values.dtype.newbyteorder("="))
    if flags & _COMPLEX_FLAG:
        values = values + 1j * parts_left[2 * is_sparse + 1][:count]
    if len(values) != count:
        raise Fault(f"the MATLAB file is damaged: {name} should have {count:,} values, but has {len(values):,}")
    if not is_sparse:
        return values.reshape((m, n), order="F")
    rows, pointers = parts_left[0][:count].astype(np.int64), parts_left[1][: n + 1].astype(np.int64)
    return compressed_matrix(sp.csc_array, values, rows, pointers, (m, n))


def _read_hdf5(data: bytes, options: Options) -> Any:
    import h5py

    def members(group: Any) -> dict[str, Any]:  # links that lead to other files are not followed
        return {name: group[name] for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)}

    def is_numeric(dataset: Any) -> bool:
        is_text = dataset.attrs.get("MATLAB_class") in (b"char", "char")
        return not is_text and (dataset.dtype.kind in "biuf" or dataset.dtype.names == ("real", "imag"))

    def array(dataset: Any) -> np.ndarray:
        size = math.prod(dataset.shape) * dataset.dtype.itemsize
        require_bytes(size, f"the unpacked variable {dataset.name}")
        if dataset.external or dataset.is_virtual or size > 2000 * len(data) + 2**20:
            raise Fault(f"{dataset.name} promises {size:,} bytes that the file does not hold")
        require_memory(size, "unpacking the variable", "save it as a sparse matrix")
        values = dataset[()]
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    with h5py.File(io.BytesIO(data), "r") as file:
        shapes, items = {}, members(file)
        for name, item in items.items():
            if isinstance(item, h5py.Group) and "MATLAB_sparse" in item.attrs:
                shapes[name] = (int(np.ravel(item.attrs["MATLAB_sparse"])[0]), members(item)["jc"].size - 1)
            elif isinstance(item, h5py.Dataset) and is_numeric(item):
                shapes[name] = item.shape[::-1]
        name = choose_variable(shapes, options.variable)
        require_size(*shapes[name])
        if isinstance(items[name], h5py.Dataset):  # MATLAB stores the transpose; other HDF5 writers do not
            return array(items[name]).T if data.startswith(b"MATLAB") else array(items[name])
        parts = {key: array(part).ravel() for key, part in members(items[name]).items() if key in ("data", "ir", "jc")}
    rows, pointers = (parts.get(key, np.zeros(0)).astype(np.int64) for key in ("ir", "jc"))
    return compressed_matrix(sp.csc_array, parts.get("data", np.zeros(0)), rows, pointers, shapes[name])


def write(graph: TannerGraph, stream: BinaryIO) -> None:
    """Version 5, with the one sparse variable H."""
    from scipy.io import savemat

    image = io.BytesIO()  # savemat seeks, which a compressed stream or a pipe cannot
    savemat(image, {"H": graph.with_values(np.ones(graph.edges)).tocsc()}, do_compression=True)
    stream.write(image.getbuffer())

"""One small code, written by hand or by other libraries in every format."""

import io
import struct

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp

import biregcycles as bc
from tests.oracles import expand

H = expand([[(0,), (1,), (), (2,)], [(0, 1), (), (2,), (1,)]], 3)
M, N = H.shape


def read(data, **options):
    """The matrix, as lists, of a file's content."""
    with bc.listen(notes=lambda _: None):
        return (
            bc.load(io.BytesIO(data.encode() if isinstance(data, str) else data), **options).matrix.toarray().tolist()
        )


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def alist(h=H, padding=0, value=None):
    halves = [[(np.flatnonzero(row) + 1).tolist() for row in side] for side in (h.T, h)]
    widths = [max(map(len, half)) for half in halves]
    rows = [[*h.shape[::-1], *([64] if value is not None else [])], widths, *([*map(len, half)] for half in halves)]
    for half, width in zip(halves, widths, strict=True):
        for indices in half:
            filler = [] if padding is None else [padding] * (width - len(indices))
            pairs = [x for index in indices for x in (index, value)] + filler * 2
            rows.append(indices + filler if value is None else pairs)
    return lines(rows)


def written(writer, *args, **options):
    stream = io.BytesIO()
    writer(stream, *args, **options)
    return stream.getvalue()


def matlab_73(**variables):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, matrix in variables.items():
            if sp.issparse(matrix):
                matrix = sp.csc_array(matrix)
                file.create_group(name).attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
                file[name].update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))
            else:
                file[name] = matrix.T
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def pchk(h=H):
    words = [word for row, entries in enumerate(h) for word in (-row - 1, *np.flatnonzero(entries) + 1)]
    return struct.pack(f"<{len(words) + 4}i", 0x5080, *h.shape, *words, 0)


EDGES = np.argwhere(H)
ROWS = [np.flatnonzero(row) for row in H]
SHIFTS = "0 1 -1 2\n0&1 -1 2 1\n"
OCTAVE = "# Created by Octave\n# name: k\n# type: scalar\n6\n\n\n# name: code\n"

TEXT = {
    "alist": (alist(), {}),
    "alist unpadded": (alist(padding=None), {}),
    "alist padded with 1": (alist(padding=1), {}),
    "alist non-binary": (alist(value=0), {}),
    "alist short": (lines([(N, M), (3, 4), *(np.flatnonzero(column) + 1 for column in H.T)]), {}),
    "alist rows only": (
        lines([(N, M, 64), H.sum(0), H.sum(1), *([x for v in r for x in (v + 1, 7)] for r in ROWS)]),
        {},
    ),
    "qc": (f"4 2 3\n\n{SHIFTS}", {}),
    "qc punctured": (f"4 2 3\n{SHIFTS}\n1 1 1 0\n", {}),
    "qc rows first": (f"2 4 3\n{SHIFTS}", {}),
    "exponents": (SHIFTS, {"lift": 3}),
    "dense": (lines(H), {}),
    "dense with its size": (lines([(N, M), *H]), {}),
    "dense floats": (written(np.savetxt, H).decode(), {}),
    "dense bits": (lines(H, ""), {}),
    "dense non-binary": (lines(H * 7), {"format": "dense"}),
    "csv": (lines(H, ","), {}),
    "csv numbered": (lines([["", *range(N)], *([index, *row] for index, row in enumerate(H))], ","), {}),
    "mtx": (written(scipy.io.mmwrite, sp.coo_array(H)).decode(), {}),
    "mtx pattern": (written(scipy.io.mmwrite, sp.coo_array(H), field="pattern").decode(), {}),
    "mtx complex": (written(scipy.io.mmwrite, sp.coo_array(-1j * H)).decode(), {}),
    "mtx array": (written(scipy.io.mmwrite, H * 0.5).decode(), {}),
    "octave": (f"{OCTAVE}# type: matrix\n# rows: {M}\n# columns: {N}\n{lines(H)}", {}),
    "octave bool": (f"{OCTAVE}# type: bool matrix\n# ndims: 2\n {M} {N}\n{lines(H.T.reshape(-1, 1))}", {}),
    "octave sparse": (
        f"{OCTAVE}# type: sparse matrix\n# nnz: {len(EDGES)}\n# rows: {M}\n# columns: {N}\n"
        + lines((*edge + 1, 1) for edge in EDGES),
        {},
    ),
    "rows from 0": (lines(ROWS), {"format": "rows"}),
    "rows from 1": (lines(row + 1 for row in ROWS), {"format": "rows"}),
    "rows with a header": (lines([(N, M, 4, 0), *([*row + 1, 0][:4] for row in ROWS)]), {"format": "rows"}),
    "edges from 0": (lines(EDGES), {"format": "edges"}),
    "edges from 1": (lines(EDGES + 1), {"format": "edges"}),
    "edges with a header": (lines([(M, N), *EDGES + 1]), {"format": "edges"}),
    "edges of libldpc": (f"nc: {N}\nmc: {M}\nnnz: {len(EDGES)}\npuncture [2]: 0 1\n{lines(EDGES)}", {}),
}

BINARY = {
    "npy": written(np.save, H.astype(float)),
    "npy Fortran": written(np.save, np.asfortranarray(H.astype(">u2"))),
    "npz dense": written(np.savez_compressed, parity=H, rate=0.5),
    **{
        f"npz {layout}": written(sp.save_npz, sp.csr_array(H.astype(np.uint8)).asformat(layout), compressed=False)
        for layout in ("csr", "csc", "coo", "bsr", "dia")
    },
    "mat dense": written(scipy.io.savemat, {"G": 1 - H, "H": H * 3.0, "name": "code"}),
    "mat sparse": written(scipy.io.savemat, {"parity": sp.csc_array(H * 1.0), "n": N, "order": np.arange(N)}),
    "mat logical": written(scipy.io.savemat, {"h": sp.csc_array(H > 0), "info": {"n": N}}, do_compression=True),
    "mat complex": written(scipy.io.savemat, {"H": 1j * H}, do_compression=True),
    "mat 7.3 dense": matlab_73(code=H * 1.0, n=np.ones((1, 1))),
    "mat 7.3 sparse": matlab_73(G=1 - H, H=sp.csc_array(H * 1.0)),
    "pchk": pchk(),
}

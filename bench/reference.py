"""Compile reference.c with the system's C compiler, and run it."""

import ctypes
import functools
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp


@functools.cache
def _counter():
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_suffix(".c"), Path(folder) / "reference.so"
        flags = ["-O3", "-march=native", "-fPIC", "-shared"]
        subprocess.run([os.environ.get("CC", "cc"), *flags, "-o", library, source], check=True)
        return ctypes.CDLL(library).count_cycles


def run(h, girth):
    """The counts below twice the girth, and the seconds that the C code took. The roots are the smaller side."""
    h = sp.csr_array(h if h.shape[0] <= h.shape[1] else h.T)
    adjacency = sp.block_array([[None, h], [h.T, None]], format="csr").sorted_indices()
    twins = np.argsort(adjacency.indices, kind="stable")
    arrays = [array.astype(np.int32) for array in (adjacency.indptr, adjacency.indices, twins)]
    graph = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
    counter, cycles = _counter(), np.zeros(girth, np.int64)
    start = time.perf_counter()
    counter(sum(h.shape), h.shape[0], graph, girth - 1, cycles.ctypes)
    seconds = time.perf_counter() - start
    return {length: int(cycles[length // 2]) for length in range(girth, 2 * girth, 2)}, seconds

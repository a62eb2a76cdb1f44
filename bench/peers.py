"""Every way to count that is compared, and a child process that measures one."""

import ast
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import scipy.sparse as sp

import biregcycles as bc


def count(name, h, max_length):
    """The non-zero counts up to `max_length`, from a plain SciPy matrix, by one of our methods or by a peer."""
    if name == "analyze":
        report = bc.analyze(h, max_length)
        assert report.adjacency_spectrum.multiplicities.sum() == sum(h.shape)
        return report.counts
    if name == "igraph":
        import igraph

        rows, columns = h.nonzero()
        graph = igraph.Graph(sum(h.shape), list(zip(rows.tolist(), (columns + h.shape[0]).tolist(), strict=True)))
        return dict(Counter(map(len, graph.simple_cycles(min=4, max=max_length))))
    if name == "networkx":
        import networkx

        return dict(
            Counter(map(len, networkx.simple_cycles(networkx.bipartite.from_biadjacency_matrix(h), max_length)))
        )
    return {length: cycles for length, cycles in bc.count_cycles(h, max_length, name).counts.items() if cycles}


class Run(NamedTuple):
    counts: dict
    seconds: float
    added_memory: int
    """The peak above start-up, in bytes."""
    memory: int


def count_in_new_process(name, h, max_length, folder):
    """One count, measured in a process of its own so that its peak memory shows. Linux only."""
    sp.save_npz(folder / "code.npz", h, compressed=False)
    command = [sys.executable, "-m", "bench.peers", name, folder / "code.npz", str(max_length)]
    return Run(*ast.literal_eval(subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True)))


def peak_of(process="self"):
    status = dict(line.split(":", 1) for line in Path(f"/proc/{process}/status").read_text().splitlines())
    return 1024 * int(status["VmHWM"].split()[0])


if __name__ == "__main__":
    method, matrix = sys.argv[1], sp.load_npz(sys.argv[2])
    for warm_up in (method, *["enumerate"] * (method in ("auto", "walks"))):
        count(warm_up, bc.codes.projective_plane(2).matrix, 10)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before, start = peak_of(), time.perf_counter()
    counts = count(method, matrix, int(sys.argv[3]))
    print((counts, time.perf_counter() - start, peak_of() - before, peak_of()))

"""Whole commands: start-up, reading and batches."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import biregcycles as bc
from bench.inputs import girth_six, right_counts, sized
from bench.peers import peak_of

COMMAND = [sys.executable, "-m", "biregcycles"]
BARE_KERNEL = """
import numba, numpy, scipy.sparse

@numba.njit(cache=True)
def total(values):
    return values.sum()

total(numpy.ones(3))
"""


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=True, **options)


def as_stored(counts):
    return {str(length): cycles for length, cycles in counts.items()}


def test_start_up(meter, tmp_path):
    graph = girth_six(204)
    bc.save(graph, tmp_path / "code.alist")
    (tmp_path / "bare.py").write_text(BARE_KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}

    def count():
        return run("count", tmp_path / "code.alist", "--json", env=environment)

    def bare():
        return subprocess.run([sys.executable, tmp_path / "bare.py"], check=True, env=environment)

    start = time.perf_counter()
    assert "compiling" in count().stderr
    first = time.perf_counter() - start
    bare()
    done, seconds = meter.time(count, 11, 60, bare=bare)
    assert json.loads(done.stdout)["counts"] == as_stored(right_counts(graph))
    for when, taken in (("first run, compiling", first), ("later runs", seconds)):
        meter.row("tasks", {"Task": f"`biregcycles count`, n = 204, {when}", "Time": (taken, "s"), "A second": None})
    what = "`biregcycles count` on a small code, over importing numba and SciPy and one cached kernel call"
    meter.compare(what, seconds / meter.seconds["bare"])


def test_reading(meter, tmp_path):
    bc.save(girth_six(sized(64_800, 200)), path := tmp_path / "random.alist")
    data = path.read_bytes()
    graph, seconds = meter.time(lambda: bc.load(path), 9, split=lambda: len(data.split()))
    assert meter.results["split"] == 4 + graph.m + graph.n + 2 * graph.edges
    meter.compare(f"Time to load an alist of n = {graph.n}, over `bytes.split`", seconds / meter.seconds["split"])


def write_codes(folder, count, n):
    folder.mkdir()
    graphs = {str(folder / f"{seed}.alist"): bc.codes.random_biregular(n, 3, 6, seed) for seed in range(count)}
    for path, graph in graphs.items():
        bc.save(graph, path)
    return {path: as_stored(bc.count_cycles(graph, method="enumerate").counts) for path, graph in graphs.items()}


def stored_counts(path):
    return {record["source"]: record["counts"] for record in map(json.loads, Path(path).read_text().splitlines())}


def test_batch(meter, tmp_path):
    count, n = sized((40, 4000), (4, 100))
    expected = write_codes(tmp_path / "codes", count, n)

    def batch(name, *options):
        return lambda: run("batch", tmp_path / "codes", "--out", tmp_path / name, "--no-cache", *options)

    rivals = {"one": batch("one", "--jobs", 1, "--threads", 1), "two": batch("two", "--jobs", 2)}
    done, again = meter.time(batch("two", "--jobs", 2), 3, 1e-9, **rivals, counts=batch("counts", "--counts-only"))
    assert f"0 analysed, {count} already done" in done.stderr
    assert all(stored_counts(tmp_path / name) == expected for name in meter.seconds)
    for name, label in (("one", "1 job, 1 thread"), ("two", "2 jobs"), ("counts", "`--counts-only`")):
        task, seconds = f"Batch of {count} codes, n = {n}, {label}", meter.seconds[name]
        meter.row("tasks", {"Task": task, "Time": (seconds, "s"), "A second": round(count / seconds, 1)})
    meter.row("tasks", {"Task": "The same batch with nothing left to do", "Time": (again, "s"), "A second": None})


def test_the_parents_memory(meter, tmp_path):
    few, many = sized((100, 1000), (2, 20))
    expected = write_codes(tmp_path / "codes", many, sized(1000, 100))

    def parent_peak(count):
        out, paths = tmp_path / f"{count}.jsonl", list(expected)[:count]
        process = subprocess.Popen(
            [*COMMAND, "batch", *paths, "--out", out, "--counts-only"], stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            with suppress(OSError, KeyError):  # it has just ended
                peak = peak_of(process.pid)
            time.sleep(0.01)
        assert stored_counts(out) == {path: expected[path] for path in paths}
        return peak

    peak, _ = meter.time(lambda: parent_peak(many), few=lambda: parent_peak(few))
    meter.compare(f"Peak memory of a batch's parent at {many} codes, over that at {few}", peak / meter.results["few"])

"""Published codes against the reference counter: half-depth message passing in C, on one thread.

Neither is distributed with the project, and without them this file is skipped.
"""

import json
import runpy
import statistics

import pytest

import biregcycles as bc
from bench.edits import SWAPS, swap_loop
from bench.inputs import SHARED, sized
from biregcycles.counting import enumeration

if not (SHARED / "yardstick").is_dir():
    pytest.skip("the published codes and the reference counter are not here", allow_module_level=True)

FILES = SHARED / "corpus" / "files"
EXPECTED = json.loads((FILES.parent / "expected.json").read_text())
CODES = [
    *("MACKAY_504_1008.alist", "8000.4000.3.483.a", "10000.10000.3.631.a", "4000.2000.4.244", "816.55.178.a"),
    *("Margulis2640.1320.3.alist", "PEGReg504x1008.a", "PEGirReg504x1008.a", "10GBPS-ETHERNET_1723_2048.alist"),
    *("16383.2130.3.txt", "DVB-S2_64800x32400.alist", "ccsds_c2.qc", "NR_1_1_192.qc"),
]
run_reference = runpy.run_path(str(SHARED / "yardstick" / "yardstick.py"))["run"]


def against_reference(meter, name, subject, rounds):
    """The subject's result and the ratio of times. The reference is charged only for the time in its C code."""
    h, times = bc.load(FILES / name).matrix, []

    def reference():
        seconds, counts = run_reference(h, EXPECTED[name]["girth"])
        times.append(seconds)
        assert counts == published_counts(name)

    subject(h)
    result, seconds = meter.time(lambda: subject(h), rounds, 1.5, reference=reference)
    return result, seconds, statistics.median(times)


def published_counts(name):
    return {int(length): cycles for length, cycles in EXPECTED[name]["counts"].items()}


@pytest.mark.parametrize("name", sized(CODES, CODES[:2]))
def test_counting(meter, name):
    result, ours, theirs = against_reference(meter, name, bc.count_cycles, 11)
    assert result.counts == published_counts(name)
    cells = {"Code": f"`{name}`", "n": EXPECTED[name]["columns"], "Girth": result.girth}
    meter.row(
        "reference", cells | {"`count_cycles`": (ours, "s"), "Reference": (theirs, "s"), "Ratio": (theirs / ours, "x")}
    )


def test_a_swap(meter):
    name = "8000.4000.3.483.a"
    loop = swap_loop(bc.load(FILES / name))
    counts, ours, theirs = against_reference(meter, name, lambda _: loop(), 11)
    assert counts == {4: 0} | published_counts(name)
    meter.target(
        f"A swap and its undo on `{name}`, against a recount by the reference", theirs * SWAPS / ours, "x", least=500
    )


def test_local_counts(meter):
    name = "8000.4000.3.483.a"
    local, ours, theirs = against_reference(meter, name, bc.local_counts, 11)
    assert {length: int(counts.sum()) // length for length, counts in local.edges.items()} == published_counts(name)
    meter.target(f"Time for `local_counts` on `{name}`, over one run of the reference", ours / theirs, "x", most=1)


def test_a_5g_code_to_twice_its_girth(meter):
    """No outside figure reaches length 12, so the roots on the other side must give the same."""
    name, length = "NR_1_1_192.qc", sized(12, 8)
    graph = bc.load(FILES / name)
    h = graph.matrix
    result, seconds = meter.time(lambda: bc.count_cycles(h, length, "enumerate"))
    assert all(result.counts.get(k, cycles) == cycles for k, cycles in published_counts(name).items())
    assert result.counts[length] == enumeration.tally(graph.transpose(), 6, length, 2).counts[-1]
    meter.target(f"Cycles to length {length} of `{name}`", seconds, "s", most=60)

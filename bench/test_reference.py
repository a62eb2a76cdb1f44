"""`count_cycles` against the reference counter, on built codes and on any published ones that are at hand."""

import statistics

import numpy as np
import pytest

import biregcycles as bc
from bench import reference
from bench.inputs import PUBLISHED, girth_six, repeat_accumulate, sized

IRREGULAR = {2: 50, 3: 28, 5: 10, 15: 12}
"""The variables of each degree, in a hundred."""


def built(degrees, checks, girth):
    return bc.build_code(degrees, checks, girth=girth).graph


def lifted(rows, columns, lift, girth):
    return bc.lift_protograph(np.ones((rows, columns), int), lift, girth=girth).graph


UNSTRUCTURED = {
    "(3,6), short": lambda: girth_six(sized(1008, 60)),
    "(3,6), short, with 4-cycles": lambda: bc.codes.random_biregular(sized(1008, 60), 3, 6, 0),
    "(2,4)": lambda: girth_six(sized(4000, 60), 2, 4),
    "(2,4), with 4-cycles": lambda: bc.codes.random_biregular(sized(4000, 60), 2, 4, 1),
    "(3,6), with 4-cycles": lambda: bc.codes.random_biregular(sized(8000, 60), 3, 6, 0),
    "(3,6)": lambda: girth_six(sized(8000, 100)),
    "(3,6), long": lambda: girth_six(sized(64_800, 200)),
    "(3,6), searched": lambda: built({3: sized(1008, 200)}, sized(504, 100), 8),
    "(4,8)": lambda: girth_six(sized(4000, 200), 4, 8),
    "(5,10)": lambda: built({5: sized(816, 400)}, sized(408, 200), 6),
    "(3,24)": lambda: built({3: sized(16_000, 1600)}, sized(2000, 200), 6),
    "irregular": lambda: built({degree: 10 * share for degree, share in IRREGULAR.items()}, 500, 6),
}
QUASI_CYCLIC = {
    "Tanner's (3,5)": lambda: bc.codes.tanner_code(),
    "3 x 6": lambda: lifted(3, 6, sized(440, 40), 8),
    "4 x 24": lambda: lifted(4, 24, sized(384, 64), 6),
    "array code, 4 x 32": lambda: bc.codes.array_code(4, 32, sized(257, 37)),
    "repeat-accumulate": lambda: repeat_accumulate(*sized((64_800, 360), (400, 20))),
}
WELL_KNOWN = [
    *("MACKAY_504_1008.alist", "8000.4000.3.483.a", "10000.10000.3.631.a", "4000.2000.4.244", "816.55.178.a"),
    *("Margulis2640.1320.3.alist", "PEGReg504x1008.a", "PEGirReg504x1008.a", "10GBPS-ETHERNET_1723_2048.alist"),
    *("16383.2130.3.txt", "DVB-S2_64800x32400.alist", "ccsds_c2.qc", "NR_1_1_192.qc"),
    *("96.3.963.txt", "H2064_516_sparse.mat", "sp.9000.6000.4500.1.gz"),
]


def published_files():
    """The well-known codes in the folder or, if it has none of them, all its files."""
    files = sorted(path for path in PUBLISHED.rglob("*") if path.is_file()) if PUBLISHED else []
    files = [path for path in files if path.name in WELL_KNOWN] or files
    return sized(files, files[:1])


def race(meter, table, label, graph):
    """The reference is given the girth, and is charged only for the time in its C code.

    It runs before each of our two calls, so that neither finds its code and data left in the caches by the other.
    """
    h, girth, times = graph.matrix, bc.count_cycles(graph).girth, []

    def run_reference():
        counts, seconds = reference.run(h, girth)
        times.append(seconds)
        return counts

    rivals = {"reference": run_reference, "one": lambda: bc.count_cycles(h, threads=1), "again": run_reference}
    result, two = meter.time(lambda: bc.count_cycles(h, threads=2), 15, 1.5, **rivals)
    assert result.counts == meter.results["one"].counts == meter.results["reference"]
    theirs = statistics.median(times)
    cells = {"Code": label, "n": graph.n, "Girth": girth, "Reference": (theirs, "s")}
    meter.row(table, cells | {"1 thread": (theirs / meter.seconds["one"], "x"), "2 threads": (theirs / two, "x")})


@pytest.mark.parametrize("label", UNSTRUCTURED)
def test_unstructured(meter, label):
    race(meter, "unstructured", label, UNSTRUCTURED[label]())


@pytest.mark.parametrize("label", QUASI_CYCLIC)
def test_quasi_cyclic(meter, label):
    race(meter, "quasi-cyclic", label, QUASI_CYCLIC[label]())


@pytest.mark.filterwarnings("ignore::biregcycles.BiregcyclesWarning")
@pytest.mark.parametrize("path", published_files(), ids=lambda path: path.name)
def test_published(meter, path):
    try:
        graph = bc.load(path)
    except bc.FormatError as error:
        pytest.skip(str(error))
    if bc.girth(graph) is None:
        pytest.skip("it has no cycles")
    race(meter, "published", f"`{path.name}`", graph)

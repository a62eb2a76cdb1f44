"""Every method and peer, as far as each can go, and the choice that `auto` makes."""

import functools

import numpy as np
import pytest

import biregcycles as bc
from bench import peers
from bench.inputs import girth_six, published_or, right_counts, sized

LENGTHS = sized([100, 1000, 10**4, 10**5, 10**6], [30, 60])
LONGEST = {
    "walks": 10**6,
    "enumerate": 10**6,
    "spectral": 10**4,
    "closed-walks": 10**4,
    "edge-matrix": 100,
    "igraph": 10**4,
    "networkx": sized(1000, 30),
}
KINDS = {
    "random (3,6), n = 2000": lambda: girth_six(sized(2000, 100)),
    "random (4,8), n = 4000": lambda: girth_six(sized(4000, 200), 4, 8),
    "random (6,32), n = 2048, girth 4": lambda: bc.codes.random_biregular(sized(2048, 64), 6, 32, 0),
    "array code (4,12), lift 499": lambda: bc.codes.array_code(4, 12, sized(499, 13)),
    "Tanner (3,5), lift 61, girth 10": lambda: bc.codes.tanner_code(3, 5, sized(61, 31)),
    "plane of order 13, rows shuffled": lambda: shuffled(bc.codes.projective_plane(sized(13, 3))),
}


def shuffled(graph):
    return bc.TannerGraph(graph.matrix[np.random.default_rng(0).permutation(graph.m)])


def warm_up(*names):
    for name in names:
        peers.count(name, bc.codes.projective_plane(2).matrix, 10)


@pytest.mark.parametrize(("name", "n"), [(name, n) for name in LONGEST for n in LENGTHS if n <= LONGEST[name]])
def test_side_by_side(meter, tmp_path, name, n):
    graph = girth_six(n)
    h = graph.matrix
    apart = functools.partial(peers.count_in_new_process, name, h, 10, tmp_path)
    if name in ("igraph", "networkx") or (name not in ("walks", "enumerate") and n > 1000):  # too slow to run twice
        run, _ = meter.time(apart)
        seconds = run.seconds
    else:
        warm_up(name, "enumerate")
        counts, seconds = meter.time(lambda: peers.count(name, h, 10), 15 if n <= 10**5 else 7)
        run = apart()
        assert counts == run.counts
    assert run.counts == right_counts(graph)
    meter.row("methods", {"Method": name, "n": n, "Time": (seconds, "s"), "Memory": (run.added_memory, "B")})


@pytest.mark.parametrize("kind", KINDS)
def test_auto_against_the_best(meter, kind):
    graph = KINDS[kind]()
    h, names = graph.matrix, ("walks", "enumerate", "spectral")

    def thrice(method):  # so that most of the time is not spent refilling caches that the last rival emptied
        bc.count_cycles(h, method=method)
        return lambda: [bc.count_cycles(h, method=method) for _ in range(3)][-1]

    result, seconds = meter.time(thrice("auto"), 41, 0.3, **{name: thrice(name) for name in reversed(names)})
    assert all(found.counts == right_counts(graph) for found in (result, *meter.results.values()))
    cells = {name: (meter.seconds[name] / 3, "s") for name in names}
    meter.row(
        "auto",
        {
            "Code": kind,
            "auto": (seconds / 3, "s"),
            **cells,
            "auto / best": (seconds / min(meter.seconds.values()), "x"),
        },
    )


@pytest.mark.parametrize("girth", [4, 6])
def test_ten_times_the_length(meter, tmp_path, girth):
    build = girth_six if girth == 6 else functools.partial(bc.codes.random_biregular, dv=3, dc=6, seed=0)
    short, long = (build(n) for n in sized((64_800, 648_000), (200, 2000)))
    small, large = short.matrix, long.matrix
    result, seconds = meter.time(lambda: bc.count_cycles(large), 11, short=lambda: bc.count_cycles(small))
    assert (result.counts, meter.results["short"].counts) == (right_counts(long), right_counts(short))
    what = f"random (3,6) code of girth {girth}, n = {long.n:,}"
    meter.target(f"Time for a {what}, over that for n = {short.n:,}", seconds / meter.seconds["short"], "x", most=25)
    if girth == 6:
        meter.target(
            f"Peak memory of the process, {what}",
            peers.count_in_new_process("auto", large, 10, tmp_path).memory,
            "B",
            most=1e9,
        )


def test_enumeration_against_igraph(meter):
    label, graph = published_or("MACKAY_504_1008.alist", lambda: girth_six(sized(1008, 30)))
    h = graph.matrix
    warm_up("enumerate")
    counts, seconds = meter.time(lambda: peers.count("auto", h, 12), 5, igraph=lambda: peers.count("igraph", h, 12))
    assert counts == meter.results["igraph"]
    meter.target(f"Cycles to length 12 of {label}, against igraph", meter.seconds["igraph"] / seconds, "x", least=200)

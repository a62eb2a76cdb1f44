"""Every method and peer, as far as each can go, and the choice that `auto` makes."""

import functools

import pytest

import biregcycles as bc
from bench import peers
from bench.inputs import girth_six, right_counts, shuffled, sized

LENGTHS = sized([100, 1000, 10**4, 10**5, 10**6], [30, 60])
LONGEST = {
    "walks": 10**6,
    "enumerate": 10**6,
    "spectral": 10**4,
    "closed-walks": 10**4,
    "edge-matrix": 100,
    "igraph": 1000,
    "networkx": sized(100, 30),
}
KINDS = {
    "random (3,6), n = 2000": lambda: girth_six(sized(2000, 100)),
    "random (4,8), n = 4000": lambda: girth_six(sized(4000, 200), 4, 8),
    "random (6,32), n = 2048, girth 4": lambda: bc.codes.random_biregular(sized(2048, 64), 6, 32, 0),
    "array code (4,12), lift 499": lambda: bc.codes.array_code(4, 12, sized(499, 13)),
    "Tanner (3,5), lift 61, girth 10": lambda: bc.codes.tanner_code(3, 5, sized(61, 31)),
    "plane of order 13, rows shuffled": lambda: shuffled(bc.codes.projective_plane(sized(13, 3))),
}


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

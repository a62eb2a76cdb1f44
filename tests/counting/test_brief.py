"""The one kernel call that serves short codes: right when it answers, and silent when it cannot."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import biregcycles as bc
from biregcycles import codes
from biregcycles.counting import brief, edgematrix
from tests.oracles import complete_counts, counts_of, matrices


def by_traces(graph, girth):
    return edgematrix.count_by_traces(graph, girth, 2 * girth - 2)


@given(matrices, st.none() | st.sampled_from([2, 4, 6, 8, 10]))
def test_an_answer_is_that_of_brute_force(h, max_length):
    cycles = counts_of(h, 2 * min(np.shape(h)))
    girth, counts = brief.count(bc.TannerGraph(h), max_length)
    assert girth == min(cycles, default=None)
    if counts is not None:
        assert counts == {k: cycles.get(k, 0) for k in range(girth, (max_length or 2 * girth - 2) + 1, 2)}


SHORT_CODES = {
    "tiny trees": lambda: codes.random_biregular(1008, 3, 6, 0),
    "column weight 2": lambda: codes.random_biregular(2000, 2, 4, 0),
    "lanes": lambda: bc.build_code({3: 96}, 48, girth=6).graph,
    "lanes, irregular": lambda: bc.build_code({2: 60, 3: 40, 5: 20}, 60, girth=6).graph,
    "orbits in lanes": codes.tanner_code,
    "orbits in paths": lambda: bc.TannerGraph.from_exponents([[0, 0, 0], [0, 0, 7], [0, 3, -1]], 500),
    "short orbits": lambda: bc.TannerGraph.from_exponents([[(0, 50), 1]], 100),
}


@pytest.mark.parametrize("name", SHORT_CODES)
def test_short_codes_are_counted_in_any_layout(name):
    graph = SHORT_CODES[name]()
    girth = bc.girth(graph)
    for form in (graph, graph.transpose(), bc.TannerGraph(sp.csc_array(graph.matrix))):
        assert brief.count(form, None) == (girth, by_traces(graph, girth))


def test_cells_that_overflow_and_trees_that_outgrow_their_room_give_no_answer():
    for padding, shape in ((sp.eye_array(5000), (3, 300)), (codes.random_biregular(600, 4, 12, 0).matrix, (20, 20))):
        h = sp.block_diag([padding, np.ones(shape)])
        others = by_traces(bc.TannerGraph(padding), 4)
        expected = {k: cycles + others[k] for k, cycles in complete_counts(*shape, 6).items()}
        assert brief.count(bc.TannerGraph(h), None) == (4, None)
        assert bc.count_cycles(h).counts == expected


def test_a_girth_past_the_levels_of_the_kernel_is_passed_on():
    assert brief.count(codes.cycle(20), None) == (40, None)

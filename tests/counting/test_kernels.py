"""Each kernel on its own, since the cost estimate would send small graphs to just one of them."""

from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import biregcycles as bc
from biregcycles import codes
from biregcycles.counting import edgematrix
from biregcycles.counting.lanes import laneplan
from biregcycles.counting.paths import pathplan
from biregcycles.counting.rounding import pin
from biregcycles.counting.traces import power_traces
from tests.oracles import complete_counts, counts_of, dense_edge_matrix, matrices


def exact_traces(h, depth):
    square = np.linalg.matrix_power(dense_edge_matrix(h), 2)
    return [0] + [int(np.trace(np.linalg.matrix_power(square, j))) for j in range(1, depth + 1)]


@given(matrices, st.integers(2, 7), st.integers(0, 3))
def test_lanes_give_the_traces_of_the_edge_matrix_in_every_cell_type(h, depth, cell):
    plan = laneplan.LanePlan(bc.TannerGraph(h), depth)
    plan.first_cell = cell
    assert plan.traces(1) == exact_traces(h, depth)


@pytest.mark.parametrize("shape", [(5, 7), (15, 17), (16, 17), (2, 257), (3, 256), (61, 100), (255, 257), (301, 400)])
def test_cells_that_overflow_are_widened(shape):
    plan = laneplan.LanePlan(codes.complete(*shape), 3)
    plan.first_cell = 0
    traces = plan.traces(2)
    assert {4: traces[2] // 8, 6: traces[3] // 12} == complete_counts(*shape, 6)


def test_one_check_on_every_variable_stays_in_the_lanes(monkeypatch):
    """A wheel: each stretch of the ring, from a variable to another, closes one cycle through the hub."""
    monkeypatch.setattr(laneplan, "_in_python_integers", None)
    n = 50_000
    h = sp.vstack([codes.cycle(n).matrix, np.ones((1, n))])
    traces = laneplan.LanePlan(bc.TannerGraph(h), 3).traces(2)
    assert (traces[2] // 8, traces[3] // 12) == (n, n)


@pytest.mark.parametrize("seed", range(6))
def test_kernels_agree_with_sparse_traces_on_larger_graphs(seed):
    random = np.random.default_rng(seed)
    graph = codes.coupled_chain(3, 6, 40, 16, seed) if seed % 2 else codes.random_biregular(900, 4, 12, seed)
    h = graph.matrix
    h.data[random.random(h.nnz) < 0.05 * (seed // 2)] = 0
    graph = bc.TannerGraph(h)
    girth = bc.girth(graph)
    expected = edgematrix.count_by_traces(graph, girth, 2 * girth - 2)
    for threads in (1, 3):
        traces = laneplan.LanePlan(graph, girth - 1).traces(threads)
        joined = pathplan.PathPlan(graph, girth, girth - 1).tally(threads).counts
        assert {k: traces[k // 2] // (2 * k) for k in expected} == {k: joined[k // 2] for k in expected} == expected


@given(matrices, st.integers(8, 12))
def test_enumeration_without_room_for_half_paths(h, max_length):
    with mock.patch.object(pathplan, "MAX_PATHS", 9):
        assert bc.count_cycles(h, max_length, "enumerate").counts == counts_of(h, max_length)


def test_a_tree_larger_than_estimated_is_grown():
    plan = pathplan.PathPlan(codes.complete(7, 9), 4, 6)
    plan._largest_tree = 1
    assert plan.tally(2).counts[2:] == list(complete_counts(7, 9, 12).values())


def test_ends_that_collide_in_the_hash_table_are_told_apart():
    h = np.zeros((3, 2**18), np.uint8)
    h[:, :: 2**16] = 1
    assert bc.count_cycles(h, method="enumerate").counts == complete_counts(3, 4, 6)


def test_integer_traces_past_64_bits():
    ones = codes.complete(10, 10).matrix
    assert power_traces(ones, 10, 24)[24] == 10**24
    with pytest.raises(bc.TooLargeError, match="could pass"):
        power_traces(ones, 10, 60)


def test_rounding_is_refused_unless_pinned():
    assert pin(12.001, 0.01, 6, 6) == 3
    assert pin(12.001, 0.6, 6, 6) is None
    assert pin(12.3, 0.01, 6, 6) is None
    assert pin(13.0, 0.01, 6, 6) is None
    assert pin(2.0**60, 0.0, 0, 2) is None

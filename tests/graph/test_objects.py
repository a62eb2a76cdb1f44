import galois
import igraph
import numpy as np
import pandas
import pytest
import scipy.sparse as sp
from hypothesis import given

import biregcycles as bc
from tests.oracles import expand, shift_tables

H = np.array([[1, 1, 0], [0, 1, 1]])


@pytest.mark.parametrize(
    "h", [[[3, 3]], [[0, 1, 2], [2, 3, 4]], sp.coo_array(([1, 1], ([0, 0], [1, 1])), shape=(1, 2))], ids=range(3)
)
def test_entries_other_than_0_and_1_count_with_a_note(h, notes):
    assert (bc.TannerGraph(h).edges, len(notes)) == (np.count_nonzero(h.toarray() if sp.issparse(h) else h), 1)


def test_binary_matrices_galois_arrays_and_igraph_graphs_need_no_note(notes):
    for h in (H, sp.csr_array(H), galois.GF(4)(3 * H), igraph.Graph.Biadjacency(H.tolist()), pandas.DataFrame(H)):
        assert bc.TannerGraph(h) == bc.TannerGraph.from_supports([[1, 0], [1, 2]])
    assert notes == []


@pytest.mark.parametrize(
    "shifts", [pandas.DataFrame([[0, None], [2, 1]]), np.ma.masked_equal([[0, 4], [2, 1]], 4), [[0, np.inf], [2, 1]]]
)
def test_tables_of_shifts_with_gaps(shifts):
    assert bc.TannerGraph.from_exponents(shifts, 5) == bc.TannerGraph(expand([[(0,), ()], [(2,), (1,)]], 5))


@given(shift_tables())
def test_a_graphs_shifts_give_the_graph_again(case):
    graph = bc.TannerGraph(expand(*case))
    assert bc.TannerGraph.from_exponents(graph.shifts, graph.lift) == graph
    assert bc.ShiftTracker(graph.shifts, graph.lift, 4).graph == graph


@pytest.mark.parametrize(("rows", "n"), [([[0, 0]], None), ([[0, 3]], 3), ([[-1]], None), ([[0.5]], None), (5, None)])
def test_bad_supports(rows, n):
    with pytest.raises(bc.InputError):
        bc.TannerGraph.from_supports(rows, n)


def test_other_objects_are_refused():
    class Tensor:
        def __array__(self, *arguments, **options):
            raise TypeError("Got unsupported ScalarType BFloat16")

    class Code:
        matrix = H

    corrupt = sp.coo_array(H)
    corrupt.col[0] = 7
    for h in (Tensor(), Code(), corrupt, np.ma.masked_equal(H, 0)):
        with pytest.raises(bc.InputError):
            bc.TannerGraph(h)

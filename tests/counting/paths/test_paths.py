"""This engine on its own, whatever the cost estimate would choose."""

from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import biregcycles as bc
from biregcycles import codes
from biregcycles.counting.paths import pathplan
from tests.oracles import complete_counts, counts_of, matrices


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

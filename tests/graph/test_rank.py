import galois
import numpy as np
import pytest
from hypothesis import given

import biregcycles as bc
from biregcycles import codes
from tests.oracles import matrices


def rank_by_galois(h):
    return np.linalg.matrix_rank(galois.GF2(np.asarray(h, np.uint8)))


@given(matrices)
def test_rank_matches_galois(h):
    assert bc.rank(h) == rank_by_galois(h)


@pytest.mark.parametrize("seed", range(3))
def test_dense_matrices_with_more_than_a_word_of_free_symbols(seed):
    random = np.random.default_rng(seed)
    h = random.integers(2, size=(200, 150)) @ random.integers(2, size=(150, 230)) % 2
    assert bc.rank(h) == bc.rank(h.T) == rank_by_galois(h)


def test_published_ranks():
    assert bc.rank(codes.tanner_code()) == 155 - 64
    assert bc.rank(codes.array_code(4, 101, 101)) == 4 * 101 - 3  # Fan's array codes
    assert bc.rank(codes.projective_plane(31)) == 31**2 + 31  # in a plane of odd order, only the sum of all lines is 0

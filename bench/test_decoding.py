"""Whether fewer cycles decode better: one code before and after `improve_code`, under belief propagation."""

import numpy as np
import pytest
from ldpc import BpDecoder
from scipy.sparse import csr_matrix
from scipy.stats import binomtest

import biregcycles as bc
from bench.inputs import girth_six, sized

FRAMES = sized(4000, 20)
ITERATIONS = 50
CROSSOVERS = (0.06, 0.05)


@pytest.fixture(scope="module")
def codes():
    before = girth_six(sized(1008, 60))
    return {"Before": before, "After": bc.improve_code(before, girth=sized(10, 6)).graph}


def lost_frames(graph, crossover):
    """On a binary symmetric channel. Both codes meet the same errors."""
    h = csr_matrix(graph.matrix, dtype=np.uint8)
    decoder = BpDecoder(
        h, error_rate=crossover, max_iter=ITERATIONS, bp_method="product_sum", input_vector_type="syndrome"
    )
    errors = (np.random.default_rng(0).random((FRAMES, graph.n)) < crossover).astype(np.uint8)
    return sum(not np.array_equal(decoder.decode(h @ error % 2), error) for error in errors)


@pytest.mark.parametrize("crossover", CROSSOVERS)
def test_frame_error_rates(meter, codes, crossover):
    lost, _ = meter.time(lambda: {name: lost_frames(graph, crossover) for name, graph in codes.items()})
    cells = {"Crossover": str(crossover), "Frames": FRAMES}
    for name, graph in codes.items():
        assert lost[name] < FRAMES
        low, high = binomtest(lost[name], FRAMES).proportion_ci()
        cells[f"{name}: girth {bc.girth(graph)}"] = f"{lost[name] / FRAMES:.2%} ({low:.2%} to {high:.2%})"
    meter.row("decoding", cells)

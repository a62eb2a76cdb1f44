import itertools

import pytest

import biregcycles as bc
from biregcycles import codes


@pytest.mark.parametrize("graph", [codes.tanner_code(), codes.projective_plane(31), codes.coupled_chain(3, 6, 6, 8, 0)])
def test_every_count_has_a_label_that_covers_no_other(graph):
    report = bc.analyze(graph)
    figure = report.plot("some/folder/code.qc")
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].texts]
    assert len(boxes) == len(report.counts)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert figure.get_suptitle().startswith("code.qc: n = ")


def test_what_was_not_computed_gets_no_panel():
    assert [len(bc.analyze(codes.tanner_code(), spectrum=wanted).plot().axes) for wanted in (False, True)] == [1, 3]


def test_results_and_trackers_have_a_readable_repr():
    graph = codes.tanner_code()
    shown = (bc.CycleTracker(graph, 8), bc.ShiftTracker(graph.shifts, 31, 8), bc.trapping_sets(graph, 4, 4))
    for thing in (*shown, bc.analyze(graph)):
        assert "465" in repr(thing)
        assert len(repr(thing)) < 200

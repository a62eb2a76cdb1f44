"""What users pickled with release 1.0.0: one result of each class, for the Heawood graph."""

import pickle
from pathlib import Path

import pytest

import biregcycles as bc

HEAWOOD = {6: 28, 8: 21, 10: 84}


def test_pickles_of_the_first_release_open_whole():
    stored = pickle.loads((Path(__file__).parent / "stored" / "pickles-v1" / "heawood.pickle").read_bytes())
    assert stored["graph"] == bc.codes.projective_plane(2)
    for name in ("counts", "report", "local", "outcome"):
        assert (stored[name].girth, stored[name].counts) == (6, HEAWOOD)
    for report in (stored["report"], stored["outcome"].result):
        assert report.to_dict(spectra=True).keys() == bc.analyze(report.graph).to_dict(spectra=True).keys()
        assert report.edge_spectrum.multiplicities.sum() == 42
    assert stored["spectrum"].expand() == pytest.approx([3, *[2**0.5] * 6, *[-(2**0.5)] * 6, -3])
    assert stored["gap"].second == pytest.approx(2**0.5)
    assert stored["local"].variables[6].tolist() == [12] * 7
    assert stored["cycle"].length == 6
    assert all(map(repr, stored.values()))
    assert "<td>84</td>" in stored["outcome"]._repr_html_()

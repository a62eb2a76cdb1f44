"""Constructions of codes and graphs. Each returns a TannerGraph."""

from biregcycles.codes.algebraic import array_code, projective_plane, tanner_code
from biregcycles.codes.classical import complete, cycle, hypercube
from biregcycles.codes.ensembles import coupled_chain, random_biregular

__all__ = [
    "array_code",
    "complete",
    "coupled_chain",
    "cycle",
    "hypercube",
    "projective_plane",
    "random_biregular",
    "tanner_code",
]

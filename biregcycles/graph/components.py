"""Connected components, and how drawn out they are."""

import numpy as np
import scipy.sparse as sp

from biregcycles.graph.tanner import TannerGraph


def _arcs(graph: TannerGraph) -> sp.csr_array:
    """The arcs from checks to variables, as a square matrix over all nodes, checks first."""
    checks, nodes = graph.sides[0], graph.m + graph.n
    starts = np.concatenate((checks.starts, np.full(graph.n, graph.edges))).astype(np.int32)
    return sp.csr_array((np.ones(graph.edges), checks.heads + graph.m, starts), shape=(nodes, nodes))


def components(graph: TannerGraph) -> tuple[int, np.ndarray]:
    """The number of components, and the component of each node, checks first."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(_arcs(graph), directed=False)


def extent(graph: TannerGraph) -> int:
    """The farthest that any node lies from the first node of its component: at least half the largest diameter."""
    from scipy.sparse.csgraph import dijkstra

    firsts = np.unique(components(graph)[1], return_index=True)[1]
    return int(dijkstra(_arcs(graph), directed=False, indices=firsts, unweighted=True, min_only=True).max())

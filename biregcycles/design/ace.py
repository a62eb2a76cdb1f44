"""The ACE spectrum: cycles by length and by approximate cycle extrinsic message degree."""

import numpy as np

from biregcycles.counting import enumeration
from biregcycles.counting.methods import check_length, count_cycles
from biregcycles.graph.girth import core_degrees
from biregcycles.graph.girth import girth as find_girth
from biregcycles.graph.tanner import GraphLike, as_graph
from biregcycles.runtime.threads import thread_count


def ace_spectrum(
    H: GraphLike, max_length: int | None = None, *, threads: int | None = None
) -> dict[int, dict[int, int]]:
    """{length: {ace: count}} for every even length from the girth to `max_length` (by default 2g - 2).

    The ACE of a cycle is the sum of degree - 2 over its variables.

    >>> ace_spectrum([[1, 1, 1], [1, 1, 1], [1, 0, 0]], 4)
    {4: {0: 1, 1: 2}}
    """
    graph = as_graph(H)
    max_length, workers = check_length(graph, max_length), thread_count(threads)
    girth = find_girth(graph)
    if girth is None or (max_length or girth) < girth:
        return {}
    max_length = max_length or 2 * girth - 2
    excess = np.maximum(graph.variable_degrees - 2, 0)
    on_cycles = excess[core_degrees(graph)[graph.m :] > 0]
    if not np.ptp(on_cycles):  # the length alone then fixes the ACE
        counts = count_cycles(graph, max_length, threads=threads).counts
        return {
            length: {int(on_cycles[0]) * length // 2: cycles} if cycles else {} for length, cycles in counts.items()
        }
    wide, nothing = graph.wide(), np.zeros(graph.m, np.int64)
    weights = np.concatenate((nothing, excess) if wide is graph else (excess, nothing))
    histogram = enumeration.tally(wide, girth, max_length, workers, weights=weights).histogram.tolist()
    return {
        2 * j: {ace: cycles for ace, cycles in enumerate(histogram[j] if j < len(histogram) else ()) if cycles}
        for j in range(girth // 2, max_length // 2 + 1)
    }

"""The shortest cycle through each variable."""

import numpy as np

from biregcycles.graph.girth import core_degrees
from biregcycles.graph.tanner import GraphLike, as_graph
from biregcycles.runtime.jit import kernel
from biregcycles.runtime.scalars import at, fetch, fetch_add, put
from biregcycles.runtime.threads import NEXT, STOP, share, thread_count

_BATCH = 16


def local_girth(H: GraphLike, *, threads: int | None = None) -> np.ndarray:
    """For each variable, the length of the shortest cycle through it, as floats: infinite where there is none.

    >>> local_girth([[1, 1, 1], [1, 1, 0]]).tolist()
    [4.0, 4.0, inf]
    """
    graph = as_graph(H)
    checks, variables = graph.sides
    core = core_degrees(graph)
    lengths = np.full(graph.n // graph.lift, np.inf)

    def work(control: np.ndarray) -> None:
        scratch = np.zeros((3, graph.m + graph.n), np.int32)
        _search(*checks, *variables, graph.lift, core, control, scratch, lengths)

    seconds = len(lengths) * graph.edges * 2e-9  # at worst, each search covers the graph
    share(work, -(-len(lengths) // _BATCH), thread_count(threads), seconds, "finding local girths")
    return np.repeat(lengths, graph.lift)


@kernel
def _search(
    check_starts: np.ndarray,
    check_neighbours: np.ndarray,
    variable_starts: np.ndarray,
    variable_neighbours: np.ndarray,
    lift: int,
    core: np.ndarray,
    control: np.ndarray,
    scratch: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """Search from one variable of each orbit, marking every node with the root's edge that led to it.

    The first meeting of two different marks closes a shortest cycle through the root. Two equal marks only show a
    cycle that the root hangs on to.
    """
    m = len(check_starts) - 1
    seen, branch, queue = scratch[0], scratch[1], scratch[2]
    orbit = last = 0
    while not fetch(control, STOP):
        if orbit == last:
            orbit = fetch_add(control, NEXT, 1) * _BATCH
            last = orbit + _BATCH
        if orbit >= len(lengths):
            break
        stamp, root = orbit + 1, orbit * lift + m
        put(queue, 0, root)
        put(seen, root, stamp)
        head, tail, level = 0, int(at(core, root) > 0), 1
        # The queue is in order of branch, and a frontier with a single branch can meet no other.
        while head < tail and (level == 1 or at(branch, at(queue, head)) != at(branch, at(queue, tail - 1))):
            starts, neighbours = (
                (variable_starts, variable_neighbours) if level & 1 else (check_starts, check_neighbours)
            )
            own, offset = (m, 0) if level & 1 else (0, m)
            end = tail
            while head < end:
                node = at(queue, head)
                head += 1
                for edge in range(at(starts, node - own), at(starts, node - own + 1)):
                    other = at(neighbours, edge) + offset
                    if at(seen, other) != stamp:
                        if at(core, other):
                            put(seen, other, stamp)
                            put(branch, other, at(branch, node) if level > 1 else edge)
                            put(queue, tail, other)
                            tail += 1
                    elif other != root and at(branch, other) != at(branch, node):
                        lengths[orbit] = 2 * level
                        head = end = tail
                        break
            level += 1
        orbit += 1

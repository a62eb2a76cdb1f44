/* The reference counter: message passing to half the cycle length, on one thread. Exact below twice the girth.
 *
 * A cycle of length 2h through a root is two backtrackless walks of length h that leave the root by different edges
 * and reach one node by different edges. Walks are kept as one stream of messages for each edge of the root.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define CELLS_A_MESSAGE 16 /* memset clears this many totals in the time that following one message takes */

typedef struct {
    const int32_t *starts; /* node u has the arcs starts[u] .. starts[u + 1] - 1 */
    const int32_t *heads;
    const int32_t *twins; /* the arc that runs the other way */
} Graph;

typedef struct {
    int32_t node, back; /* where the walks are, and the arc that they must not take next */
    int32_t walks;      /* at most depth times edges, since a walk below the girth is fixed by its middle edge and ends */
} Message;

typedef struct {
    Message *messages;
    int64_t *ends; /* stream s is messages[ends[s]] .. messages[ends[s + 1] - 1] */
} Level;

typedef struct {
    int32_t *by_node, *by_arc, size; /* one block of `size` cells, all 0 between uses */
} Totals;

static void add(Totals totals, const Message *first, const Message *last) {
    for (; first < last; first++) {
        Message message = *first;
        totals.by_node[message.node] += message.walks;
        totals.by_arc[message.back] += message.walks;
    }
}

/* The pairs of walks from different streams that close a cycle. */
static int64_t pairs_on(Level level, int32_t streams, Totals totals) {
    int64_t pairs = 0;
    for (int32_t s = 1; s < streams; s++) {
        add(totals, level.messages + level.ends[s - 1], level.messages + level.ends[s]);
        for (const Message *m = level.messages + level.ends[s]; m < level.messages + level.ends[s + 1]; m++)
            pairs += (int64_t)m->walks * (totals.by_node[m->node] - totals.by_arc[m->back]);
    }
    if (level.ends[streams - 1] > totals.size / CELLS_A_MESSAGE)
        memset(totals.by_node, 0, totals.size * sizeof(int32_t));
    else
        for (const Message *m = level.messages; m < level.messages + level.ends[streams - 1]; m++)
            totals.by_node[m->node] = totals.by_arc[m->back] = 0;
    return pairs;
}

static void advance(Graph graph, Level level, int32_t streams, Totals totals, Level next) {
    Message *out = next.messages;
    for (int32_t s = 0; s < streams; s++) {
        const Message *first = level.messages + level.ends[s], *last = level.messages + level.ends[s + 1];
        add(totals, first, last);
        for (const Message *m = first; m < last; m++) {
            int32_t arrived = totals.by_node[m->node];
            if (!arrived) continue;
            totals.by_node[m->node] = 0;
            for (int32_t arc = graph.starts[m->node], end = graph.starts[m->node + 1]; arc < end; arc++) {
                int32_t walks = arrived - totals.by_arc[arc];
                *out = (Message){graph.heads[arc], graph.twins[arc], walks};
                out += walks != 0;
                totals.by_arc[arc] = 0;
            }
        }
        next.ends[s + 1] = out - next.messages;
    }
}

/* The nodes below `roots` are one side. Sets cycles[h] to the number of cycles of length 2h, for h up to `depth`. */
void count_cycles(int32_t nodes, int32_t roots, const Graph *graph, int32_t depth, int64_t *cycles) {
    const int32_t *starts = graph->starts;
    int64_t arcs = starts[nodes], most_streams = 0;
    for (int32_t root = 0; root < roots; root++)
        if (starts[root + 1] - starts[root] > most_streams) most_streams = starts[root + 1] - starts[root];
    int32_t *cells = calloc(nodes + arcs, sizeof *cells);
    Totals totals = {cells, cells + nodes, nodes + arcs};
    Level levels[2];
    for (int i = 0; i < 2; i++)
        levels[i] = (Level){malloc((most_streams * arcs / 2 + 1) * sizeof(Message)),
                            calloc(most_streams + 1, sizeof(int64_t))};
    for (int32_t root = 0; root < roots; root++) {
        int32_t streams = starts[root + 1] - starts[root];
        for (int32_t s = 0; s < streams; s++) {
            levels[1].messages[s] = (Message){graph->heads[starts[root] + s], graph->twins[starts[root] + s], 1};
            levels[1].ends[s + 1] = s + 1;
        }
        for (int32_t h = 2; h <= depth && streams > 1; h++) {
            advance(*graph, levels[(h - 1) & 1], streams, totals, levels[h & 1]);
            cycles[h] += pairs_on(levels[h & 1], streams, totals);
        }
    }
    for (int32_t h = 2; h <= depth; h++) cycles[h] /= h; /* a cycle is found from each of its h roots */
    for (int i = 0; i < 2; i++) free(levels[i].messages), free(levels[i].ends);
    free(cells);
}

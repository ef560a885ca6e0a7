/* Minimum degree, except in two cases. It eliminates a long chain from one end, so that each operation of
   a solve waits for the last; cutting the chain into stretches costs some fill and removes the waiting.
   And on a very large mesh, nested dissection fills less. */
#include "solve/ordering.h"

#include "base/real.h"

#include <amd.h>
#include <metis.h>

enum { SHORTEST_CHAIN = 100 };
static const double CHAIN_ENTRIES = 2.5, DISSECTED_PRODUCTS = 2e9;

static Pattern neighbours(Arena *arena, const Pattern *pattern) {
    PositionVec edges = {0};
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            if (pattern->members[k] != column) {
                VEC_PUSH(edges, (Position){column, pattern->members[k]});
                VEC_PUSH(edges, (Position){pattern->members[k], column});
            }
    const Pattern graph = pattern_build(arena, pattern->size, &edges, NULL);
    VEC_FREE(edges);
    return graph;
}

/* Liu's algorithm. */
int *elimination_tree(Arena *arena, const Pattern *graph, const int *order) {
    const int size = graph->size;
    int *position = ARENA_NEW(arena, int, size), *parent = ARENA_NEW(arena, int, size),
        *root = ARENA_NEW(arena, int, size);
    for (int k = 0; k < size; k++)
        position[order ? order[k] : k] = k;
    for (int k = 0; k < size; k++) {
        parent[k] = root[k] = size;
        const int own = order ? order[k] : k;
        for (int e = graph->start[own]; e < graph->start[own + 1]; e++)
            for (int node = position[graph->members[e]], next = 0; node < k; node = next) {
                next = root[node];
                root[node] = k;
                parent[node] = next == size ? k : parent[node];
            }
    }
    return parent;
}

/* Every so many levels of the tree, a node is put off to the end. The stretches between become independent.
 */
static void break_chains(Arena *arena, const Pattern *graph, int *order) {
    const int size = graph->size, *parent = elimination_tree(arena, graph, order);
    int *height = ARENA_NEW(arena, int, size + 1), *late = ARENA_NEW(arena, int, size),
        *sorted = ARENA_NEW(arena, int, size);
    for (int k = 0; k < size; k++)
        height[parent[k]] = larger_int(height[parent[k]], height[k] + 1);
    if (height[size] < size / 4)
        return;
    const int stretch = larger_int(height[size] / 8, 16);
    for (int k = 0; k < size; k++)
        late[k] = height[k] % stretch >= stretch - 2;
    order_by_key(late, size, sorted);
    const int *first = ARENA_COPY(arena, int, order, size);
    for (int k = 0; k < size; k++)
        order[k] = first[sorted[k]];
}

/* METIS keeps its random numbers in a global. */
static void dissect(Arena *arena, const Pattern *graph, int *order) {
    int size = graph->size, *inverse = ARENA_NEW(arena, int, size), status = METIS_OK;
#pragma omp critical(metis)
    status = METIS_NodeND(&size, graph->start, graph->members, NULL, NULL, order, inverse);
    if (status != METIS_OK)
        out_of_memory();
}

int ordering_choose(const Pattern *pattern, int *order) {
    double facts[AMD_INFO];
    if (amd_order(pattern->size, pattern->start, pattern->members, order, NULL, facts) < AMD_OK)
        out_of_memory();
    const bool thin = pattern->size >= SHORTEST_CHAIN && facts[AMD_LNZ] < CHAIN_ENTRIES * pattern->size;
    if (thin || facts[AMD_NMULTSUBS_LU] > DISSECTED_PRODUCTS) {
        Arena arena = {0};
        const Pattern graph = neighbours(&arena, pattern);
        (thin ? break_chains : dissect)(&arena, &graph, order);
        arena_free(&arena);
    }
    return (int)smaller(facts[AMD_LNZ] + pattern->size, INT_MAX);
}

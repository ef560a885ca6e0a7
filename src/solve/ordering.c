/* Minimum degree, except in two cases. It eliminates a chain from one end, so that each operation waits for
   the last; cutting the chain into stretches costs some fill and removes the waiting. And on a very large
   mesh, nested dissection fills less. */
#include "solve/ordering.h"

#include "base/real.h"
#include "solve/tree.h"

#include <amd.h>
#include <metis.h>

enum { SHORTEST_CHAIN = 12, LEAST_STRETCH = 4, STRETCH_FACTOR = 2, STRETCHES_TRIED = 3 };
static const double THIN_ENTRIES = 4, DISSECTED_PRODUCTS = 1e9;
/* A pivot that waits for another takes as long as so many entries that wait for nothing. */
static const double WAIT = 4;

static Tree tree_in_order(Arena *arena, const Pattern *pattern, const int *order, double most_entries) {
    int *position = ARENA_NEW(arena, int, pattern->size);
    for (int k = 0; k < pattern->size; k++)
        position[order ? order[k] : k] = k;
    PositionVec edges = {0};
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            VEC_PUSH(edges, (Position){position[column], position[pattern->members[k]]});
    return tree_build(arena, pattern->size, &edges, most_entries);
}

/* The last is that of the whole tree. */
static int *heights_in(Arena *arena, const Tree *tree) {
    int *height = ARENA_NEW(arena, int, tree->graph.size + 1);
    for (int k = 0; k < tree->graph.size; k++)
        height[tree->parent[k]] = larger_int(height[tree->parent[k]], height[k] + 1);
    return height;
}

static void sort_by(const int *keys, const int *order, int size, int *sorted) {
    order_by_key(keys, size, sorted);
    for (int k = 0; k < size; k++)
        sorted[k] = order[sorted[k]];
}

/* Nested dissection along the tree's height. Each cut is two pivots wide, so that it holds when rows are
 * swapped. */
static int *cut_into_stretches(Arena *arena, const int *order, const int *height, int size, int stretch) {
    int *lateness = ARENA_NEW(arena, int, size), *cut = ARENA_NEW(arena, int, size);
    for (int k = 0; k < size; k++)
        lateness[k] =
            height[k] % stretch < stretch - 2 ? 0 : 1 + __builtin_ctz((unsigned)(height[k] / stretch + 1));
    sort_by(lateness, order, size, cut);
    return cut;
}

static void break_chains(Arena *arena, const Pattern *pattern, int *order) {
    const int size = pattern->size, *first = ARENA_COPY(arena, int, order, size);
    const Tree tree = tree_in_order(arena, pattern, first, INFINITY);
    const int *height = heights_in(arena, &tree);
    double least = WAIT * height[size] + tree.entries;
    for (int k = 0, stretch = LEAST_STRETCH;
         k < STRETCHES_TRIED && 10 * WAIT * height[size] > tree.entries && 2 * stretch <= height[size];
         k++, stretch *= STRETCH_FACTOR) {
        Arena scratch = {0};
        const int *cut = cut_into_stretches(&scratch, first, height, size, stretch);
        const Tree other = tree_in_order(&scratch, pattern, cut, least);
        const int *levels = heights_in(&scratch, &other);
        const double effort = WAIT * levels[size] + other.entries;
        if (effort < least)
            sort_by(levels, cut, size, order);
        least = smaller(least, effort);
        arena_free(&scratch);
    }
}

/* METIS keeps its random numbers in a global. */
static void dissect(Arena *arena, const Pattern *pattern, int *order) {
    const Pattern graph = tree_in_order(arena, pattern, NULL, 0).graph;
    int size = graph.size, *inverse = ARENA_NEW(arena, int, size), status = METIS_OK;
#pragma omp critical(metis)
    status = METIS_NodeND(&size, graph.start, graph.members, NULL, NULL, order, inverse);
    if (status != METIS_OK)
        out_of_memory();
}

int ordering_choose(const Pattern *pattern, bool is_brief, int *order) {
    double facts[AMD_INFO];
    if (amd_order(pattern->size, pattern->start, pattern->members, order, NULL, facts) < AMD_OK)
        out_of_memory();
    Arena arena = {0};
    if (!is_brief && pattern->size >= SHORTEST_CHAIN && facts[AMD_LNZ] < THIN_ENTRIES * pattern->size)
        break_chains(&arena, pattern, order);
    else if (facts[AMD_NMULTSUBS_LU] > DISSECTED_PRODUCTS)
        dissect(&arena, pattern, order);
    arena_free(&arena);
    return (int)smaller(facts[AMD_LNZ] + pattern->size, INT_MAX);
}

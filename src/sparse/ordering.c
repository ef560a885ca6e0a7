/* AMD (Amestoy, Davis and Duff 1996), except in two cases. AMD eliminates a chain from one end, so that each
   operation depends on the last; other orderings shorten the elimination tree for some more fill. And on a
   very large mesh, nested dissection by METIS (Karypis and Kumar 1998) fills less. All of these see only the
   symmetrized pattern, so pivots that are cheap by their rows alone are taken first. */
#include "sparse/ordering.h"

#include "base/real.h"
#include "base/sort.h"
#include "sparse/elimination_tree.h"
#include "sparse/multiple_minimum_degree.h"

#include <amd.h>
#include <metis.h>

enum { SHORTEST_CHAIN = 12, SHORT_SEGMENT = 16, MIN_SEGMENTS = 16, MANY_SEGMENTS = 128 };
static const double MMD_FRACTIONS[] = {0.1, 0.3};
/* The entries for each pivot of a plain chain that has been cut. */
static const double CHAIN_ENTRIES = 2.1;
static const double THIN_ENTRIES = 4, DISSECTED_PRODUCTS = 1e9;
/* A pivot on the critical path takes as long as this many independent entries. */
static const double LATENCY = 4;

static EliminationTree tree_in_order(Arena *arena, const Pattern *pattern, const int *order,
                                     double max_entries) {
    int *position = ARENA_NEW(arena, int, pattern->size);
    for (int k = 0; k < pattern->size; k++)
        position[order ? order[k] : k] = k;
    PositionVec edges = {0};
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            VEC_PUSH(edges, (Position){position[column], position[pattern->members[k]]});
    return elimination_tree_build(arena, pattern->size, &edges, max_entries);
}

/* Cuts the tree by height into segments that can run in parallel SIMD lanes. A separator is two pivots wide.
   The upper ones, whose rows fill, are all eliminated together, and the lower ones follow by nested
   dissection. */
static int *cut_into_segments(Arena *arena, const int *order, const int *height, int size) {
    const int segment = SHORT_SEGMENT * (size > 2 * SHORT_SEGMENT * MANY_SEGMENTS ? 2 : 1);
    int *stage = ARENA_NEW(arena, int, size), *cut = ARENA_NEW(arena, int, size);
    for (int k = 0; k < size; k++)
        stage[k] = height[k] % segment == segment - 2 ? 2 + __builtin_ctz((unsigned)(height[k] / segment + 1))
                                                      : height[k] % segment == segment - 1;
    order_by_key(stage, size, cut);
    for (int k = 0; k < size; k++)
        cut[k] = order[cut[k]];
    return cut;
}

typedef struct Choice {
    const Pattern *pattern;
    int *order;
    double cost;
} Choice;

/* Keeps the ordering if it is the cheapest so far. */
static void consider(Choice *choice, const int *order) {
    const int size = choice->pattern->size;
    Arena scratch = {0};
    const EliminationTree tree = tree_in_order(&scratch, choice->pattern, order, choice->cost);
    const double cost = LATENCY * elimination_tree_heights(&scratch, tree.parent, size)[size] + tree.entries;
    if (cost < choice->cost) {
        memcpy(choice->order, order, (size_t)size * sizeof(int));
        choice->cost = cost;
    }
    arena_free(&scratch);
}

static void break_chains(Arena *arena, const Pattern *pattern, int *order) {
    const int size = pattern->size;
    const EliminationTree tree = tree_in_order(arena, pattern, order, INFINITY);
    const int *height = elimination_tree_heights(arena, tree.parent, size);
    Choice choice = {pattern, order, LATENCY * height[size] + tree.entries};
    if (10 * LATENCY * height[size] <= tree.entries)
        return;
    if (height[size] >= SHORT_SEGMENT * MIN_SEGMENTS) {
        consider(&choice, cut_into_segments(arena, order, height, size));
        if (choice.cost < CHAIN_ENTRIES * size + LATENCY * 2 * SHORT_SEGMENT)
            return;
    }
    const Pattern graph = tree_in_order(arena, pattern, NULL, 0).graph;
    for (int k = 0; k < COUNT_OF(MMD_FRACTIONS); k++)
        consider(&choice, multiple_minimum_degree_order(arena, &graph, MMD_FRACTIONS[k]));
}

static idx_t *as_metis_indices(Arena *arena, const int *values, int count) {
    idx_t *indices = ARENA_NEW(arena, idx_t, count);
    for (int k = 0; k < count; k++)
        indices[k] = values[k];
    return indices;
}

/* METIS keeps its random number generator in a global, so calls are serialized. */
static void dissect(Arena *arena, const Pattern *pattern, int *order) {
    const Pattern graph = tree_in_order(arena, pattern, NULL, 0).graph;
    idx_t size = graph.size, *starts = as_metis_indices(arena, graph.start, graph.size + 1),
          *members = as_metis_indices(arena, graph.members, pattern_count(&graph)),
          *found = ARENA_NEW(arena, idx_t, size), *inverse = ARENA_NEW(arena, idx_t, size);
    int status = METIS_OK;
#pragma omp critical(metis)
    status = METIS_NodeND(&size, starts, members, NULL, NULL, found, inverse);
    if (status != METIS_OK)
        out_of_memory();
    for (int k = 0; k < graph.size; k++)
        order[k] = (int)found[k];
}

static int order_symmetrically(const Pattern *pattern, bool few_uses, int *order) {
    double info[AMD_INFO];
    if (amd_order(pattern->size, pattern->start, pattern->members, order, NULL, info) < AMD_OK)
        out_of_memory();
    Arena arena = {0};
    if (!few_uses && pattern->size >= SHORTEST_CHAIN && info[AMD_LNZ] < THIN_ENTRIES * pattern->size)
        break_chains(&arena, pattern, order);
    else if (info[AMD_NMULTSUBS_LU] > DISSECTED_PRODUCTS)
        dissect(&arena, pattern, order);
    arena_free(&arena);
    return (int)smaller(info[AMD_LNZ] + pattern->size, INT_MAX);
}

/* A row with one entry beside its pivot, as that of a derivative has, adds the pivot's column to that
   entry's, however long the column is. Gives each column the one that it is added to, or itself. */
static int *find_substitutions(Arena *arena, const Pattern *pattern) {
    const int size = pattern->size;
    int *others = ARENA_NEW(arena, int, size), *into = ARENA_NEW(arena, int, size);
    for (int column = 0; column < size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            if (pattern->members[k] != column) {
                others[pattern->members[k]]++;
                into[pattern->members[k]] = column;
            }
    for (int j = 0; j < size; j++)
        if (others[j] != 1 || others[into[j]] == 1 || pattern->start[j + 1] - pattern->start[j] <= 2)
            into[j] = j;
    return into;
}

int ordering_choose(const Pattern *pattern, bool few_uses, int *order) {
    Arena arena = {0};
    const int size = pattern->size, *into = find_substitutions(&arena, pattern);
    int *renamed = ARENA_NEW(&arena, int, size), *kept = ARENA_NEW(&arena, int, size), first = 0;
    for (int j = 0; j < size; j++)
        if (into[j] != j)
            order[first++] = j;
        else
            kept[renamed[j] = j - first] = j;
    PositionVec positions = {0};
    for (int column = 0; column < size && first; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            if (into[pattern->members[k]] == pattern->members[k])
                VEC_PUSH(positions, (Position){renamed[into[column]], renamed[pattern->members[k]]});
    const Pattern rest = first ? pattern_build(&arena, size - first, &positions, NULL) : *pattern;
    int entries = order_symmetrically(&rest, few_uses, order + first);
    for (int k = 0; k < size; k++)
        if (k < first)
            entries += pattern->start[order[k] + 1] - pattern->start[order[k]];
        else
            order[k] = kept[order[k]];
    VEC_FREE(positions);
    arena_free(&arena);
    return entries;
}

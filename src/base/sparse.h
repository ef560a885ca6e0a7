/* Compressed sparse patterns, built from lists of positions. */
#ifndef WRSIM_BASE_SPARSE_H
#define WRSIM_BASE_SPARSE_H

#include "base/vec.h"

/* For each of `size` owners (the columns of a matrix), a sorted list of members (its rows):
   members[start[i]] up to members[start[i + 1]]. */
typedef struct Pattern {
    int size;
    int *start;
    int *members;
} Pattern;

typedef struct Position {
    int owner;
    int member;
} Position;

typedef VEC(Position) PositionVec;

/* Repeated positions merge. If `entries` is given, it receives where each position went. */
Pattern pattern_build(Arena *arena, int size, const PositionVec *positions, int *entries);

static inline int pattern_count(const Pattern *pattern) {
    return pattern->start[pattern->size];
}

/* How many of these sorted numbers are below the value. */
static inline int count_below(const int *sorted, int count, int value) {
    int low = 0;
    for (int span = count; span > 1; span -= span / 2)
        low += sorted[low + span / 2] < value ? span / 2 : 0;
    return count ? low + (sorted[low] < value) : 0;
}

/* The entry of a position, or -1. */
int pattern_find(const Pattern *pattern, int owner, int member);

/* product = factor * matrix * x */
void pattern_multiply(const Pattern *pattern, const double *matrix, double factor, const double *x,
                      double *product);

/* Fills `order` with 0..count-1, stably sorted by keys, which must not be negative. */
void order_by_key(const int *keys, int count, int *order);
/* Sorts an order of 0..count-1 again, stably, by the keys of its members. */
void reorder_by_key(const int *keys, int count, int *order);

/* In such an order, where the members with the key of `first` stop. */
static inline int end_of_run(const int *keys, const int *order, int first, int end) {
    int next = first;
    while (next < end && keys[order[next]] == keys[order[first]])
        next++;
    return next;
}

/* Copies items, stably sorted by their keys, which are below `groups`. Those of key g begin at (*start)[g].
 */
void *group_by(Arena *arena, const void *items, size_t size, const IntVec *keys, int groups,
               const int **start);

#define GROUP_BY(arena, Type, items, keys, groups, start)                                                    \
    ((Type *)group_by(arena, items, sizeof(Type), keys, groups, start))

#endif

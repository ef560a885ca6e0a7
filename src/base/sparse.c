#include "base/sparse.h"

#include "base/real.h"

/* Where each key's run begins, once sorted. */
static int *starts_of_keys(const int *keys, int count) {
    int largest = 0;
    for (int i = 0; i < count; i++)
        largest = larger_int(largest, keys[i]);
    int *starts = NEW(int, largest + 2);
    for (int i = 0; i < count; i++)
        starts[keys[i] + 1]++;
    for (int key = 0; key < largest; key++)
        starts[key + 1] += starts[key];
    return starts;
}

void order_by_key(const int *keys, int count, int *order) {
    int *next = starts_of_keys(keys, count);
    for (int i = 0; i < count; i++)
        order[next[keys[i]]++] = i;
    free(next);
}

void reorder_by_key(const int *keys, int count, int *order) {
    int *next = starts_of_keys(keys, count), *before = NEW(int, count);
    memcpy(before, order, (size_t)count * sizeof(int));
    for (int i = 0; i < count; i++)
        order[next[keys[before[i]]]++] = before[i];
    free(next);
    free(before);
}

Pattern pattern_build(Arena *arena, int size, const PositionVec *positions, int *entries) {
    const int count = positions->count;
    int *keys = NEW(int, count), *order = NEW(int, count);
    for (int i = 0; i < count; i++)
        keys[i] = positions->items[i].member;
    order_by_key(keys, count, order);
    for (int i = 0; i < count; i++)
        keys[i] = positions->items[i].owner;
    reorder_by_key(keys, count, order);

    Pattern pattern = {size, ARENA_NEW(arena, int, size + 1), NULL};
    int distinct = 0;
    Position last = {-1, -1};
    for (int i = 0; i < count; i++) {
        const int source = order[i];
        const Position position = positions->items[source];
        if (position.owner != last.owner || position.member != last.member) {
            keys[distinct++] = position.member;
            pattern.start[position.owner + 1]++;
            last = position;
        }
        if (entries)
            entries[source] = distinct - 1;
    }
    for (int i = 0; i < size; i++)
        pattern.start[i + 1] += pattern.start[i];
    pattern.members = ARENA_COPY(arena, int, keys, distinct);
    free(keys);
    free(order);
    return pattern;
}

void *group_by(Arena *arena, const void *items, size_t size, const IntVec *keys, int groups,
               const int **start) {
    int *ends = ARENA_NEW(arena, int, groups + 2);
    EACH (key, *keys)
        ends[*key + 2]++;
    for (int group = 0; group < groups; group++)
        ends[group + 2] += ends[group + 1];
    char *sorted = arena_allocate(arena, (size_t)keys->count, size);
    for (int k = 0; k < keys->count; k++)
        memcpy(sorted + (size_t)ends[keys->items[k] + 1]++ * size, (const char *)items + (size_t)k * size,
               size);
    *start = ends;
    return sorted;
}

int pattern_find(const Pattern *pattern, int owner, int member) {
    const int first = pattern->start[owner], end = pattern->start[owner + 1];
    const int entry = first + count_below(pattern->members + first, end - first, member);
    return entry < end && pattern->members[entry] == member ? entry : -1;
}

void pattern_multiply(const Pattern *pattern, const double *matrix, double factor, const double *x,
                      double *product) {
    clear_reals(product, pattern->size);
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            product[pattern->members[k]] += factor * matrix[k] * x[column];
}

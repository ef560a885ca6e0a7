#include "sparse/pattern.h"

#include "base/sort.h"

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

int pattern_find(const Pattern *pattern, int owner, int member) {
    const int first = pattern->start[owner], end = pattern->start[owner + 1];
    const int entry = first + count_below(pattern->members + first, end - first, member);
    return entry < end && pattern->members[entry] == member ? entry : -1;
}

void pattern_multiply(const Pattern *pattern, const double *matrix, double factor, const double *x,
                      double *product) {
    clear_reals(product, pattern->size);
    for (int column = 0; column < pattern->size; column++) {
        const double value = factor * x[column];
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            product[pattern->members[k]] += matrix[k] * value;
    }
}

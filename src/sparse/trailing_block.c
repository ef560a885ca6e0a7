#include "sparse/trailing_block.h"

#include "base/real.h"
#include "base/sort.h"

/* A pivot with so many products begins the block. */
enum { MANY_PRODUCTS = 80 };

/* In compiled products: one of two tiles, the copying of an entry, and a block that is too small to matter.
 */
static const double TILE_PRODUCT_COST = 5, ENTRY_COST = 1, FIXED_COST = 1000;

/* Marks the later pivots that one shares an entry of L or U with, if it may, and returns their number. */
static int visit_later(const FactorLayout *layout, const Pattern *lines, int pivot, bool marks, bool *has) {
    int count = 0;
    for (int k = lines->start[pivot]; k < lines->start[pivot + 1]; k++) {
        const int other = lines->members[k];
        if (other > pivot && layout->pivots[other].block == layout->pivots[pivot].block) {
            has[other] |= marks;
            count++;
        }
    }
    return count;
}

/* Returns the products of the pivots that it marks. */
static double mark_pivots(const FactorLayout *layout, bool *has) {
    const Pattern *columns = &layout->by_column.pattern, *rows = &layout->by_row.pattern;
    double total = 0;
    for (int pivot = 0; pivot < layout->size; pivot++) {
        const double products = (double)visit_later(layout, columns, pivot, false, has) *
                                visit_later(layout, rows, pivot, false, has);
        has[pivot] |= products >= MANY_PRODUCTS;
        if (has[pivot])
            total += (double)visit_later(layout, columns, pivot, true, has) *
                     visit_later(layout, rows, pivot, true, has);
    }
    return total;
}

/* In the ordering's own turns, which keep alike pivots together. Returns how many there are. */
static int number_pivots(const FactorLayout *layout, const bool *has, int *numbers) {
    int *by_turn = NEW(int, layout->size), count = 0;
    for (int pivot = 0; pivot < layout->size; pivot++)
        by_turn[layout->pivots[pivot].turn] = pivot;
    for (int turn = 0; turn < layout->size; turn++)
        numbers[by_turn[turn]] = has[by_turn[turn]] ? count++ : -1;
    free(by_turn);
    return count;
}

TrailingBlock trailing_block_find(Arena *arena, const FactorLayout *layout) {
    bool *has = ARENA_NEW(arena, bool, layout->size);
    const double products = mark_pivots(layout, has);
    int *numbers = NEW(int, layout->size);
    const int size = number_pivots(layout, has, numbers);
    PositionVec positions = {0};
    IntVec entries = {0};
    for (int entry = 0; entry < layout->count && size; entry++) {
        const Position at = layout->at[entry];
        if (has[at.owner] && has[at.member] && factor_layout_kind(layout, at) != ENTRY_OFF_BLOCK) {
            VEC_PUSH(positions, (Position){numbers[at.owner], numbers[at.member]});
            VEC_PUSH(entries, entry);
        }
    }
    TiledLu lu = tiled_lu_plan(arena, size, &positions);
    if (TILE_PRODUCT_COST * lu.products + ENTRY_COST * entries.count + FIXED_COST < products) {
        tiled_lu_complete(&lu, arena, &positions, entries.items);
    } else {
        memset(has, 0, (size_t)layout->size * sizeof *has);
        lu = (TiledLu){0};
    }
    VEC_FREE(positions);
    VEC_FREE(entries);
    free(numbers);
    return (TrailingBlock){has, lu};
}

#include "sparse/factor_layout.h"

#include "base/real.h"
#include "base/sort.h"
#include "sparse/elimination_tree.h"

enum { SUBDOMAIN_PIVOTS = 2048 };

static void find_levels(const FactorPattern *e, int *levels) {
    for (int k = 0; k < e->lower.size; k++) {
        for (int i = e->upper.start[k]; i < e->upper.start[k + 1]; i++)
            if (e->upper.members[i] != k)
                levels[k] = larger_int(levels[k], levels[e->upper.members[i]] + 1);
        for (int i = e->lower.start[k]; i < e->lower.start[k + 1]; i++)
            if (e->lower.members[i] != k)
                levels[e->lower.members[i]] = larger_int(levels[e->lower.members[i]], levels[k] + 1);
    }
}

static void add_edges(PositionVec *edges, const Pattern *pattern, int first, int end) {
    for (int column = first; column < end; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            VEC_PUSH(*edges, (Position){column - first, pattern->members[k] - first});
}

/* Numbers the subdomains of the large blocks, block after block. Returns their count. */
static int find_subdomains(const FactorPattern *e, int *subdomains) {
    int count = 0;
    fill_ints(subdomains, e->lower.size, SEPARATOR);
    for (const int *start = e->pivoting.block_starts; start < e->pivoting.block_starts + e->pivoting.blocks;
         start++) {
        const int size = start[1] - start[0];
        if (size < 2 * SUBDOMAIN_PIVOTS)
            continue;
        Arena scratch = {0};
        PositionVec edges = {0};
        int *order = ARENA_NEW(&scratch, int, size);
        add_edges(&edges, &e->lower, start[0], start[1]);
        add_edges(&edges, &e->upper, start[0], start[1]);
        order_by_key(e->pivoting.columns + *start, size, order);
        const int made = subdomains_partition(elimination_tree_build(&scratch, size, &edges, 0).parent, NULL,
                                              order, size, SUBDOMAIN_PIVOTS, subdomains + *start);
        for (int k = start[0]; k < start[1]; k++)
            subdomains[k] += subdomains[k] == SEPARATOR ? 0 : count;
        count += made;
        arena_free(&scratch);
    }
    return count;
}

/* Sorts by subdomain with the separator last, then by level, then by matrix column. `numbers` receives the
   new number of each pivot. */
static const Pivot *number_pivots(Arena *arena, const FactorPattern *e, int *numbers) {
    const int size = e->lower.size;
    int *levels = NEW(int, 4 * (size_t)size), *order = levels + size, *subdomains = order + size,
        *keys = subdomains + size;
    const int subdomain_count = find_subdomains(e, subdomains);
    find_levels(e, levels);
    for (int k = 0; k < size; k++)
        keys[k] = subdomains[k] == SEPARATOR ? subdomain_count : subdomains[k];
    order_by_key(e->pivoting.columns, size, order);
    reorder_by_key(levels, size, order);
    reorder_by_key(keys, size, order);
    Pivot *pivots = ARENA_NEW(arena, Pivot, size);
    for (int k = 0, level = 0; k < size; k++) {
        const int old = order[k];
        level += k && (levels[old] != levels[order[k - 1]] || subdomains[old] != subdomains[order[k - 1]]);
        pivots[k] = (Pivot){e->pivoting.rows[old], e->pivoting.columns[old], .turn = old,
                            .subdomain = subdomains[old], .level = level};
        numbers[old] = k;
    }
    for (int block = 0; block < e->pivoting.blocks; block++)
        for (int k = e->pivoting.block_starts[block]; k < e->pivoting.block_starts[block + 1]; k++)
            pivots[numbers[k]].block = block;
    free(levels);
    return pivots;
}

static void add_positions(PositionVec *positions, const Pattern *pattern, const int *numbers) {
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            if (pattern->members[k] != column)
                VEC_PUSH(*positions, (Position){numbers[column], numbers[pattern->members[k]]});
}

/* By level and then by kind: the first entry of every pivot, then the second of every pivot, and so on. */
static int *order_positions(const FactorLayout *layout, const PositionVec *positions) {
    const int count = positions->count,
              off_block = ENTRY_OFF_BLOCK * (layout->pivots[layout->size - 1].level + 1);
    int *order = NEW(int, count), *keys = NEW(int, count), *owners = NEW(int, count),
        *seen = NEW(int, 2 * (size_t)layout->size);
    for (int k = 0; k < count; k++) {
        const Position at = positions->items[k];
        owners[k] = smaller_int(at.owner, at.member);
        keys[k] = larger_int(at.owner, at.member);
    }
    order_by_key(keys, count, order);
    reorder_by_key(owners, count, order);
    for (int k = 0; k < count; k++) {
        const Position at = positions->items[order[k]];
        keys[order[k]] = at.owner == at.member ? 0 : seen[2 * owners[order[k]] + (at.owner < at.member)]++;
    }
    reorder_by_key(keys, count, order);
    for (int k = 0; k < count; k++) {
        const EntryKind kind = factor_layout_kind(layout, positions->items[k]);
        keys[k] = kind == ENTRY_OFF_BLOCK ? off_block
                                          : ENTRY_OFF_BLOCK * layout->pivots[owners[k]].level + (int)kind;
    }
    reorder_by_key(keys, count, order);
    free(keys);
    free(owners);
    free(seen);
    return order;
}

static EntryIndex index_entries(Arena *arena, const FactorLayout *layout, PositionVec *scratch, bool by_row) {
    int *slots = NEW(int, layout->count), *numbers = ARENA_NEW(arena, int, layout->count);
    for (int entry = 0; entry < layout->count; entry++)
        scratch->items[entry] =
            by_row ? (Position){layout->at[entry].member, layout->at[entry].owner} : layout->at[entry];
    const Pattern pattern = pattern_build(arena, layout->size, scratch, slots);
    for (int entry = 0; entry < layout->count; entry++)
        numbers[slots[entry]] = entry;
    free(slots);
    return (EntryIndex){pattern, numbers};
}

/* Stores the entries in the order in which a solve reads them, so that the processor prefetches them: the
   pivots, all that forward substitution needs, and then U with the levels of each subdomain falling. */
static int *number_entries(Arena *arena, const FactorLayout *layout, const PositionVec *positions,
                           const int *order) {
    const int count = positions->count, top = layout->pivots[layout->size - 1].level;
    int *keys = NEW(int, 2 * (size_t)count), *stored = keys + count, *numbers = ARENA_NEW(arena, int, count);
    for (int k = 0; k < count; k++) {
        const Position at = positions->items[order[k]];
        keys[k] =
            factor_layout_kind(layout, at) == ENTRY_UPPER ? 1 + top - layout->pivots[at.member].level : 0;
    }
    order_by_key(keys, count, stored);
    for (int k = 0; k < count; k++)
        keys[k] = keys[k] ? 1 + layout->pivots[positions->items[order[k]].member].subdomain - SEPARATOR : 0;
    reorder_by_key(keys, count, stored);
    for (int k = 0, next = layout->size; k < count; k++)
        numbers[stored[k]] = order[stored[k]] < layout->size ? order[stored[k]] : next++;
    free(keys);
    return numbers;
}

FactorLayout factor_layout_build(Arena *arena, const FactorPattern *factors) {
    const int size = factors->lower.size;
    int *numbers = NEW(int, size);
    FactorLayout layout = {.size = size, .pivots = number_pivots(arena, factors, numbers)};
    PositionVec positions = {0};
    for (int k = 0; k < size; k++)
        VEC_PUSH(positions, (Position){k, k});
    add_positions(&positions, &factors->lower, numbers);
    add_positions(&positions, &factors->upper, numbers);
    add_positions(&positions, &factors->off_block, numbers);
    layout.count = positions.count;
    int *order = order_positions(&layout, &positions),
        *sequence = number_entries(arena, &layout, &positions, order);
    Position *at = ARENA_NEW(arena, Position, layout.count);
    for (int k = 0; k < layout.count; k++)
        at[sequence[k]] = positions.items[order[k]];
    layout.at = at;
    layout.sequence = sequence;
    layout.by_column = index_entries(arena, &layout, &positions, false);
    layout.by_row = index_entries(arena, &layout, &positions, true);
    VEC_FREE(positions);
    free(order);
    free(numbers);
    return layout;
}

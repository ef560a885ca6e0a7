#include "sparse/tiled_lu.h"

#include "base/real.h"
#include "numeric/simd.h"

struct Tile {
    Quad rows[QUAD];
};

/* Symbolic elimination: a pivot's later neighbours, but for the first, become neighbours of that first. */
static Pattern fill_in(Arena *arena, int size, const PositionVec *positions) {
    IntVec *lists = NEW(IntVec, size);
    int *seen_by = NEW(int, size);
    PositionVec filled = {0};
    EACH (at, *positions)
        VEC_PUSH(lists[smaller_int(at->owner, at->member) / QUAD], larger_int(at->owner, at->member) / QUAD);
    for (int pivot = 0; pivot < size; pivot++) {
        const int first = filled.count;
        int parent = size;
        EACH (other, lists[pivot])
            if (*other > pivot && seen_by[*other] != pivot + 1) {
                seen_by[*other] = pivot + 1;
                parent = smaller_int(parent, *other);
                VEC_PUSH(filled, (Position){pivot, *other});
            }
        for (int k = first; k < filled.count; k++)
            VEC_PUSH(lists[parent], filled.items[k].member);
        VEC_FREE(lists[pivot]);
    }
    const Pattern pattern = pattern_build(arena, size, &filled, NULL);
    VEC_FREE(filled);
    free(seen_by);
    free(lists);
    return pattern;
}

static int width_of(const Pattern *later, int pivot) {
    return later->start[pivot + 1] - later->start[pivot];
}

static int diagonal_tile(const Pattern *later, int pivot) {
    return pivot + 2 * later->start[pivot];
}

static int tile_at(const Pattern *later, int row, int column) {
    const int pivot = smaller_int(row, column);
    if (row == column)
        return diagonal_tile(later, pivot);
    const int turn = pattern_find(later, pivot, larger_int(row, column)) - later->start[pivot];
    return diagonal_tile(later, pivot) + 1 + turn + (row < column ? width_of(later, pivot) : 0);
}

TiledLu tiled_lu_plan(Arena *arena, int size, const PositionVec *positions) {
    TiledLu lu = {fill_in(arena, (size + QUAD - 1) / QUAD, positions), .size = size};
    for (int pivot = 0; pivot < lu.later.size; pivot++)
        lu.products += (double)width_of(&lu.later, pivot) * width_of(&lu.later, pivot);
    return lu;
}

void tiled_lu_complete(TiledLu *lu, Arena *arena, const PositionVec *positions, const int *outside) {
    const Pattern *later = &lu->later;
    lu->tiles = ARENA_NEW(arena, Tile, diagonal_tile(later, later->size));
    int *target = lu->targets = ARENA_NEW(arena, int, (size_t)lu->products);
    for (int pivot = 0; pivot < later->size; pivot++)
        for (int i = later->start[pivot]; i < later->start[pivot + 1]; i++)
            for (int j = later->start[pivot]; j < later->start[pivot + 1]; j++)
                *target++ = tile_at(later, later->members[i], later->members[j]);
    lu->entries = ARENA_NEW(arena, TiledEntry, positions->count);
    EACH (at, *positions) {
        const int row = at->member, column = at->owner, tile = tile_at(later, row / QUAD, column / QUAD);
        lu->entries[lu->entry_count] =
            (TiledEntry){outside[lu->entry_count], (tile * QUAD + row % QUAD) * QUAD + column % QUAD};
        lu->entry_count++;
    }
}

/* Also gives the rows of U without their diagonal. */
IN_CALLER void factor_diagonal(Tile *tile, Tile *upper) {
    static const QuadMask right_of[QUAD] = {{0, -1, -1, -1}, {0, 0, -1, -1}, {0, 0, 0, -1}, {0, 0, 0, 0}};
#pragma GCC unroll 4
    for (int k = 0; k < QUAD; k++) {
        const double reciprocal = 1 / tile->rows[k][k];
        upper->rows[k] = (Quad)((QuadMask)(tile->rows[k] * reciprocal) & right_of[k]);
        tile->rows[k] = (Quad)(((QuadMask)tile->rows[k] & ~right_of[k]) | (QuadMask)upper->rows[k]);
        tile->rows[k][k] = reciprocal;
        for (int row = k + 1; row < QUAD; row++)
            tile->rows[row] -= tile->rows[row][k] * upper->rows[k];
    }
}

IN_CALLER void finish_lower(Tile *tile, const Tile *upper) {
#pragma GCC unroll 4
    for (int row = 0; row < QUAD; row++) {
        Quad x = tile->rows[row];
        x -= x[0] * upper->rows[0];
        x -= x[1] * upper->rows[1];
        tile->rows[row] = x - x[2] * upper->rows[2];
    }
}

IN_CALLER void finish_upper(Tile *tile, const Tile *diagonal) {
#pragma GCC unroll 4
    for (int row = 0; row < QUAD; row++) {
        Quad x = tile->rows[row];
        for (int k = 0; k < row; k++)
            x -= diagonal->rows[row][k] * tile->rows[k];
        tile->rows[row] = x * diagonal->rows[row][row];
    }
}

IN_CALLER void subtract_product(Tile *restrict target, const Tile *restrict lower,
                                const Tile *restrict upper) {
#pragma GCC unroll 4
    for (int row = 0; row < QUAD; row++) {
        const double *factors = (const double *)&lower->rows[row];
        target->rows[row] -= (factors[0] * upper->rows[0] + factors[1] * upper->rows[1]) +
                             (factors[2] * upper->rows[2] + factors[3] * upper->rows[3]);
    }
}

WIDE static void factor_tiles(const TiledLu *lu) {
    const int *target = lu->targets;
    for (int pivot = 0; pivot < lu->later.size; pivot++) {
        const int width = width_of(&lu->later, pivot);
        Tile *diagonal = lu->tiles + diagonal_tile(&lu->later, pivot), *lower = diagonal + 1,
             *upper = lower + width, strictly_upper;
        factor_diagonal(diagonal, &strictly_upper);
        for (int k = 0; k < width; k++) {
            finish_lower(&lower[k], &strictly_upper);
            finish_upper(&upper[k], diagonal);
        }
        for (int i = 0; i < width; i++)
            for (int j = 0; j < width; j++)
                subtract_product(&lu->tiles[*target++], &lower[i], &upper[j]);
    }
}

void tiled_lu_factor(const TiledLu *lu, double *values) {
    const int count = diagonal_tile(&lu->later, lu->later.size);
    double *inside = (double *)lu->tiles;
    memset(lu->tiles, 0, (size_t)count * sizeof(Tile));
    for (int spare = lu->size % QUAD; spare % QUAD; spare++)
        lu->tiles[count - 1].rows[spare][spare] = 1;
    for (const TiledEntry *entry = lu->entries; entry < lu->entries + lu->entry_count; entry++)
        inside[entry->inside] = values[entry->outside];
    factor_tiles(lu);
    for (const TiledEntry *entry = lu->entries; entry < lu->entries + lu->entry_count; entry++)
        values[entry->outside] = inside[entry->inside];
}

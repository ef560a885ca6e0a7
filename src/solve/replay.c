/* With D the pivots, the factors are kept as D (I + L) (I + U). A solve is then one scaling by D and one
   list of operations y[target] -= factor * y[source]. */
#include "solve/replay.h"

#include "base/real.h"

/* Of a multiplier, between rows scaled to a largest entry of 1. */
static const double LARGEST_MULTIPLIER = 1e6;

/* The work array holds, for each pivot, itself, the rest of its row in its block, and its column below. */
typedef struct Pivot {
    int across, below;
} Pivot;

typedef struct Substitution {
    int target, source;
    double factor;
} Substitution;

/* A substitution's factor is work[cell] * inverses[row]. */
typedef struct Origin {
    int cell, row;
} Origin;

struct Replay {
    Arena arena;
    const Pattern *pattern;
    int size, cells, substitution_count;
    int *rows, *columns;
    int *loads;     /* the cell of each matrix entry */
    int *updated;   /* the cell that each multiplication lands in */
    int *cell_rows; /* the matrix row of each cell */
    Pivot *pivots;
    Substitution *substitutions;
    Origin *origins;
    double *work, *inverses, *solution;
    double *row_scales; /* one over the largest entry of each matrix row, when last measured */
};

typedef struct Planner {
    Replay *replay;
    Arena scratch;
    PositionVec cells; /* column and row of each cell, in pivot order */
    Pattern pattern;
    int *cell_at; /* for each entry of the pattern */
    int *first_cell;
} Planner;

static int find_cell(const Planner *planner, int row, int column) {
    int low = planner->pattern.start[column], high = planner->pattern.start[column + 1];
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        *(planner->pattern.members[middle] <= row ? &low : &high) = middle;
    }
    return planner->cell_at[low];
}

static Pattern transposed(Arena *arena, const Pattern *pattern) {
    PositionVec positions = {0};
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            VEC_PUSH(positions, (Position){pattern->members[k], column});
    const Pattern result = pattern_build(arena, pattern->size, &positions, NULL);
    VEC_FREE(positions);
    return result;
}

static void place_cells(Planner *planner, const Elimination *e) {
    Replay *replay = planner->replay;
    const Pattern upper_rows = transposed(&planner->scratch, &e->upper.pattern);
    const Pattern *lower = &e->lower.pattern, *outside = &e->outside.pattern;
    planner->first_cell = ARENA_NEW(&planner->scratch, int, replay->size + 1);
    for (int k = 0; k < replay->size; k++) {
        planner->first_cell[k] = planner->cells.count;
        for (int j = upper_rows.start[k]; j < upper_rows.start[k + 1]; j++)
            VEC_PUSH(planner->cells, (Position){upper_rows.members[j], k});
        replay->pivots[k].across = planner->cells.count - planner->first_cell[k] - 1;
        for (int i = lower->start[k]; i < lower->start[k + 1]; i++)
            if (lower->members[i] != k)
                VEC_PUSH(planner->cells, (Position){k, lower->members[i]});
        replay->pivots[k].below = lower->start[k + 1] - lower->start[k] - 1;
    }
    for (int column = 0; column < replay->size; column++)
        for (int k = outside->start[column]; k < outside->start[column + 1]; k++)
            VEC_PUSH(planner->cells, (Position){column, outside->members[k]});
    replay->cells = planner->cells.count;
    int *entries = ARENA_NEW(&planner->scratch, int, replay->cells);
    planner->pattern = pattern_build(&planner->scratch, replay->size, &planner->cells, entries);
    planner->cell_at = ARENA_NEW(&planner->scratch, int, replay->cells);
    replay->cell_rows = ARENA_NEW(&replay->arena, int, replay->cells);
    for (int cell = 0; cell < replay->cells; cell++) {
        planner->cell_at[entries[cell]] = cell;
        replay->cell_rows[cell] = replay->rows[planner->cells.items[cell].member];
    }
}

static void plan_factorization(Planner *planner) {
    Replay *replay = planner->replay;
    const Pattern *matrix = replay->pattern;
    int *pivot_of_row = ARENA_NEW(&planner->scratch, int, replay->size);
    size_t products = 0;
    for (int k = 0; k < replay->size; k++) {
        pivot_of_row[replay->rows[k]] = k;
        products += (size_t)replay->pivots[k].across * (size_t)replay->pivots[k].below;
    }
    replay->loads = ARENA_NEW(&replay->arena, int, pattern_count(matrix));
    int *updated = replay->updated = ARENA_NEW(&replay->arena, int, products);
    for (int k = 0; k < replay->size; k++) {
        for (int entry = matrix->start[replay->columns[k]]; entry < matrix->start[replay->columns[k] + 1]; entry++)
            replay->loads[entry] = find_cell(planner, pivot_of_row[matrix->members[entry]], k);
        const Position *across = planner->cells.items + planner->first_cell[k] + 1, *below = across + replay->pivots[k].across;
        for (int j = 0; j < replay->pivots[k].across; j++)
            for (int i = 0; i < replay->pivots[k].below; i++)
                *updated++ = find_cell(planner, below[i].member, across[j].owner);
    }
}

/* Lists the cells of a column that lie in the given rows. */
static void list_cells(const Planner *planner, int column, int first_row, int end_row, IntVec *sequence) {
    const Pattern *pattern = &planner->pattern;
    for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
        if (pattern->members[k] >= first_row && pattern->members[k] < end_row)
            VEC_PUSH(*sequence, planner->cell_at[k]);
}

/* Operations are sorted by how many must come before them, so that neighbours can overlap in the processor. */
static void plan_solve(Planner *planner, const Elimination *e) {
    Replay *replay = planner->replay;
    IntVec sequence = {0};
    for (int block = e->blocks - 1; block >= 0; block--) {
        const int first = e->block_starts[block], end = e->block_starts[block + 1];
        for (int k = first; k < end; k++)
            list_cells(planner, k, k + 1, end, &sequence);
        for (int k = end - 1; k >= first; k--)
            list_cells(planner, k, 0, k, &sequence);
    }
    const int count = replay->substitution_count = sequence.count;
    int *written = ARENA_NEW(&planner->scratch, int, replay->size), *touched = ARENA_NEW(&planner->scratch, int, replay->size);
    int *levels = ARENA_NEW(&planner->scratch, int, count), *order = ARENA_NEW(&planner->scratch, int, count);
    for (int s = 0; s < count; s++) {
        const Position cell = planner->cells.items[sequence.items[s]];
        levels[s] = written[cell.member] = touched[cell.member] = larger_int(written[cell.owner], touched[cell.member]) + 1;
        touched[cell.owner] = larger_int(touched[cell.owner], levels[s]);
    }
    order_by_key(levels, count, order);
    replay->substitutions = ARENA_NEW(&replay->arena, Substitution, count);
    replay->origins = ARENA_NEW(&replay->arena, Origin, count);
    for (int s = 0; s < count; s++) {
        const int index = sequence.items[order[s]];
        const Position cell = planner->cells.items[index];
        const int offset = index - planner->first_cell[cell.member];
        const bool already_scaled = offset > 0 && offset <= replay->pivots[cell.member].across;
        replay->substitutions[s] = (Substitution){cell.member, cell.owner, 0};
        replay->origins[s] = (Origin){index, already_scaled ? replay->size : cell.member};
    }
    VEC_FREE(sequence);
}

Replay *replay_create(const Pattern *pattern, const Elimination *elimination) {
    const int size = pattern->size;
    Replay *replay = NEW(Replay, 1);
    Arena *arena = &replay->arena;
    replay->pattern = pattern;
    replay->size = size;
    replay->rows = ARENA_COPY(arena, int, elimination->rows, size);
    replay->columns = ARENA_COPY(arena, int, elimination->columns, size);
    replay->pivots = ARENA_NEW(arena, Pivot, size);
    Planner planner = {.replay = replay};
    place_cells(&planner, elimination);
    plan_factorization(&planner);
    plan_solve(&planner, elimination);
    replay->work = ARENA_NEW(arena, double, replay->cells);
    replay->inverses = ARENA_NEW(arena, double, size + 1);
    replay->inverses[size] = 1;
    replay->solution = ARENA_NEW(arena, double, size);
    replay->row_scales = ARENA_NEW(arena, double, size);
    VEC_FREE(planner.cells);
    arena_free(&planner.scratch);
    return replay;
}

void replay_free(Replay *replay) {
    if (replay)
        arena_free(&replay->arena);
    free(replay);
}

/* Eliminates, and tells whether every multiplier was moderate by the stored row scales. */
static bool eliminate(Replay *replay, const double *matrix) {
    double *work = replay->work;
    const double *scales = replay->row_scales;
    clear_reals(work, replay->cells);
    for (int entry = 0, count = pattern_count(replay->pattern); entry < count; entry++)
        work[replay->loads[entry]] = matrix[entry];
    const int *updated = replay->updated;
    bool moderate = true;
    for (int k = 0, cell = 0; k < replay->size; k++) {
        const Pivot pivot = replay->pivots[k];
        const double inverse = replay->inverses[k] = 1 / work[cell];
        const double bound = LARGEST_MULTIPLIER * fabs(work[cell]) * scales[replay->rows[k]];
        const int below = cell + 1 + pivot.across;
        moderate &= bound > 0;
        for (int i = below; i < below + pivot.below; i++)
            moderate &= fabs(work[i]) * scales[replay->cell_rows[i]] <= bound;
        for (int j = cell + 1; j < below; j++) {
            const double factor = work[j] *= inverse;
            for (int i = below; i < below + pivot.below; i++)
                work[*updated++] -= work[i] * factor;
        }
        cell = below + pivot.below;
    }
    return moderate;
}

static void measure_rows(Replay *replay, const double *matrix) {
    const Pattern *pattern = replay->pattern;
    double *scales = replay->row_scales;
    clear_reals(scales, replay->size);
    for (int entry = 0; entry < pattern_count(pattern); entry++)
        scales[pattern->members[entry]] = larger(scales[pattern->members[entry]], fabs(matrix[entry]));
    for (int row = 0; row < replay->size; row++)
        scales[row] = 1 / scales[row];
}

bool replay_factor(Replay *replay, const double *matrix) {
    if (!eliminate(replay, matrix)) {
        measure_rows(replay, matrix);
        if (!eliminate(replay, matrix))
            return false;
    }
    for (int s = 0; s < replay->substitution_count; s++)
        replay->substitutions[s].factor = replay->work[replay->origins[s].cell] * replay->inverses[replay->origins[s].row];
    return true;
}

void replay_solve(Replay *replay, double *vector) {
    double *restrict y = replay->solution;
    const Substitution *steps = replay->substitutions;
    const int size = replay->size;
    for (int k = 0; k < size; k++)
        y[k] = vector[replay->rows[k]] * replay->inverses[k];
    for (int s = 0, count = replay->substitution_count; s < count; s++)
        y[steps[s].target] -= steps[s].factor * y[steps[s].source];
    for (int k = 0; k < size; k++)
        vector[replay->columns[k]] = y[k];
}

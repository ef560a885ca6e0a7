/* Crout's form: the upper factor has a unit diagonal, and every number is one short sum over earlier ones. */
#include "solve/replay.h"

#include "base/lanewise.h"
#include "base/program.h"
#include "base/real.h"

/* Of a multiplier, between rows scaled to a largest entry of 1. */
static const double LARGEST_MULTIPLIER = 1e6;

/* The cells hold, for each pivot, itself, the rest of its row in its block, and its column below; and last
   the entries outside the blocks. */
typedef struct Pivot {
    int across, below;
} Pivot;

typedef struct Product {
    int left, right;
} Product;

typedef enum Array {
    ARRAY_WORK = 1,
    ARRAY_INVERSES,
    ARRAY_MATRIX,
    ARRAY_SIDE = ARRAY_MATRIX,
    ARRAY_SOLUTION
} Array;

struct Replay {
    Arena arena;
    const Pattern *pattern;
    int size, cell_count;
    Pivot *pivots;
    double *work, *inverses, *side;
    int *homes; /* of each cell in the work: by rows, the lower factor, then the upper, so that a solve reads
                   straight on */
    int *cell_rows;     /* the matrix row of each cell */
    double *row_scales; /* one over the largest entry of each matrix row, when last measured */
    Program factoring, solving;
    Runner factorer, solver;
};

typedef struct Planner {
    Replay *replay;
    const Elimination *elimination;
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

static void place_cells(Planner *planner) {
    const Elimination *e = planner->elimination;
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
    replay->cell_count = planner->cells.count;
    int *entries = ARENA_NEW(&planner->scratch, int, replay->cell_count);
    planner->pattern = pattern_build(&planner->scratch, replay->size, &planner->cells, entries);
    planner->cell_at = ARENA_NEW(&planner->scratch, int, replay->cell_count);
    replay->cell_rows = ARENA_NEW(&replay->arena, int, replay->cell_count);
    for (int cell = 0; cell < replay->cell_count; cell++) {
        planner->cell_at[entries[cell]] = cell;
        replay->cell_rows[cell] = e->pivoting.rows[planner->cells.items[cell].member];
    }
}

static bool is_across(const Planner *planner, int cell) {
    const int pivot = planner->cells.items[cell].member, offset = cell - planner->first_cell[pivot];
    return offset > 0 && offset <= planner->replay->pivots[pivot].across;
}

static void find_homes(Planner *planner) {
    Replay *replay = planner->replay;
    int *keys = ARENA_NEW(&planner->scratch, int, replay->cell_count),
        *order = ARENA_NEW(&planner->scratch, int, replay->cell_count);
    for (int cell = 0; cell < replay->cell_count; cell++) {
        const Position at = planner->cells.items[cell];
        keys[cell] = at.member + replay->size * (at.owner == at.member ? 2 : is_across(planner, cell));
    }
    order_by_key(keys, replay->cell_count, order);
    replay->homes = ARENA_NEW(&replay->arena, int, replay->cell_count);
    for (int home = 0; home < replay->cell_count; home++)
        replay->homes[order[home]] = home;
}

static Ref home_of(const Planner *planner, int cell) {
    return ref_to(ARRAY_WORK, planner->replay->homes[cell]);
}

static void write_cell(const Planner *planner, int cell, int entry, const Product *first,
                       const Product *end) {
    Program *program = &planner->replay->factoring;
    const Position position = planner->cells.items[cell];
    if (entry >= 0)
        program_add(program, ref_to(ARRAY_MATRIX, entry));
    for (const Product *product = first; product < end; product++)
        program_subtract_product(program, home_of(planner, product->left), home_of(planner, product->right));
    if (is_across(planner, cell))
        program_multiply(program, ref_to(ARRAY_INVERSES, position.member));
    program_store(program, home_of(planner, cell));
    if (position.owner == position.member)
        program_store_inverse(program, ref_to(ARRAY_INVERSES, position.member));
}

static void plan_factorization(Planner *planner) {
    Replay *replay = planner->replay;
    const Elimination *e = planner->elimination;
    const Pattern *matrix = replay->pattern;
    int *pivot_of_row = ARENA_NEW(&planner->scratch, int, replay->size);
    for (int k = 0; k < replay->size; k++)
        pivot_of_row[e->pivoting.rows[k]] = k;
    VEC(Product) products = {0};
    IntVec targets = {0};
    for (int k = 0; k < replay->size; k++) {
        const int across = planner->first_cell[k] + 1, below = across + replay->pivots[k].across;
        for (int j = across; j < below; j++)
            for (int i = below; i < below + replay->pivots[k].below; i++) {
                VEC_PUSH(products, (Product){i, j});
                VEC_PUSH(targets,
                         find_cell(planner, planner->cells.items[i].member, planner->cells.items[j].owner));
            }
    }
    const int *start = NULL;
    const Product *sorted =
        GROUP_BY(&planner->scratch, Product, products.items, &targets, replay->cell_count, &start);
    int *entries = ARENA_NEW(&planner->scratch, int, replay->cell_count);
    fill_ints(entries, replay->cell_count, -1);
    for (int k = 0; k < replay->size; k++)
        for (int entry = matrix->start[e->pivoting.columns[k]];
             entry < matrix->start[e->pivoting.columns[k] + 1]; entry++)
            entries[find_cell(planner, pivot_of_row[matrix->members[entry]], k)] = entry;
    for (int cell = 0; cell < replay->cell_count; cell++)
        write_cell(planner, cell, entries[cell], sorted + start[cell], sorted + start[cell + 1]);
    VEC_FREE(products);
    VEC_FREE(targets);
}

/* A solve has two stages for each pivot: forward over the cells of its row that lie before it or outside
   its block, and backward over those after it. Stage 2k is the first and 2k + 1 the second. */
typedef struct Stages {
    const int *row_start, *row_cells;
} Stages;

static int final_stage(const Planner *planner, int pivot) {
    return 2 * pivot + (planner->replay->pivots[pivot].across > 0);
}

/* The stage whose result a cell of a pivot's row multiplies in the given stage, or -1. */
static int source_of(const Planner *planner, int stage, int cell) {
    const int column = planner->cells.items[cell].owner, pivot = stage / 2;
    if (column == pivot || is_across(planner, cell) != stage % 2)
        return -1;
    return column < pivot ? 2 * column : final_stage(planner, column);
}

/* Each unknown's forward value waits in its place in the side, and its final one goes to the solution. */
static Ref result_of(const Planner *planner, int stage) {
    const Elimination *e = planner->elimination;
    return stage == final_stage(planner, stage / 2) ? ref_to(ARRAY_SOLUTION, e->pivoting.columns[stage / 2])
                                                    : ref_to(ARRAY_SIDE, e->pivoting.rows[stage / 2]);
}

static void write_stage(const Planner *planner, const Stages *stages, int stage) {
    Program *program = &planner->replay->solving;
    const int pivot = stage / 2;
    program_add(program, ref_to(ARRAY_SIDE, planner->elimination->pivoting.rows[pivot]));
    /* The term that is ready last comes last. */
    for (int j = stages->row_start[pivot]; j < stages->row_start[pivot + 1]; j++) {
        const int k = stage % 2 ? stages->row_start[pivot] + stages->row_start[pivot + 1] - 1 - j : j;
        const int source = source_of(planner, stage, stages->row_cells[k]);
        if (source >= 0)
            program_subtract_product(program, home_of(planner, stages->row_cells[k]),
                                     result_of(planner, source));
    }
    if (stage % 2 == 0)
        program_multiply(program, ref_to(ARRAY_INVERSES, pivot));
    program_store(program, result_of(planner, stage));
}

static void plan_solve(Planner *planner) {
    const Elimination *e = planner->elimination;
    const int size = planner->replay->size;
    IntVec rows = {0}, cells = {0};
    for (int cell = 0; cell < planner->cells.count; cell++) {
        VEC_PUSH(rows, planner->cells.items[cell].member);
        VEC_PUSH(cells, cell);
    }
    Stages stages = {0};
    stages.row_cells = GROUP_BY(&planner->scratch, int, cells.items, &rows, size, &stages.row_start);
    for (int block = e->pivoting.blocks - 1; block >= 0; block--) {
        for (int k = e->pivoting.block_starts[block]; k < e->pivoting.block_starts[block + 1]; k++)
            write_stage(planner, &stages, 2 * k);
        for (int k = e->pivoting.block_starts[block + 1] - 1; k >= e->pivoting.block_starts[block]; k--)
            if (planner->replay->pivots[k].across)
                write_stage(planner, &stages, 2 * k + 1);
    }
    VEC_FREE(rows);
    VEC_FREE(cells);
}

Replay *replay_create(const Pattern *pattern, const Elimination *elimination) {
    const int size = pattern->size;
    Replay *replay = NEW(Replay, 1);
    Arena *arena = &replay->arena;
    *replay = (Replay){.pattern = pattern,
                       .size = size,
                       .factorer.program = &replay->factoring,
                       .solver.program = &replay->solving};
    replay->pivots = ARENA_NEW(arena, Pivot, size);
    Planner planner = {.replay = replay, .elimination = elimination};
    place_cells(&planner);
    find_homes(&planner);
    plan_factorization(&planner);
    plan_solve(&planner);
    replay->work = ARENA_NEW(arena, double, replay->cell_count);
    replay->inverses = ARENA_NEW(arena, double, size);
    replay->side = ARENA_NEW(arena, double, size);
    replay->row_scales = ARENA_NEW(arena, double, size);
    VEC_FREE(planner.cells);
    arena_free(&planner.scratch);
    return replay;
}

void replay_free(Replay *replay) {
    if (!replay)
        return;
    runner_free(&replay->factorer);
    runner_free(&replay->solver);
    program_free(&replay->factoring);
    program_free(&replay->solving);
    arena_free(&replay->arena);
    free(replay);
}

static bool multipliers_are_moderate(const Replay *replay) {
    const double *scales = replay->row_scales;
    bool moderate = true;
    for (int k = 0, cell = 0; k < replay->size; k++) {
        const double bound =
            LARGEST_MULTIPLIER * fabs(replay->work[replay->homes[cell]]) * scales[replay->cell_rows[cell]];
        const int below = cell + 1 + replay->pivots[k].across;
        moderate &= bound > 0;
        for (cell = below; cell < below + replay->pivots[k].below; cell++)
            moderate &= fabs(replay->work[replay->homes[cell]]) * scales[replay->cell_rows[cell]] <= bound;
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

bool replay_factor(Replay *replay, const double *matrix, bool careful) {
    runner_run(
        &replay->factorer,
        (ProgramArray[PROGRAM_ARRAYS]){
            [ARRAY_WORK] = {replay->work}, [ARRAY_INVERSES] = {replay->inverses}, [ARRAY_MATRIX] = {matrix}});
    if (!all_finite(replay->inverses, replay->size))
        return false;
    if (!careful || multipliers_are_moderate(replay))
        return true;
    measure_rows(replay, matrix);
    return multipliers_are_moderate(replay);
}

void replay_solve(Replay *replay, double *vector) {
    copy_reals(replay->side, vector, replay->size);
    runner_run(&replay->solver, (ProgramArray[PROGRAM_ARRAYS]){[ARRAY_WORK] = {replay->work},
                                                               [ARRAY_INVERSES] = {replay->inverses},
                                                               [ARRAY_SIDE] = {replay->side},
                                                               [ARRAY_SOLUTION] = {vector}});
}

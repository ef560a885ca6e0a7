#include "solve/lu.h"

#include "base/real.h"
#include "solve/ordering.h"
#include "solve/replay.h"

#include <klu.h>

/* A replay spells out every operation, which pays until the factors fill in heavily. */
static const double REPLAYED_FLOPS = 4e5, REPLAYED_FLOPS_PER_ENTRY = 30;
static const double SMALLEST_RECIPROCAL_GROWTH = 1e-7;

struct Lu {
    const Pattern *pattern;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    Replay *replay;
    double relative_cost;
    int singular_column;
};

enum { USER_ORDERING = 3 };

static int order_block(int size, int *starts, int *rows, int *order, klu_common *common) {
    (void)common;
    return ordering_choose(&(Pattern){size, starts, rows}, order);
}

Lu *lu_create(const Pattern *pattern) {
    Lu *lu = NEW(Lu, 1);
    lu->pattern = pattern;
    klu_defaults(&lu->common);
    lu->common.ordering = USER_ORDERING;
    lu->common.user_order = order_block;
    return lu;
}

void lu_forget(Lu *lu) {
    klu_free_numeric(&lu->numeric, &lu->common);
    replay_free(lu->replay);
    lu->replay = NULL;
}

void lu_free(Lu *lu) {
    if (!lu)
        return;
    lu_forget(lu);
    klu_free_symbolic(&lu->symbolic, &lu->common);
    free(lu);
}

static void check_memory(const Lu *lu) {
    if (lu->common.status == KLU_OUT_OF_MEMORY || lu->common.status == KLU_TOO_LARGE)
        out_of_memory();
}

static Triangle allocate_triangle(Arena *arena, int size, int entries) {
    return (Triangle){{size, ARENA_NEW(arena, int, size + 1), ARENA_NEW(arena, int, entries)},
                      ARENA_NEW(arena, double, entries)};
}

static Replay *record_replay(Lu *lu) {
    const int size = lu->pattern->size;
    Arena arena = {0};
    const Elimination e = {.lower = allocate_triangle(&arena, size, lu->numeric->lnz),
                           .upper = allocate_triangle(&arena, size, lu->numeric->unz),
                           .outside = allocate_triangle(&arena, size, lu->numeric->nzoff),
                           .rows = lu->numeric->Pnum,
                           .columns = lu->symbolic->Q,
                           .block_starts = lu->symbolic->R,
                           .blocks = lu->symbolic->nblocks};
    klu_extract(lu->numeric, lu->symbolic, e.lower.pattern.start, e.lower.pattern.members, e.lower.values,
                e.upper.pattern.start, e.upper.pattern.members, e.upper.values, e.outside.pattern.start,
                e.outside.pattern.members, e.outside.values, NULL, NULL, NULL, NULL, &lu->common);
    Replay *replay = replay_create(lu->pattern, &e);
    arena_free(&arena);
    return replay;
}

static int column_not_finite(const Pattern *pattern, const double *matrix) {
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++)
            if (!isfinite(matrix[k]))
                return column;
    return -1;
}

/* KLU only reads the values, though its prototypes do not say so. */
static double *for_klu(const double *matrix) {
    const union {
        const double *constant;
        double *plain;
    } both = {matrix};
    return both.plain;
}

static bool choose_pivots(Lu *lu, const double *matrix) {
    const Pattern *pattern = lu->pattern;
    lu->singular_column = column_not_finite(pattern, matrix);
    if (lu->singular_column >= 0)
        return false;
    lu_forget(lu);
    if (!lu->symbolic)
        lu->symbolic = klu_analyze(pattern->size, pattern->start, pattern->members, &lu->common);
    check_memory(lu);
    lu->numeric = klu_factor(pattern->start, pattern->members, for_klu(matrix), lu->symbolic, &lu->common);
    check_memory(lu);
    if (!lu->numeric) {
        lu->singular_column = (int)clamp(lu->common.singular_col, 0, pattern->size - 1);
        return false;
    }
    klu_flops(lu->symbolic, lu->numeric, &lu->common);
    const double entries = (double)lu->numeric->lnz + lu->numeric->unz;
    lu->relative_cost = 2 + lu->common.flops / (2 * entries);
    if (lu->common.flops > larger(REPLAYED_FLOPS, REPLAYED_FLOPS_PER_ENTRY * entries))
        return true;
    lu->replay = record_replay(lu);
    if (replay_factor(lu->replay, matrix, true)) {
        klu_free_numeric(&lu->numeric, &lu->common);
    } else {
        replay_free(lu->replay);
        lu->replay = NULL;
    }
    return true;
}

static bool reuse_pivots(Lu *lu, const double *matrix, bool careful) {
    if (lu->replay)
        return replay_factor(lu->replay, matrix, careful);
    const Pattern *pattern = lu->pattern;
    return lu->numeric &&
           klu_refactor(pattern->start, pattern->members, for_klu(matrix), lu->symbolic, lu->numeric,
                        &lu->common) &&
           klu_rcond(lu->symbolic, lu->numeric, &lu->common) && lu->common.rcond > 0 &&
           klu_rgrowth(pattern->start, pattern->members, for_klu(matrix), lu->symbolic, lu->numeric,
                       &lu->common) &&
           lu->common.rgrowth > SMALLEST_RECIPROCAL_GROWTH;
}

bool lu_factor(Lu *lu, const double *matrix, bool careful) {
    return !lu->pattern->size || reuse_pivots(lu, matrix, careful) || choose_pivots(lu, matrix);
}

void lu_solve(Lu *lu, double *vector) {
    if (lu->replay)
        replay_solve(lu->replay, vector);
    else if (lu->numeric)
        klu_solve(lu->symbolic, lu->numeric, lu->pattern->size, 1, vector, &lu->common);
}

int lu_singular_column(const Lu *lu) {
    return lu->singular_column;
}

double lu_relative_cost(const Lu *lu) {
    return lu->relative_cost;
}

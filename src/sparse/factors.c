#include "sparse/factors.h"

#include "base/real.h"

/* Compiled LU has an instruction for every operation, which pays until the factors fill in heavily. */
static const double MAX_COMPILED_FLOPS = 4e5, MAX_COMPILED_FLOPS_PER_ENTRY = 30;
static const double SMALLEST_RECIPROCAL_GROWTH = 1e-7;

/* Entries of L for each unknown, from which a supernodal analysis is worth trying. */
static const double DENSE_COLUMN = 6;
/* From here on, supernodal LU is faster than compiled LU. */
static const double SUPERNODAL_FLOPS = 3e4, SUPERNODAL_FLOPS_PER_UNKNOWN = 125;
/* The bound on the componentwise backward error of a trial solve. */
static const double LARGEST_BACKWARD_ERROR = 1e-11;

/* Large factors that may serve only briefly are compiled once KLU has spent twice as long on these pivots as
   that will take. The operating point of a chip is mostly found sooner. */
enum { LARGE_FACTORS = 10000, USES_BEFORE_COMPILING = 64 };

/* The least part of its column that a diagonal pivot may be. In logic at DC a gain of millions is ordinary,
   and a few pivots off the diagonal can make large factors dense. So those first keep the planned pivots, and
   a trial solve checks them (static pivoting, Li and Demmel 1998). */
static const double STATIC_PIVOT_RATIO = 1e-13, LARGE_PIVOT_RATIO = 1e-6, SMALL_PIVOT_RATIO = 1e-3;
/* Pivots that fill so much more than the planned ones are given up again, after twice as long each time. */
static const double SPOILT_FILL = 1.25;

enum { USER_ORDERING = 3 };

static int order_block(int size, int *starts, int *rows, int *order, klu_common *common) {
    const FactorContext *context = common->user_data;
    return ordering_choose(&(Pattern){size, starts, rows}, context->few_uses, order);
}

void factors_context_init(FactorContext *context, const Pattern *pattern) {
    *context = (FactorContext){pattern};
    klu_defaults(&context->common);
    context->common.ordering = USER_ORDERING;
    context->common.user_order = order_block;
    context->common.user_data = context;
}

void factors_context_free(FactorContext *context) {
    thread_pool_free(context->own_pool);
    supernodes_free(&context->supernodes);
    klu_free_symbolic(&context->symbolic, &context->common);
}

void factors_free(Factors *factors, FactorContext *context) {
    klu_free_numeric(&factors->numeric, &context->common);
    compiled_lu_free(factors->compiled);
    supernodal_free(&factors->supernodal);
    *factors = (Factors){0};
}

static void check_memory(const FactorContext *context) {
    if (context->common.status == KLU_OUT_OF_MEMORY || context->common.status == KLU_TOO_LARGE)
        out_of_memory();
}

static Pattern allocate_pattern(Arena *arena, int size, int entries) {
    return (Pattern){size, ARENA_NEW(arena, int, size + 1), ARENA_NEW(arena, int, entries)};
}

static Pivoting pivoting_of(const klu_symbolic *symbolic, const int *rows) {
    return (Pivoting){rows, symbolic->Q, symbolic->R, symbolic->nblocks};
}

static CompiledLu *compile_factors(FactorContext *context, klu_numeric *numeric) {
    const int size = context->pattern->size;
    Arena arena = {0};
    const FactorPattern e = {
        allocate_pattern(&arena, size, numeric->lnz), allocate_pattern(&arena, size, numeric->unz),
        allocate_pattern(&arena, size, numeric->nzoff), pivoting_of(context->symbolic, numeric->Pnum)};
    /* KLU gives no pattern without its values. */
    double *unused =
        ARENA_NEW(&arena, double, larger_int(larger_int(numeric->lnz, numeric->unz), numeric->nzoff));
    klu_extract(numeric, context->symbolic, e.lower.start, e.lower.members, unused, e.upper.start,
                e.upper.members, unused, e.off_block.start, e.off_block.members, unused, NULL, NULL, NULL,
                NULL, &context->common);
    CompiledLu *compiled = compiled_lu_create(context->pattern, &e, context->code_cache);
    arena_free(&arena);
    return compiled;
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

static bool is_worth_compiling(double flops, double entries) {
    return flops <= larger(MAX_COMPILED_FLOPS, MAX_COMPILED_FLOPS_PER_ENTRY * entries);
}

static void analyse(FactorContext *context) {
    const Pattern *pattern = context->pattern;
    klu_symbolic *symbolic = context->symbolic =
        klu_analyze(pattern->size, pattern->start, pattern->members, &context->common);
    check_memory(context);
    if (symbolic->lnz < DENSE_COLUMN * pattern->size || symbolic->structural_rank < pattern->size)
        return;
    supernodes_plan(&context->supernodes, pattern, pivoting_of(symbolic, symbolic->P));
    if (2 * context->supernodes.products <
        larger(SUPERNODAL_FLOPS, SUPERNODAL_FLOPS_PER_UNKNOWN * pattern->size))
        supernodes_free(&context->supernodes);
    else if (context->supernodes.subdomains && context->threads > 1 && thread_pool_size(context->pool) == 1)
        context->pool = context->own_pool =
            thread_pool_create(smaller_int(context->threads, context->supernodes.subdomains));
}

/* Solves for a known solution, and compares each row's residual with the magnitudes of its terms. */
static bool has_small_backward_error(Factors *factors, FactorContext *context, const double *matrix) {
    const Pattern *pattern = context->pattern;
    const int size = pattern->size;
    double *x = NEW(double, 3 * (size_t)size), *residual = x + size, *terms = residual + size;
    for (int i = 0; i < size; i++)
        x[i] = 1 + hash_uniform((uint64_t)i);
    pattern_multiply(pattern, matrix, 1, x, residual);
    copy_reals(x, residual, size);
    factors_solve(factors, context, x);
    for (int column = 0; column < size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++) {
            residual[pattern->members[k]] -= matrix[k] * x[column];
            terms[pattern->members[k]] += fabs(matrix[k] * x[column]);
        }
    bool small = true;
    for (int i = 0; i < size; i++)
        small &= fabs(residual[i]) <= LARGEST_BACKWARD_ERROR * terms[i];
    free(x);
    return small;
}

static bool factor_supernodal(Factors *factors, FactorContext *context, const double *matrix,
                              bool check_pivots) {
    const Supernodes *plan = &context->supernodes;
    if (!supernodal_factor(&factors->supernodal, plan, context->pool, context->pattern->size, matrix) ||
        (check_pivots && !has_small_backward_error(factors, context, matrix))) {
        supernodal_free(&factors->supernodal);
        return false;
    }
    factors->bytes = (double)supernodal_bytes(&factors->supernodal, plan);
    context->relative_cost = 8 + plan->products / (8 * (double)plan->panel_entries);
    return true;
}

static bool is_large(const FactorContext *context) {
    return context->symbolic->lnz + context->symbolic->unz > LARGE_FACTORS;
}

static bool refactor_compiled(Factors *factors, FactorContext *context, const double *matrix,
                              bool check_pivots) {
    return compiled_lu_factor(factors->compiled, context->pool, matrix) &&
           (!check_pivots || compiled_lu_has_moderate_multipliers(factors->compiled, context->pool, matrix) ||
            (is_large(context) && has_small_backward_error(factors, context, matrix)));
}

static void replace_by_compiled(Factors *factors, FactorContext *context, const double *matrix) {
    factors->compiled = compile_factors(context, factors->numeric);
    if (refactor_compiled(factors, context, matrix, true)) {
        klu_free_numeric(&factors->numeric, &context->common);
    } else {
        compiled_lu_free(factors->compiled);
        factors->compiled = NULL;
    }
}

/* Returns the entries of the factors, or 0 if the matrix is singular. */
static double choose_pivots(Factors *factors, FactorContext *context, const double *matrix, double ratio) {
    const Pattern *pattern = context->pattern;
    klu_common *common = &context->common;
    klu_free_numeric(&factors->numeric, common);
    common->tol = ratio;
    factors->numeric =
        klu_factor(pattern->start, pattern->members, for_klu(matrix), context->symbolic, common);
    check_memory(context);
    if (factors->numeric)
        return (double)factors->numeric->lnz + factors->numeric->unz;
    context->singular_column = (int)clamp(common->singular_col, 0, pattern->size - 1);
    return 0;
}

static double choose_large_pivots(Factors *factors, FactorContext *context, const double *matrix) {
    const double planned = choose_pivots(factors, context, matrix, STATIC_PIVOT_RATIO);
    if (planned > 0 && has_small_backward_error(factors, context, matrix))
        return planned;
    const double entries = choose_pivots(factors, context, matrix, LARGE_PIVOT_RATIO);
    if (entries > SPOILT_FILL * planned)
        factors->uses_left = context->spoilt_uses = 2 * smaller_int(context->spoilt_uses, INT_MAX / 4) + 1;
    return entries;
}

static bool factor_with_pivoting(Factors *factors, FactorContext *context, const double *matrix) {
    klu_common *common = &context->common;
    const double entries = is_large(context) ? choose_large_pivots(factors, context, matrix)
                                             : choose_pivots(factors, context, matrix, SMALL_PIVOT_RATIO);
    if (!factors->numeric)
        return false;
    klu_flops(context->symbolic, factors->numeric, common);
    context->relative_cost = 2 + common->flops / (2 * entries);
    factors->bytes = entries * (sizeof(double) + sizeof(int));
    if (context->few_uses || !is_worth_compiling(common->flops, entries))
        return true;
    factors->bytes += (common->flops + 2 * entries) * 2 * sizeof(double);
    if (is_large(context) && (context->may_be_brief || factors->uses_left))
        factors->uses_to_compiling = USES_BEFORE_COMPILING;
    else
        replace_by_compiled(factors, context, matrix);
    return true;
}

static bool has_moderate_growth(Factors *factors, FactorContext *context, const double *matrix) {
    const Pattern *pattern = context->pattern;
    klu_common *common = &context->common;
    return klu_rgrowth(pattern->start, pattern->members, for_klu(matrix), context->symbolic, factors->numeric,
                       common) &&
           common->rgrowth > SMALLEST_RECIPROCAL_GROWTH;
}

static bool refactor(Factors *factors, FactorContext *context, const double *matrix, bool check_pivots) {
    if (factors->uses_left && !--factors->uses_left)
        return false;
    if (factors->compiled)
        return refactor_compiled(factors, context, matrix, check_pivots);
    if (factors->supernodal.lower)
        return factor_supernodal(factors, context, matrix, check_pivots);
    const Pattern *pattern = context->pattern;
    klu_common *common = &context->common;
    const bool is_stable = factors->numeric &&
                           klu_refactor(pattern->start, pattern->members, for_klu(matrix), context->symbolic,
                                        factors->numeric, common) &&
                           klu_rcond(context->symbolic, factors->numeric, common) && common->rcond > 0 &&
                           (has_moderate_growth(factors, context, matrix) ||
                            (is_large(context) && has_small_backward_error(factors, context, matrix)));
    if (is_stable && factors->uses_to_compiling && !--factors->uses_to_compiling)
        replace_by_compiled(factors, context, matrix);
    return is_stable;
}

bool factors_make(Factors *factors, FactorContext *context, const double *matrix, bool check_pivots) {
    const bool was_supernodal = factors->supernodal.lower;
    if (!context->pattern->size || refactor(factors, context, matrix, check_pivots))
        return true;
    context->singular_column = column_not_finite(context->pattern, matrix);
    if (context->singular_column >= 0)
        return false;
    factors_free(factors, context);
    if (!context->symbolic)
        analyse(context);
    return (context->supernodes.all.count && !was_supernodal &&
            factor_supernodal(factors, context, matrix, true)) ||
           factor_with_pivoting(factors, context, matrix);
}

void factors_solve(Factors *factors, FactorContext *context, double *vector) {
    const int size = context->pattern->size;
    if (factors->compiled)
        compiled_lu_solve(factors->compiled, context->pool, vector);
    else if (factors->supernodal.lower)
        supernodal_solve(&factors->supernodal, &context->supernodes, context->pool, size, vector);
    else if (factors->numeric)
        klu_solve(context->symbolic, factors->numeric, size, 1, vector, &context->common);
}

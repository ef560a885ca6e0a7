#include "solve/stale_factors.h"

#include "base/real.h"
#include "numeric/simd.h"
#include "numeric/vector_ops.h"

/* In solves: a product with its bookkeeping. */
static const double PRODUCT_COST = 1.3;

/* Factors of a much stiffer matrix would make a large error look small. */
static const double MOST_FALL = 4;

enum { LONGEST_REST = 32 };

WIDE static void solve_weighted(const StaleFactors *stale, double *vector) {
    lu_solve(stale->lu, vector);
#pragma omp simd
    for (int i = 0; i < stale->pattern->size; i++)
        vector[i] /= stale->weights[i];
}

WIDE static void weigh(const StaleFactors *stale, const double *weighted, double *vector) {
#pragma omp simd
    for (int i = 0; i < stale->pattern->size; i++)
        vector[i] = weighted[i] * stale->weights[i];
}

static void apply(LinearOperator *self, const double *x, double *product) {
    StaleFactors *stale = (StaleFactors *)self;
    weigh(stale, x, stale->scratch);
    pattern_multiply(stale->pattern, stale->matrix, 1, stale->scratch, product);
    solve_weighted(stale, product);
    stale->products++;
}

void stale_factors_init(StaleFactors *stale, Arena *arena, const Pattern *pattern, const int *diagonal,
                        Lu *lu) {
    *stale = (StaleFactors){{apply, pattern->size}, pattern, lu, diagonal, .is_worn_out = true};
    double **vectors[] = {&stale->factored_diagonal, &stale->first, &stale->rest, &stale->correction,
                          &stale->scratch};
    for (int k = 0; k < COUNT_OF(vectors); k++)
        *vectors[k] = ARENA_NEW(arena, double, pattern->size);
}

static double diagonal_size(const StaleFactors *stale, const double *matrix, int i) {
    return stale->diagonal[i] < 0 ? 0 : fabs(matrix[stale->diagonal[i]]);
}

void stale_factors_renew(StaleFactors *stale, const double *matrix) {
    stale->cost = lu_relative_cost(stale->lu);
    stale->uses = 1;
    stale->is_worn_out = stale->cost < EXPENSIVE_FACTORIZATION || stale->rest_for > 0;
    stale->rest_for -= stale->rest_for > 0;
    for (int i = 0; i < stale->pattern->size && !stale->is_worn_out; i++)
        stale->factored_diagonal[i] = diagonal_size(stale, matrix, i);
}

static bool has_softened(const StaleFactors *stale, const double *matrix) {
    bool has_fallen = false;
    for (int i = 0; i < stale->pattern->size; i++)
        has_fallen |= MOST_FALL * diagonal_size(stale, matrix, i) < stale->factored_diagonal[i];
    return has_fallen;
}

/* Leaves the weighted solution in `first`. */
static bool iterate(StaleFactors *stale, const double *vector, double accuracy) {
    const int size = stale->pattern->size;
    copy_reals(stale->first, vector, size);
    solve_weighted(stale, stale->first);
    apply(&stale->preconditioned, stale->first, stale->rest);
    add_scaled(stale->rest, stale->first, -1, stale->rest, size);
    const double allowed = accuracy * sqrt(dot_product(stale->first, stale->first, size)),
                 left = sqrt(dot_product(stale->rest, stale->rest, size));
    if (left <= allowed) {
        add_scaled(stale->first, stale->first, 1, stale->rest, size);
        return true;
    }
    const int most = (int)(lu_relative_cost(stale->lu) / PRODUCT_COST / 2);
    if (!(gmres(&stale->preconditioned, stale->rest, allowed / left, most, stale->correction) <=
          allowed / left))
        return false;
    add_scaled(stale->first, stale->first, 1, stale->correction, size);
    return true;
}

/* The factors are worn out once a solve costs more than their mean. */
bool stale_factors_solve(StaleFactors *stale, const double *matrix, const double *weights, double accuracy,
                         double *vector) {
    if (stale->is_worn_out || has_softened(stale, matrix))
        return false;
    stale->matrix = matrix;
    stale->weights = weights;
    stale->products = 0;
    if (!iterate(stale, vector, accuracy)) {
        stale->failures = stale->uses > 1 ? 0 : smaller_int(2 * stale->failures + 1, LONGEST_REST);
        stale->rest_for = stale->failures;
        stale->is_worn_out = true;
        return false;
    }
    weigh(stale, stale->first, vector);
    const double cost = PRODUCT_COST * stale->products;
    stale->failures = 0;
    stale->cost += cost;
    stale->is_worn_out = cost > stale->cost / ++stale->uses;
    return true;
}

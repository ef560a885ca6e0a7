/* The sparse solver in each of its forms, on seeded random matrices. */
#include "harness.h"

#include "sparse/lu.h"

typedef enum Kind { SYMMETRIC, MIXED_SIGNS, UNSYMMETRIC, WEAK_DIAGONAL, KINDS } Kind;

/* A mesh whose first unknown is a block of its own, which a few rows read. */
static Pattern mesh(Arena *arena, int width, int length) {
    PositionVec positions = {0};
    for (int k = 1; k <= width * length; k++) {
        const int neighbours[] = {k % width ? k + 1 : k, k + width <= width * length ? k + width : k};
        for (int n = 0; n < COUNT_OF(neighbours); n++) {
            VEC_PUSH(positions, (Position){k, neighbours[n]});
            VEC_PUSH(positions, (Position){neighbours[n], k});
        }
        VEC_PUSH(positions, (Position){k, k});
        VEC_PUSH(positions, (Position){0, k % 17 ? 0 : k});
    }
    const Pattern pattern = pattern_build(arena, width * length + 1, &positions, NULL);
    VEC_FREE(positions);
    return pattern;
}

static double *random_matrix(const Pattern *pattern, Kind kind, Random *generator) {
    double *matrix = reals(pattern_count(pattern));
    const uint64_t seed = (uint64_t)random_below(generator, 1000);
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++) {
            const int row = pattern->members[k];
            const double diagonal = kind == WEAK_DIAGONAL && row % 9 == 1 ? 1e-13 : 5;
            matrix[k] = row == column         ? diagonal
                        : kind == UNSYMMETRIC ? random_between(generator, -1, 1)
                                              : -0.5 - hash_uniform(seed + (uint64_t)(row * column)) / 2;
            matrix[k] *= kind == MIXED_SIGNS && row % 3 == 0 ? -1 : 1;
        }
    return matrix;
}

static void expect_solution(Lu *lu, const Pattern *pattern, const double *matrix, Random *generator) {
    double *x = reals(pattern->size), *b = reals(pattern->size), worst = 0;
    for (int i = 0; i < pattern->size; i++)
        x[i] = random_between(generator, -1, 1);
    pattern_multiply(pattern, matrix, 1, x, b);
    lu_solve(lu, b);
    for (int i = 0; i < pattern->size; i++)
        worst += fabs(b[i] - x[i]);
    ck_assert_double_lt(worst / pattern->size, 1e-9);
}

START_TEST(chains_and_meshes_of_every_kind_are_solved) {
    static const int shapes[][2] = {{1, 700},  {2, 300},  {7, 7},   {60, 60}, {110, 90},
                                    {1, 9000}, {3, 3000}, {17, 15}, {9, 901}};
    ThreadPool *pool = thread_pool_create(2);
    Random generator = {8};
    for (int s = 0; s < COUNT_OF(shapes); s++) {
        Arena arena = {0};
        const Pattern pattern = mesh(&arena, shapes[s][0], shapes[s][1]);
        Lu *lu = lu_create(&pattern);
        lu_use_threads(lu, pool, 2);
        for (int trial = 0; trial < 3 * KINDS; trial++) {
            const double *matrix = random_matrix(&pattern, (Kind)(trial % KINDS), &generator);
            ck_assert(lu_factor(lu, matrix, true));
            for (int solves = 0; solves < (trial == 2 ? 12 : 1); solves++)
                expect_solution(lu, &pattern, matrix, &generator);
        }
        ck_assert(!lu_factor(lu, reals(pattern_count(&pattern)), true));
        lu_free(lu);
        arena_free(&arena);
    }
    thread_pool_free(pool);
}
END_TEST

START_TEST(expensive_factors_are_kept_for_matrices_that_recur) {
    Random generator = {9};
    Arena arena = {0};
    const Pattern pattern = mesh(&arena, 50, 50);
    Lu *lu = lu_create(&pattern);
    lu_expect_recurrence(lu);
    const double *matrices[] = {random_matrix(&pattern, SYMMETRIC, &generator),
                                random_matrix(&pattern, UNSYMMETRIC, &generator)};
    for (int trial = 0; trial < 4; trial++) {
        const bool recalled = lu_select_cached(lu, matrices[trial % 2]);
        ck_assert_int_eq(recalled, trial >= 2);
        ck_assert(recalled || lu_factor(lu, matrices[trial % 2], true));
        expect_solution(lu, &pattern, matrices[trial % 2], &generator);
    }
    lu_free(lu);
    arena_free(&arena);
}
END_TEST

SUITE(sparse, chains_and_meshes_of_every_kind_are_solved, expensive_factors_are_kept_for_matrices_that_recur)

/* The sparse solver in each of its forms, on seeded random matrices. */
#include "harness.h"

#include "solve/lu.h"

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

static double *random_matrix(const Pattern *pattern, Kind kind, Dice *dice) {
    double *matrix = reals(pattern_count(pattern));
    const uint64_t seed = (uint64_t)dice_below(dice, 1000);
    for (int column = 0; column < pattern->size; column++)
        for (int k = pattern->start[column]; k < pattern->start[column + 1]; k++) {
            const int row = pattern->members[k];
            const double diagonal = kind == WEAK_DIAGONAL && row % 9 == 1 ? 1e-13 : 5;
            matrix[k] = row == column         ? diagonal
                        : kind == UNSYMMETRIC ? dice_between(dice, -1, 1)
                                              : -0.5 - scattered(seed + (uint64_t)(row * column)) / 2;
            matrix[k] *= kind == MIXED_SIGNS && row % 3 == 0 ? -1 : 1;
        }
    return matrix;
}

static void expect_solution(Lu *lu, const Pattern *pattern, const double *matrix, Dice *dice) {
    double *x = reals(pattern->size), *b = reals(pattern->size), worst = 0;
    for (int i = 0; i < pattern->size; i++)
        x[i] = dice_between(dice, -1, 1);
    pattern_multiply(pattern, matrix, 1, x, b);
    lu_solve(lu, b);
    for (int i = 0; i < pattern->size; i++)
        worst += fabs(b[i] - x[i]);
    ck_assert_double_lt(worst / pattern->size, 1e-9);
}

START_TEST(chains_and_meshes_of_every_kind_are_solved) {
    static const int shapes[][2] = {{1, 700}, {2, 300}, {7, 7}, {60, 60}, {110, 90}, {1, 9000}, {3, 3000}};
    Gang *gang = gang_create(2);
    Dice dice = {8};
    for (int s = 0; s < COUNT_OF(shapes); s++) {
        Arena arena = {0};
        const Pattern pattern = mesh(&arena, shapes[s][0], shapes[s][1]);
        Lu *lu = lu_create(&pattern);
        lu_employ(lu, gang, 2);
        for (int turn = 0; turn < 3 * KINDS; turn++) {
            const double *matrix = random_matrix(&pattern, (Kind)(turn % KINDS), &dice);
            ck_assert(lu_factor(lu, matrix, true));
            for (int solves = 0; solves < (turn == 2 ? 12 : 1); solves++)
                expect_solution(lu, &pattern, matrix, &dice);
        }
        ck_assert(!lu_factor(lu, reals(pattern_count(&pattern)), true));
        lu_free(lu);
        arena_free(&arena);
    }
    gang_free(gang);
}
END_TEST

START_TEST(dear_factors_are_kept_for_matrices_that_recur) {
    Dice dice = {9};
    Arena arena = {0};
    const Pattern pattern = mesh(&arena, 50, 50);
    Lu *lu = lu_create(&pattern);
    lu_expect_recurrence(lu);
    const double *matrices[] = {random_matrix(&pattern, SYMMETRIC, &dice),
                                random_matrix(&pattern, UNSYMMETRIC, &dice)};
    for (int turn = 0; turn < 4; turn++) {
        const bool recalled = lu_recall(lu, matrices[turn % 2]);
        ck_assert_int_eq(recalled, turn >= 2);
        ck_assert(recalled || lu_factor(lu, matrices[turn % 2], true));
        expect_solution(lu, &pattern, matrices[turn % 2], &dice);
    }
    lu_free(lu);
    arena_free(&arena);
}
END_TEST

/* Every node is fed alike, so no current crosses the mesh, and each is one RC on a train of trapezoids. */
static double fed_alike(double time) {
    static const double corners[] = {0.3, 0.41, 1.11, 1.28},
                        slopes[] = {1 / 0.11, -1 / 0.11, -1 / 0.17, 1 / 0.17};
    double sum = 0;
    for (int k = 0; k < 4 * 10; k++) {
        const int period = k / 4;
        const double since = larger(time - corners[k % 4] - 1.9 * period, 0);
        sum += slopes[k % 4] * (since + expm1(-since));
    }
    return sum;
}

START_TEST(a_linear_mesh_needs_few_factorizations) {
    succeed("awk 'BEGIN { for (k = 0; k < 3600; k++) { print \"Rs\" k, \"in n\" k, 1; print \"C\" k, \"n\" "
            "k, 0, 1;"
            "if (k %% 60) print \"Rx\" k, \"n\" k, \"n\" (k - 1), 1; if (k >= 60) print \"Ry\" k, \"n\" k, "
            "\"n\" (k - 60), 1 } }' >mesh.lib");
    const Waves waves = simulate(
        ".include mesh.lib\nV1 in 0 pulse(0 1 0.3 0.11 0.17 0.7 1.9)\n.tran 0.05 19\n.print tran v(n77)", "");
    ck_assert_double_lt(largest_error(waves, 1, fed_alike), 5e-4);
    ck_assert_double_lt(report_number("factorizations"), report_number("steps") / 10);
    ck_assert_str_eq(succeed("wrsim -j 1 --digits 17 test.net").output,
                     succeed("wrsim -j 2 --digits 17 test.net").output);
}
END_TEST

/* A step of one volt into a long RC line. */
static double diffused(double time) {
    return time > 0 ? erfc(40 / (2 * sqrt(time))) : 0;
}

START_TEST(threads_do_not_change_the_bytes_of_a_large_circuit) {
    succeed("awk 'BEGIN { for (k = 1; k <= 13000; k++) { print \"R\" k, \"n\" (k - 1), \"n\" k, 1;"
            "print \"C\" k, \"n\" k, 0, 1; print \"D\" k, 0, \"n\" k, \"d\" } }' >line.lib");
    const Waves waves = simulate(
        ".include line.lib\n.model d d\nV1 n0 0 pwl(0 0 1m 1)\n.tran 100 4000\n.print tran v(n40)", "-j 2");
    ck_assert_double_lt(largest_error(waves, 1, diffused), 5e-4);
    ck_assert_str_eq(succeed("wrsim -j 1 test.net").output, succeed("wrsim -j 2 test.net").output);
}
END_TEST

SUITE(matrices, chains_and_meshes_of_every_kind_are_solved, dear_factors_are_kept_for_matrices_that_recur,
      a_linear_mesh_needs_few_factorizations, threads_do_not_change_the_bytes_of_a_large_circuit)

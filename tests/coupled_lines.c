/* Coupled lines, against the telegrapher's equations integrated along the line. */
#include "harness.h"

#include <complex.h>

static const double complex J = (double complex)I;
static const double SOURCE = 40, LOAD = 70;

/* Upper triangles, for a length of 1. */
typedef struct Pair {
    double r[3], rs[3], l[3], g[3], c[3];
} Pair;

static const char *triangle(const char *key, const double *values) {
    return format("%s=%.17g %.17g %.17g", key, values[0], values[1], values[2]);
}

static const char *circuit_of(const Pair *pair, const char *drive) {
    return format("V1 in 0 %s\nR1 in a1 %g\nR2 a2 0 %g\nP1 a1 a2 0 b1 b2 0 m\nR3 b1 0 %g\nR4 b2 0 %g\n"
                  ".model m cpl length=1 %s %s %s %s %s",
                  drive, SOURCE, SOURCE, LOAD, LOAD, triangle("r", pair->r), triangle("rs", pair->rs),
                  triangle("l", pair->l), triangle("g", pair->g), triangle("c", pair->c));
}

/* The voltages at the loads, for a unit source. Each load is driven in turn, and integrated back. */
static void solve_exactly(const Pair *pair, double frequency, double complex far[2]) {
    enum { SLICES = 4000 };
    const double complex s = 2 * PI * frequency * J;
    double complex z[3], y[3], sources[2][2];
    for (int k = 0; k < 3; k++) {
        z[k] = (pair->r[k] + s * pair->l[k] + pair->rs[k] * csqrt(s / PI)) / SLICES;
        y[k] = (pair->g[k] + s * pair->c[k]) / SLICES;
    }
    for (int driven = 0; driven < 2; driven++) {
        double complex v[2] = {!driven, driven}, i[2] = {v[0] / LOAD, v[1] / LOAD};
        for (int slice = 0; slice <= SLICES; slice++) {
            for (int k = 0; k < 2; k++)
                i[k] += (y[k] * v[0] + y[k + 1] * v[1]) * (slice % SLICES ? 1 : 0.5);
            for (int k = 0; k < 2 && slice < SLICES; k++)
                v[k] += z[k] * i[0] + z[k + 1] * i[1];
        }
        for (int k = 0; k < 2; k++)
            sources[k][driven] = v[k] + SOURCE * i[k];
    }
    const double complex determinant = sources[0][0] * sources[1][1] - sources[0][1] * sources[1][0];
    far[0] = sources[1][1] / determinant;
    far[1] = -sources[1][0] / determinant;
}

static void draw_triangle(Random *generator, double *values, double size, double coupling) {
    values[0] = size * random_between(generator, 0.7, 1.3);
    values[2] = size * random_between(generator, 0.7, 1.3);
    values[1] = coupling * random_between(generator, 0, 1) * sqrt(values[0] * values[2]);
}

static Pair draw_pair(Random *generator, int losses) {
    Pair pair;
    draw_triangle(generator, pair.r, losses & 1 ? 8 : 0, 0.9);
    draw_triangle(generator, pair.rs, losses & 2 ? 5e-4 : 0, 0.9);
    draw_triangle(generator, pair.g, losses & 4 ? 2e-3 : 0, -0.5);
    draw_triangle(generator, pair.l, 3e-7, 0.5);
    draw_triangle(generator, pair.c, 1e-10, -0.3);
    return pair;
}

START_TEST(a_sine_settles_to_the_exact_response) {
    Random generator = {5};
    for (int losses = 0; losses < 8; losses++) {
        const Pair pair = draw_pair(&generator, losses);
        double complex far[2];
        solve_exactly(&pair, 5e7, far);
        const char *circuit = circuit_of(&pair, "sin(0 1 50meg) ac 1");
        /* Skin effect costs many states at each lump, and a larger reltol asks for fewer lumps. */
        const Waves waves = simulate(format("%s\n.tran 5n 200n\n.print tran v(b1) v(b2)", circuit),
                                     losses & 2 ? "--reltol 1e-3" : "");
        const Waves phasors =
            simulate(format("%s\n.ac list 50meg\n.print ac vr(b1) vi(b1) vr(b2) vi(b2)", circuit), "");
        for (int k = 0; k < 2; k++) {
            expect_near(value_at(waves, 1 + k, 185e-9), creal(far[k]), 1e-3);
            expect_near(value_at(waves, 1 + k, 200e-9), cimag(far[k]), 1e-3);
            expect_near(cell(phasors, 0, 1 + 2 * k), creal(far[k]), 1e-5);
            expect_near(cell(phasors, 0, 2 + 2 * k), cimag(far[k]), 1e-5);
        }
    }
}
END_TEST

START_TEST(lines_start_from_their_dc_state) {
    Random generator = {6};
    Pair pair = draw_pair(&generator, 7);
    for (int diffuses = 0; diffuses < 2; diffuses++) {
        double complex far[2];
        solve_exactly(&pair, 0, far);
        const Waves waves =
            simulate(format("%s\n.tran 10n 50n\n.print tran v(b1) v(b2)", circuit_of(&pair, "1")), "");
        for (int k = 0; k < 4; k++)
            expect_near(cell(waves, -(k / 2), 1 + k % 2), creal(far[k % 2]), 1e-5);
        memset(pair.l, 0, sizeof pair.l);
        memset(pair.rs, 0, sizeof pair.rs);
    }
}
END_TEST

START_TEST(a_faulty_matrix_is_refused) {
    static const char *const faults[][2] = {{"l=1u 0 c=1p 0 1p", "l has 2 values"},
                                            {"l=1u 2u 1u c=1p 0 1p", "l must be positive"},
                                            {"l=1u 0 1u c=1p -3p 1p", "c must be positive"},
                                            {"l=1u 0 1u", "c must be positive"}};
    for (int k = 0; k < COUNT_OF(faults); k++)
        expect_failure(
            attempt(format("V1 a 0 1\nP1 a b 0 c d 0 m\n.model m cpl length=1 %s\n.tran 1n 2n", faults[k][0]),
                    ""),
            2, faults[k][1]);
}
END_TEST

SUITE(coupled_lines, a_sine_settles_to_the_exact_response, lines_start_from_their_dc_state,
      a_faulty_matrix_is_refused)

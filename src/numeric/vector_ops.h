/* Level-1 vector operations and the weighted max norm, each compiled for the widest SIMD available. */
#ifndef WRSIM_NUMERIC_VECTOR_OPS_H
#define WRSIM_NUMERIC_VECTOR_OPS_H

#include <stdbool.h>
#include <stdint.h>

/* result = origin + sum over j of weights[j] (vectors[j] - base). Working with differences keeps a
   constant exactly constant. The result may be the origin. */
void combine_differences(double *result, const double *origin, const double *base,
                         const double *const *vectors, const double *weights, int count, int size);

/* result = a + factor * b */
void add_scaled(double *result, const double *a, double factor, const double *b, int size);

/* Inline, so that it is compiled for the SIMD width of its caller. */
static inline void copy_scaled(double *restrict to, const double *restrict from, double factor, int size) {
#pragma omp simd
    for (int i = 0; i < size; i++)
        to[i] = factor * from[i];
}

bool all_finite(const double *values, int size);

/* The tolerance of component i is max(floor[i], relative * |x[i]|). An infinite floor ignores the
   component. That is multiplied by 1 + slack * slack_share[i]. */
typedef struct Tolerance {
    double relative, slack;
    const double *floor, *slack_share;
} Tolerance;

static inline Tolerance tolerance_from(Tolerance tolerance, int first) {
    return (Tolerance){tolerance.relative, tolerance.slack, tolerance.floor + first,
                       tolerance.slack_share + first};
}

/* The largest |error[i]| over its tolerance; infinite if any error is not finite. */
double weighted_norm(const double *error, const double *x, Tolerance tolerance, int size);
/* The index of that largest ratio. */
int weighted_worst(const double *error, const double *x, Tolerance tolerance, int size);

double dot_product(const double *a, const double *b, int size);

#endif

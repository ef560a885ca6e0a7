#include "numeric/vector_ops.h"

#include "base/real.h"
#include "numeric/simd.h"

#include <string.h>

/* Below this size a plain loop ends before a vector loop has been set up. */
enum { SHORT = 12, LONG = 64 };

WIDE static void combine_long(double *result, const double *origin, const double *base,
                              const double *const *vectors, const double *weights, int count, int size) {
    for (int j = 0; j < count; j += 2, origin = result) {
        const double *a = vectors[j], *b = vectors[j + 1 < count ? j + 1 : j];
        const double wa = weights[j], wb = j + 1 < count ? weights[j + 1] : 0;
#pragma omp simd
        for (int i = 0; i < size; i++)
            result[i] = origin[i] + (wa * (a[i] - base[i]) + wb * (b[i] - base[i]));
    }
}

void combine_differences(double *result, const double *origin, const double *base,
                         const double *const *vectors, const double *weights, int count, int size) {
    if (size >= SHORT && count) {
        combine_long(result, origin, base, vectors, weights, count, size);
        return;
    }
    for (int i = 0; i < size; i++) {
        double sum = 0;
        for (int j = 0; j < count; j++)
            sum += weights[j] * (vectors[j][i] - base[i]);
        result[i] = origin[i] + sum;
    }
}

WIDE static void add_scaled_long(double *result, const double *a, double factor, const double *b, int size) {
#pragma omp simd
    for (int i = 0; i < size; i++)
        result[i] = a[i] + factor * b[i];
}

void add_scaled(double *result, const double *a, double factor, const double *b, int size) {
    if (size >= SHORT)
        add_scaled_long(result, a, factor, b, size);
    else
        for (int i = 0; i < size; i++)
            result[i] = a[i] + factor * b[i];
}

WIDE bool all_finite(const double *values, int size) {
    Quad sums[2] = {0};
    double sum = 0;
    int i = 0;
    for (; i + 2 * QUAD <= size; i += 2 * QUAD) {
        sums[0] += QUAD_AT(values + i);
        sums[1] += QUAD_AT(values + i + QUAD);
    }
    for (; i < size; i++)
        sum += values[i];
    sums[0] += sums[1];
    return isfinite(sum + (sums[0][0] + sums[0][1]) + (sums[0][2] + sums[0][3]));
}

static inline double ratio_at(const double *error, const double *x, Tolerance tolerance, int i) {
    return fabs(error[i]) / (larger(tolerance.floor[i], tolerance.relative * fabs(x[i])) *
                             (1 + tolerance.slack * tolerance.slack_share[i]));
}

/* The sum is there only to carry a NaN, which a maximum would drop. */
WIDE static double weighted_norm_long(const double *error, const double *x, Tolerance tolerance, int size) {
    double largest = 0, sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
    for (int i = 0; i < size; i++) {
        const double ratio = ratio_at(error, x, tolerance, i);
        largest = largest > ratio ? largest : ratio;
        sum += ratio;
    }
    return isfinite(sum) ? largest : (double)INFINITY;
}

/* The last four overlap those before them, which spares a scalar tail. */
WIDE static double weighted_norm_by_quads(const double *error, const double *x, const Tolerance *tolerance,
                                          int size) {
    Quad largest = {0}, sum = {0};
    for (int next = 0; next < size; next += QUAD) {
        const int i = smaller_int(next, size - QUAD);
        const Quad floor = QUAD_AT(tolerance->floor + i),
                   relative = tolerance->relative * QUAD_SIZE(QUAD_AT(x + i));
        const Quad ratio =
            QUAD_SIZE(QUAD_AT(error + i)) /
            (QUAD_LARGER(floor, relative) * (1 + tolerance->slack * QUAD_AT(tolerance->slack_share + i)));
        largest = QUAD_LARGER(largest, ratio);
        sum += ratio;
    }
    return isfinite((sum[0] + sum[1]) + (sum[2] + sum[3]))
               ? larger(larger(largest[0], largest[1]), larger(largest[2], largest[3]))
               : (double)INFINITY;
}

double weighted_norm(const double *error, const double *x, Tolerance tolerance, int size) {
    if (size >= LONG)
        return weighted_norm_long(error, x, tolerance, size);
    if (size >= QUAD)
        return weighted_norm_by_quads(error, x, &tolerance, size);
    double largest = 0, sum = 0;
    for (int i = 0; i < size; i++) {
        const double ratio = ratio_at(error, x, tolerance, i);
        largest = larger(largest, ratio);
        sum += ratio;
    }
    return isfinite(sum) ? largest : (double)INFINITY;
}

int weighted_worst(const double *error, const double *x, Tolerance tolerance, int size) {
    int worst = 0;
    double largest = 0;
    for (int i = 0; i < size; i++) {
        const double ratio = ratio_at(error, x, tolerance, i);
        if (!isfinite(ratio))
            return i;
        if (ratio > largest) {
            largest = ratio;
            worst = i;
        }
    }
    return worst;
}

WIDE double dot_product(const double *a, const double *b, int size) {
    enum { SUMS = 8 };
    double sums[SUMS] = {0};
    int i = 0;
    for (; i + SUMS <= size; i += SUMS)
#pragma omp simd
        for (int k = 0; k < SUMS; k++)
            sums[k] += a[i + k] * b[i + k];
    for (; i < size; i++)
        sums[0] += a[i] * b[i];
    for (int k = 1; k < SUMS; k++)
        sums[0] += sums[k];
    return sums[0];
}

/* The polynomial through a few vectors of values, newest first. */
#ifndef WRSIM_BASE_CURVE_H
#define WRSIM_BASE_CURVE_H

#include "base/lagrange.h"

typedef struct Curve {
    int count;
    double times[MOST_NODES];
    const double *values[MOST_NODES];
} Curve;

/* Evaluates the components at the given places in the vectors. */
static inline void curve_sample(const Curve *curve, const int *slots, int count, double time,
                                double *values) {
    double weights[MOST_NODES];
    lagrange_value(curve->times, curve->count, time, weights);
    for (int i = 0; i < count; i++) {
        const double newest = curve->values[0][slots[i]];
        double change = 0;
        for (int j = 1; j < curve->count; j++)
            change += weights[j] * (curve->values[j][slots[i]] - newest);
        values[i] = newest + change;
    }
}

static inline double curve_value(const Curve *curve, int slot, double time) {
    double value = 0;
    curve_sample(curve, &slot, 1, time, &value);
    return value;
}

#endif

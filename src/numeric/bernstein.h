/* A scalar polynomial on [0, 1] in Bernstein form. It lies within the range of its coefficients, so
   subdivision finds where it first leaves a band, and misses no excursion. */
#ifndef WRSIM_NUMERIC_BERNSTEIN_H
#define WRSIM_NUMERIC_BERNSTEIN_H

#include "numeric/polynomial.h"

typedef struct Bernstein {
    int degree;
    double coefficients[MAX_NODES];
} Bernstein;

typedef struct Band {
    double low, high;
} Band;

/* Negative outside. */
static inline double band_room(Band band, double value) {
    return value - band.low < band.high - value ? value - band.low : band.high - value;
}

/* One component of a polynomial, between two times. */
Bernstein bernstein_of(const Polynomial *polynomial, int slot, double from, double to);

/* The first place outside the band, or infinity. */
double bernstein_first_exit(const Bernstein *curve, Band band);
/* The same as a time, for a component that is known to have reached the edge of the band by the later one. */
double polynomial_exit(const Polynomial *polynomial, int slot, Band band, double from, double to);

#endif

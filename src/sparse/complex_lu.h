/* Sparse complex LU for four matrices of one pattern at a time, one in each SIMD lane, as a sweep of
   frequency needs. KLU finds the block triangular form and the pivots. The left-looking refactorization
   (Gilbert and Peierls 1988) reuses them, and the backward error of each solution tells when they no longer
   serve. */
#ifndef WRSIM_SPARSE_COMPLEX_LU_H
#define WRSIM_SPARSE_COMPLEX_LU_H

#include "numeric/simd.h"
#include "sparse/pattern.h"

#include "base/complex_number.h"

typedef struct ComplexQuad {
    Quad real, imaginary;
} ComplexQuad;

static inline double complex complex_lane(const ComplexQuad *quad, int lane) {
    return CMPLX(quad->real[lane], quad->imaginary[lane]);
}

/* The pivots. Any number of threads can solve with them at once. */
typedef struct ComplexLu ComplexLu;

/* The pattern must outlive it. */
ComplexLu *complex_lu_create(const Pattern *pattern);
void complex_lu_free(ComplexLu *lu);

/* Chooses pivots for the matrix in one lane. Returns a column that has none, or -1. */
int complex_lu_pivot(ComplexLu *lu, const ComplexQuad *matrix, int lane);

/* One thread's factors and work space. A zeroed one is ready. */
typedef struct ComplexFactors {
    VEC(ComplexQuad) storage;
} ComplexFactors;

/* Factors and solves. Returns a bit for each lane whose solution has a small backward error. */
unsigned complex_lu_solve(const ComplexLu *lu, ComplexFactors *factors, const ComplexQuad *matrix,
                          const double complex *right_side, ComplexQuad *solution);

#endif

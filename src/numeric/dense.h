/* Dense least squares, eigenvalues and SVD by LAPACK, which is loaded on first use because few runs need it.
   Matrices are column-major and are overwritten. Each function returns false if LAPACK fails or is
   missing. */
#ifndef WRSIM_NUMERIC_DENSE_H
#define WRSIM_NUMERIC_DENSE_H

#include "base/complex_number.h"
#include <stdbool.h>
#include <stddef.h>

static inline double complex complex_of(double real, double imaginary) {
    return real + imaginary * (double complex)I;
}

typedef struct Dense {
    int rows, columns;
    double *values;
} Dense;

Dense dense_create(int rows, int columns);

static inline double *dense_at(Dense matrix, int row, int column) {
    return matrix.values + (ptrdiff_t)column * matrix.rows + row;
}

/* Multiplies the vector by a power of the square matrix. It needs no LAPACK. */
void dense_apply_power(Dense matrix, long power, double *vector);

bool dense_available(void);
/* Whether LAPACK has been needed, and could not be loaded. */
bool dense_was_missed(void);
/* Minimizes |A x - b| for each column b of `rhs`, whose first rows then hold x. The columns of A are
   equilibrated, and `cutoff` is the reciprocal condition number that decides its rank. */
bool dense_least_squares(Dense matrix, Dense rhs, double cutoff);
bool dense_eigenvalues(Dense matrix, double complex *eigenvalues);
/* Replaces the leading columns by the left singular vectors. */
bool dense_singular(Dense matrix, double *singular_values);

#endif

/* Krylov methods for an operator that is known only by its products: GMRES (Saad and Schultz 1986), and
   Arnoldi's estimate of the largest eigenvalue. */
#ifndef WRSIM_NUMERIC_KRYLOV_H
#define WRSIM_NUMERIC_KRYLOV_H

#include <stdbool.h>

/* Embedded as the first member of a struct that holds the operator's data. */
typedef struct LinearOperator LinearOperator;
struct LinearOperator {
    void (*apply)(LinearOperator *self, const double *x, double *product);
    int size;
};

/* Solves to a relative residual, in so many products at most. Returns the relative residual reached. */
double gmres(LinearOperator *matrix, const double *right_side, double tolerance, int most, double *solution);

/* The largest magnitude of an eigenvalue, in so many products at most. NaN without LAPACK. */
double arnoldi_spectral_radius(LinearOperator *matrix, int most);

#endif

/* Where the factors fill in, old ones serve as a preconditioner for GMRES, until that costs more than new
 * ones. */
#ifndef WRSIM_SOLVE_STALE_FACTORS_H
#define WRSIM_SOLVE_STALE_FACTORS_H

#include "numeric/krylov.h"
#include "sparse/lu.h"

typedef struct StaleFactors {
    LinearOperator preconditioned;
    const Pattern *pattern;
    Lu *lu;
    const int *diagonal;            /* the entry of each unknown, or a negative number */
    const double *matrix, *weights; /* of the present solve */
    double *factored_diagonal, *first, *rest, *correction, *scratch;
    int products; /* in the present solve */
    double cost;  /* in solves, of the factors and all their uses */
    int uses;     /* of the factors */
    int rest_for; /* so many factorizations, it is not tried */
    int failures; /* factors in a row that did not serve twice */
    bool is_worn_out;
} StaleFactors;

void stale_factors_init(StaleFactors *stale, Arena *arena, const Pattern *pattern, const int *diagonal,
                        Lu *lu);
/* Call when the matrix has been factored. */
void stale_factors_renew(StaleFactors *stale, const double *matrix);
/* Overwrites the right-hand side with the solution, to a relative accuracy in the norm that divides by the
   weights. False, with the vector as it was, if the matrix should be factored. */
bool stale_factors_solve(StaleFactors *stale, const double *matrix, const double *weights, double accuracy,
                         double *vector);

#endif

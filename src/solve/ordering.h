/* The order in which to eliminate the unknowns of one irreducible block. */
#ifndef WRSIM_SOLVE_ORDERING_H
#define WRSIM_SOLVE_ORDERING_H

#include "base/sparse.h"

/* Returns an estimate of the entries in the lower factor. */
int ordering_choose(const Pattern *pattern, int *order);

#endif

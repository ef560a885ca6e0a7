/* The inner product that makes |x|^2 twice the energy stored in a circuit. */
#ifndef WRSIM_STEP_ENERGY_H
#define WRSIM_STEP_ENERGY_H

#include "system/system.h"

/* The sum of voltage times charge and current times flux. Unknowns declared by .var are not counted. */
double energy_product(const System *system, const double *x, const double *q);

#endif

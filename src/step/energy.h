/* The inner product that makes |x|^2 twice the energy stored in a circuit. */
#ifndef WRSIM_STEP_ENERGY_H
#define WRSIM_STEP_ENERGY_H

#include "system/system.h"

/* The product of two velocities dx/dt, with each .var counted by its weight. */
double motion_product(const System *system, const double *u, const double *v, const double *rate_of_v);

/* The voltage or current that goes with a row's charge: among floating capacitors, that over their anchor. */
double state_of(const System *system, const double *x, int row);

#endif

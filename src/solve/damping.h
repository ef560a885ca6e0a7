/* Bounds on the updates of Newton's method, far from the solution. */
#ifndef WRSIM_SOLVE_DAMPING_H
#define WRSIM_SOLVE_DAMPING_H

#include "system/workspace.h"

/* Cuts an update that has run away down to the size of the unknowns. */
void damping_saturate(const Workspace *workspace, double *update);

/* A trust region for each node voltage. */
typedef struct TrustRegion {
    double low, high; /* of the voltages and sources at the start */
    double *radii;
} TrustRegion;

/* `radii` has room for the unknowns. */
TrustRegion trust_region_begin(const Workspace *workspace, double *radii);
/* `last` is the update that was applied before, or NULL. */
void trust_region_confine(const TrustRegion *region, const Workspace *workspace, const double *last,
                          double *update);

#endif

/* Bounds on the updates of Newton's method, far from the solution. */
#ifndef WRSIM_SOLVE_DAMPING_H
#define WRSIM_SOLVE_DAMPING_H

#include "system/workspace.h"

/* Cuts an update that has run away down to the size of the unknowns. */
void damping_saturate(const Workspace *workspace, double *update);

/* The span of the sources and of the first guess. */
typedef struct TrustRegion {
    double low, high;
    double *reaches; /* of each unknown */
} TrustRegion;

TrustRegion trust_region_begin(const Workspace *workspace, double *reaches);
/* A shunt of |residual| / reach at each node makes the iteration a pseudo-transient with a step of its own
   for each node, so a latch falls to one side. The shunts vanish with the residuals, which leaves Newton's
   method. NULL stands for no shunts. */
const double *trust_region_reaches(const TrustRegion *region, int iteration);
/* Learns from an update and the one before it. */
void trust_region_adapt(const TrustRegion *region, const double *update, const double *last, int size);
/* Cuts the update of each node short where it would go far outside the region. */
void trust_region_confine(const TrustRegion *region, const Workspace *workspace, double *update);

#endif

/* The trapezoid rule's steps of a large linear circuit, in a form that touches few vectors.

   Let the sources move from u to u'. From a consistent point the rule is the implicit midpoint rule,
   (G + alpha C) dx = -2 (f(x, (u + u')/2) + b), where b = (q(x, u') - q(x, u))/h. So a step needs no charges
   and no rates, and b is the same in each while the sources are straight. */
#ifndef WRSIM_STEP_MIDPOINT_H
#define WRSIM_STEP_MIDPOINT_H

#include "step/dae.h"

typedef struct Midpoint {
    Dae *dae;
    int count, *slots; /* of the time and the sources that vary */
    double *inputs[2]; /* those, before the step and after it */
    double *bias;      /* b */
    bool knows_bias;
} Midpoint;

/* The system must be linear, with no memory and no switches. `bias` is free for its use during the steps. */
void midpoint_init(Midpoint *midpoint, Dae *dae, double *bias);
/* Starts from the workspace's values. The Newton's factors must be those of the steps. */
void midpoint_begin(Midpoint *midpoint);
/* Takes the workspace's unknowns to its time and sources. */
void midpoint_step(Midpoint *midpoint, double length);

#endif

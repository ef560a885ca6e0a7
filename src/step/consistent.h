/* Consistent values and modes, from implicit Euler steps so short that they keep every charge that the
   constraints allow, and solve for the rest. */
#ifndef WRSIM_STEP_CONSISTENT_H
#define WRSIM_STEP_CONSISTENT_H

#include "solve/modes.h"
#include "step/dae.h"

typedef struct Initializer {
    Dae *dae;
    Newton newton; /* its matrix wants other pivots than a step's */
    Modes modes;
} Initializer;

void initializer_init(Initializer *initializer, Dae *dae);

/* The shortest step that rounding allows. With index 2, the rounding in the charges is divided by it. */
static inline double initializer_instant(const System *system) {
    return (system->has_index_2 ? 1e-14 : 1e-20) * system->model->span;
}

/* One step from the charges, at the inputs in the workspace, in the modes that agree with its result: a
   complementarity problem. Leaves the result in the workspace and the Newton, or records a failure. */
bool initializer_euler_step(Initializer *initializer, const double *charges, double step);

/* Makes the newest point consistent with its charges, with time held still. The inputs are smooth for the
   length of `room` after it. */
bool initializer_make_consistent(Initializer *initializer, double room);

/* The magnitudes of the entries of dq/dx where the devices were last evaluated. They last until it solves
 * again. */
const double *initializer_capacitance_sizes(Initializer *initializer);

#endif

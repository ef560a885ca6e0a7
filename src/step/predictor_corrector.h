/* The penalized predictor-corrector of Souza de Cursi: the midpoint rule, with each arc as a source of the
   current j(v) that the last iterate gives it. */
#ifndef WRSIM_STEP_PREDICTOR_CORRECTOR_H
#define WRSIM_STEP_PREDICTOR_CORRECTOR_H

#include "step/dae.h"

typedef struct Pc {
    Dae *dae;
    Newton *at_charges; /* solves for the unknowns that go with given charges */
    double *middle, *before, *first_values;
} Pc;

void pc_init(Pc *pc, Dae *dae, Newton *at_charges);
/* Leaves the result in the trial point, or records a failure. */
bool pc_solve(Pc *pc, Step step);

/* Whether any mode but those of the arcs can change. It does so at the end of a step. */
bool pc_has_events(const System *system);

#endif

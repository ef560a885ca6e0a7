/* Parareal's coarse propagator, a few long steps across a window, and the update that corrects a fine result
   with it. */
#ifndef WRSIM_PARAREAL_COARSE_H
#define WRSIM_PARAREAL_COARSE_H

#include "parareal/fine_solve.h"
#include "system/workspace.h"

typedef struct Coarse {
    Arena arena;
    Settings settings;
    double usual_step;
    Stepper *stepper;
    Stepper *smoothed; /* takes the steps in its place, if there are sources to smooth; or NULL */
    Sink null_sink;
    Workspace workspace;
    double *charges;
    bool classic;
    /* Only at a fixed step. Under error control the implicit Euler steps that make a start consistent
       have no length. */
    bool leaves_inconsistent;
    bool leaves_to_fine; /* the making of a consistent start, where that is no part of its own work */
} Coarse;

void coarse_init(Coarse *coarse, const FineProblem *problem, double window);
void coarse_free(Coarse *coarse);

/* Begins at the start of a fine solve. Under the consistent update it first replaces that by the consistent
   state with the same differential part, unless it smooths the sources and leaves that to the fine solve. */
bool coarse_begin(Coarse *coarse, FineSolve *fine_solve);
/* Crosses its window, in equal steps of about the usual length. */
bool coarse_finish(Coarse *coarse, const FineSolve *fine_solve, State *state);

/* Gives a fine solve the start fine + (newer - older), in the charges and fluxes as in the values. */
void coarse_correct(Coarse *coarse, const State *fine, const State *newer, const State *older,
                    FineSolve *fine_solve);
/* Gives a fine solve the charges of its start values, which marks these as perhaps inconsistent. */
void coarse_take_charges(Coarse *coarse, FineSolve *fine_solve);

#endif

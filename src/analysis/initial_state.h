/* The values that a run starts from. */
#ifndef WRSIM_ANALYSIS_INITIAL_STATE_H
#define WRSIM_ANALYSIS_INITIAL_STATE_H

#include "settings/settings.h"
#include "solve/continuation.h"
#include "step/start.h"
#include "system/compile.h"

typedef struct InitialState {
    double *values, *charges; /* by variable */
    Strategy strategy;        /* STRATEGY_FAILED if there is no operating point, or none was sought */
} InitialState;

/* The operating point. With uic, or if there is none, it is the start values of the variables, and each
   capacitor that has an initial voltage is given that charge directly. The compiler is the model's. */
InitialState initial_state_find(Model *model, Compiler *compiler, const Settings *settings, bool uic,
                                Statistics *statistics, Failure *failure);
/* It shares the values and the charges. */
Start initial_state_start(const InitialState *initial);
void initial_state_free(InitialState *initial);

/* Moves each node that has a charge by up to that part of its voltage and of a volt. */
void initial_state_disturb(const System *system, double *values, double part);
/* A circuit with constant sources would stay at its operating point even if that is unstable, as an
   oscillator's is. Such a point is disturbed, as noise would do, and the step is held short enough to follow.
 */
void initial_state_disturb_if_unstable(const System *system, double *values, Settings *settings,
                                       Diagnostics *diagnostics);

bool initial_state_is_given(const Model *model);
/* Warns of the initial conditions that the consistent values do not meet. */
void initial_state_warn_if_overridden(const Model *model, const double *values, const Settings *settings,
                                      Diagnostics *diagnostics);

#endif

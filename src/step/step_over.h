/* Steps over the parasitic transient that follows an event, where no probe sees it. A switch that closes on a
   junction's capacitance discharges it in picoseconds, and to follow that and climb back takes twenty steps.
   A wider crossing absorbs it in two, and conserves the charge.

   It would also lose a brief pulse that leaves a lasting effect. So for each kind of event it is first tried
   beside the resolved steps, and is tried so again from time to time. */
#ifndef WRSIM_STEP_STEP_OVER_H
#define WRSIM_STEP_STEP_OVER_H

#include "step/consistent.h"
#include "step/restart_memory.h"

typedef struct StepOver {
    Restart *on_trial;  /* or NULL */
    double length, end; /* of each step of the wide crossing, and the time at which it ended */
    double *start, *result;
    double *excursion; /* of each unknown from its start, in the resolved steps */
    double *squares;   /* the integral of the square of its distance from the result */
    double watched_to, mean_step;
} StepOver;

void step_over_init(StepOver *step_over, Dae *dae);

/* Call on the near side of a discontinuity. Returns the length of the steps that may cross it, or 0 if it is
 * to be resolved. */
double step_over_begin(StepOver *step_over, Initializer *initializer, Restart *kind, double mean_step,
                       double stop);

/* Call after the crossing, and after each step, whose polynomial goes through so many points. */
void step_over_watch(StepOver *step_over, Dae *dae, int points);

#endif

/* Starts for the windows from one run that skips cycles. It takes the place of the coarse propagator where a
   fast wave is rectified or drives a switch, so that its mean says little. Its starts need no correction. */
#ifndef WRSIM_PARAREAL_FORECAST_H
#define WRSIM_PARAREAL_FORECAST_H

#include "parareal/fine_solve.h"

typedef struct Forecast Forecast;

bool forecast_is_possible(const FineProblem *problem);
/* From the start of that solve, for these later times. It may integrate for so many windows before it must be
 * skipping. */
Forecast *forecast_create(const FineProblem *problem, const FineSolve *first, const RealVec *times,
                          int trial_windows);
void forecast_free(Forecast *forecast);

/* The state at the next of the times. Only its differential part and its modes hold. False if the run has
   failed, or skips too little to be worth going on. */
bool forecast_next(Forecast *forecast, State *state);

#endif

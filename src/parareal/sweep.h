/* The state of a Parareal run, and one sweep over its windows. */
#ifndef WRSIM_PARAREAL_SWEEP_H
#define WRSIM_PARAREAL_SWEEP_H

#include "parareal/coarse.h"
#include "parareal/parareal.h"

typedef struct TimeSlice {
    FineSolve fine_solve;
    State coarse_end; /* the coarse result from the fine solve's start */
    bool has_coarse, is_due;
    double jump; /* at its start */
} TimeSlice;

typedef struct Parareal {
    Propagator base;
    FineProblem problem;
    RemoteWorkers *workers;
    PararealStatistics *statistics;
    Sink *sink;
    Coarse coarse;
    TimeSlice *slices;
    int count, front; /* the windows before the front are final, and have been sent */
    int passed;       /* the windows before this have their starts in the latest sweep */
    FineSolve next;   /* holds the start of the next window during a sweep */
    State fine, coarse_end;
    FineProgress progress;
    bool coarse_is_poor; /* an earlier run needed many sweeps */
    int coarse_sweeps;   /* that it needed, if the coarse propagator alone brought it to the end; or 0 */
} Parareal;

static inline bool chooses_its_sweeps(const Parareal *self) {
    return !self->problem.settings.pr_maxiter && self->problem.settings.step == 0;
}

/* Each gives the windows from the front on their starts, and dispatches their fine solves. Where a forecast
 * gives up, the later windows keep what they have. */
void sweep_by_coarse(Parareal *self);
void sweep_by_forecast(Parareal *self);

/* Takes in the results of a sweep, window by window. Once the RMS of the jumps is sure to be too large, the
   next sweep begins, and follows one window behind. Returns whether there is one. */
bool sweep_collect(Parareal *self, bool may_go_on);

/* Solves the remaining windows in turn. */
void sweep_serially(Parareal *self);

#endif

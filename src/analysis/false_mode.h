/* Many macromodels have an unstable pole of about a picosecond, which SPICE steps over. A latch has one too,
   but leaves it behind at once, so the mode is followed unless the run fails or crawls. */
#ifndef WRSIM_ANALYSIS_FALSE_MODE_H
#define WRSIM_ANALYSIS_FALSE_MODE_H

#include "analysis/run_pair.h"

/* A zeroed one is ready. */
typedef struct FalseMode {
    bool has_searched;
    double growth;   /* of a fast unstable mode at the start; or 0 */
    double asked_at; /* the time, and the count of steps, at the last call */
    long steps_then;
} FalseMode;

/* The shortest step that would damp such a mode, if the run is in trouble with one; or else 0. */
double false_mode_damping_step(FalseMode *mode, const Problem *problem, const Propagator *run);

#endif

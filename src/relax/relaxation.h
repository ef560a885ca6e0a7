/* Waveform relaxation (Lelarasmee, Ruehli and Sangiovanni-Vincentelli 1982): a propagator with one stepper
   for each block. */
#ifndef WRSIM_RELAX_RELAXATION_H
#define WRSIM_RELAX_RELAXATION_H

#include "relax/convergence.h"
#include "relax/workers.h"
#include "step/propagator.h"

typedef struct RelaxationStatistics {
    int blocks, merges;
    long windows, solves; /* of a block over a window */
    int iterations;       /* the most sweeps that any window took */
    bool has_fallen_back; /* on the direct solver, since the sweeps cost more */
    double fallback_time;
    double relative_cost; /* beside the direct solver's; 0 if it may not fall back */
    double began_at;      /* 0 unless it took over from the direct solver */
    ClusterProjection projection;
    Convergence convergence;
    RealVec updates; /* of the first window */
} RelaxationStatistics;

/* The ranks may be NULL. The caller frees the statistics. */
Propagator *relaxation_create(const System *whole, const Settings *settings, Ranks *ranks,
                              RelaxationStatistics *statistics);
/* Goes on from where another propagator has paused, and destroys that. */
Propagator *relaxation_take_over(Propagator *earlier, const System *whole, const Settings *settings,
                                 Sink *sink, RelaxationStatistics *statistics);

#endif

/* Watches a direct run for latency: whether so little of the circuit moves at once that relaxation would win.
 */
#ifndef WRSIM_RELAX_LATENCY_H
#define WRSIM_RELAX_LATENCY_H

#include "step/propagator.h"

/* Zeroed, it is ready. */
typedef struct Latency {
    long steps;          /* so far */
    double active_steps; /* those, each times its activity */
} Latency;

/* Call at each pause of the run. */
bool latency_favours_relaxation(Latency *latency, const Propagator *run, const System *whole,
                                const Settings *settings);

#endif

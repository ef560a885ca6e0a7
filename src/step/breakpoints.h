/* The corners of a block's inputs: of its sources, of what comes out of its delays, and of other blocks. */
#ifndef WRSIM_STEP_BREAKPOINTS_H
#define WRSIM_STEP_BREAKPOINTS_H

#include "step/dae.h"

/* Holds for times from `from` up to `next`. */
typedef struct Breakpoints {
    double from, next;
    double longest_step; /* that cannot skip a swing of a curved source */
} Breakpoints;

/* The first after the newest point. A zeroed Breakpoints is ready. */
double breakpoints_next(Breakpoints *breakpoints, Dae *dae);

/* Whether another block's waveform jumps at the newest point. */
bool breakpoints_input_jumps(Dae *dae);

/* Passes those at the newest point, and tells whether an unknown may jump there. One of index 2 does so even
   at a mere corner. */
bool breakpoints_pass(Dae *dae);

/* Whether the sources bend so little at the newest point, and again so soon, as sampled data do, that such a
   step can go on from the points before it. */
bool breakpoints_are_mild(Dae *dae, double step);

#endif

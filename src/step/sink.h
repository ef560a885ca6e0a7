/* Where accepted steps go, as they are accepted. */
#ifndef WRSIM_STEP_SINK_H
#define WRSIM_STEP_SINK_H

#include "numeric/polynomial.h"

#include <math.h>
#include <stdbool.h>

/* One step. It never spans a breakpoint. The first of a run has no length and gives the start values. */
typedef struct Segment {
    double from, to;
    Polynomial polynomial;
    const int *slots; /* where in the polynomial's values each of the sink's variables is */
    bool after_breakpoint;
    /* Across a jump the polynomial is the far side. These are the means, with any impulse, by slot; or NULL.
     */
    const double *means;
} Segment;

typedef struct Sink Sink;
struct Sink {
    /* Returns false to stop the run. */
    bool (*take)(Sink *sink, const Segment *segment);
    const int *variables; /* unknowns and modes of the model */
    int count;
    double wake;              /* segments that end before this need not be sent */
    bool wants_checked_steps; /* even so, unless they are in a run of equal ones */
};

/* It never wakes, so it needs no means of taking. */
static inline Sink sink_for_nothing(void) {
    return (Sink){.wake = INFINITY};
}

#endif

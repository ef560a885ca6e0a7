/* A whole analysis: the start values, then the run. */
#ifndef WRSIM_PROPAGATE_TRANSIENT_H
#define WRSIM_PROPAGATE_TRANSIENT_H

#include "propagate/propagator.h"
#include "solve/continuation.h"

typedef struct Analysis {
    double row_step, start, stop; /* stop is 0 for an operating point alone */
    bool skips_rest;              /* uic */
} Analysis;

typedef struct Outcome {
    Effort effort;
    Failure failure;
    Strategy strategy; /* that found the operating point, if one was needed */
} Outcome;

Outcome transient_run(Model *model, const Analysis *analysis, const Settings *settings, Sink *sink,
                      Diagnostics *diagnostics);

#endif

/* Steers a transient by the estimate of its error.

   The output is held back for the first second or two of work. If the estimate is then too high, the run
   starts again at a tighter tolerance. A longer run adjusts its tolerance as it goes, in both directions. */
#ifndef WRSIM_ANALYSIS_ERROR_CONTROL_H
#define WRSIM_ANALYSIS_ERROR_CONTROL_H

#include "analysis/run_pair.h"
#include "solve/stability.h"

/* A sink whose output can be taken back until it is released. */
typedef struct HeldSink HeldSink;
struct HeldSink {
    Sink sink;
    /* The part of its room that the output fills. Above 1, it has been released. */
    double (*filled)(const HeldSink *self);
    void (*rewind)(HeldSink *self);
    void (*release)(HeldSink *self);
};

typedef struct Controlled {
    Statistics statistics; /* of the run that was written */
    PropagatorStatistics propagator;
    Failure failure;
    ErrorEstimate estimate;
    int runs;
    double reltol;         /* that it ended with */
    double holds_until;    /* if `accuracy` was not met; otherwise infinite */
    double skipped_growth; /* the rate of a false unstable mode that it stepped over; or 0 */
    Eigenmode oscillation; /* that its own steps would pass over, if its growth is above 0 */
    bool follows_oscillation;
} Controlled;

Controlled error_control_run(const Problem *problem, const Settings *settings, HeldSink *sink);

#endif

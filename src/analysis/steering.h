/* Scales the tolerance of a run as it goes, so that its estimate ends near a target. The model is that the
   error goes as the mean over time of a power of the scale. */
#ifndef WRSIM_ANALYSIS_STEERING_H
#define WRSIM_ANALYSIS_STEERING_H

#include "analysis/run_pair.h"

/* An error goes as the tolerance to a power of 2/3 to 1. This is the inverse of a typical one. */
static const double TOLERANCE_FOR_ERROR = 1.25;

typedef struct Steering {
    double scale, loosest; /* over the tolerance that the run began with */
    bool gives_slack;      /* to what no probe reads */
    double integral, time; /* of that power of the scale, up to this time */
} Steering;

Steering steering_begin(double loosest, bool gives_slack);
/* Call whenever the runs have advanced. */
void steering_note_time(Steering *steering, double now);
/* The scale that would have given the target, had it held from the start. */
double steering_scale_for(const Steering *steering, ErrorEstimate estimate, double target);

/* The tolerance is loosened to bring the estimate up to the first, and tightened to bring it down to the
 * second. */
typedef struct ErrorBand {
    double low, high;
} ErrorBand;

void steering_adjust(Steering *steering, RunPair *pair, ErrorEstimate estimate, ErrorBand band);

#endif

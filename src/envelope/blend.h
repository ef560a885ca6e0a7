/* The waveforms of skipped cycles, as polynomials in the cycle's number through those that were integrated.
   Time is stretched from knot to knot, so an edge that moves is moved, and not blurred. */
#ifndef WRSIM_ENVELOPE_BLEND_H
#define WRSIM_ENVELOPE_BLEND_H

#include "envelope/cycle.h"

typedef struct Blend {
    const Clock *clock;
    Cycles cycles;    /* all have the same sequence of modes */
    IntVec intervals; /* for each sample of the newest, the knot that it follows */
    RealVec
        differences; /* from the newest, by older cycle and column: at each sample, then of the extremes */
    RealVec knots;
    Waveform wave;
} Blend;

void blend_free(Blend *blend);

/* Reads the older cycles at the samples of the newest. */
void blend_prepare(Blend *blend, Cycles cycles);
/* How far the newest lies from the polynomial through so many older ones, in the tolerances of the columns.
 */
double blend_miss(const Blend *blend, int older, const double *tolerances);
/* When the cycle of that number begins, by the polynomial through so many. */
double blend_time(const Blend *blend, int count, long number);
/* Sends the cycle of that number, from the polynomial through so many. False if the sink stops the run. */
bool blend_send(Blend *blend, int count, long number, Sink *sink);

#endif

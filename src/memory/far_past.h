/* Compresses the far past of a Volterra integral. Away from the diagonal the integral over old samples is a
   smooth function of the present time, and is kept as a Chebyshev series. The intervals of these series are
   dyadic and nested, and each holds the samples up to one width before it, as in a multipole method. A sample
   is so visited a logarithmic number of times. */
#ifndef WRSIM_MEMORY_FAR_PAST_H
#define WRSIM_MEMORY_FAR_PAST_H

#include "base/vec.h"

enum { FAR_TERMS = 16 };

typedef struct FarLevel {
    double from, width; /* of the present times that it serves */
    int end;            /* it integrates up to this sample */
    int samples_read;
    double integral[FAR_TERMS];
    /* The integrand at one sample, which shows a feature in time that the nodes have missed. */
    int witness;
    double witness_series[FAR_TERMS], witness_tolerance;
} FarLevel;

typedef VEC(FarLevel) FarLevels; /* from wide to narrow; may be emptied at any time */

typedef struct FarPast {
    int end;
    double integral;
} FarPast;

typedef struct TermHistory TermHistory;

/* As much of the integral as is compressed, at the time of the newest sample. */
FarPast far_past_integral(TermHistory *history, double accuracy);
/* Drops the levels that have read samples which are now gone. */
void far_past_rewind(TermHistory *history);

#endif

/* The companion model of each kind of memory term at one time point: output = weight * input + known. When
   memory.c calls these, the newest sample of the history is the predictor. */
#ifndef WRSIM_MEMORY_COMPANION_H
#define WRSIM_MEMORY_COMPANION_H

#include "memory/memory.h"

typedef struct Companion {
    double weight, known;
} Companion;

Companion delay_companion(TermHistory *history, double time, double within);
Companion quadrature_sum_companion(const TermHistory *history);
Companion quadrature_volterra_companion(TermHistory *history, double accuracy);

/* Of a Volterra term, with `now` as the present: the integrand at a sample, and its integral over the step
   from there. The accuracy is relative to that and to `size`. */
double quadrature_integrand(TermHistory *history, double now, int sample);
double quadrature_over_step(TermHistory *history, double now, int sample, double accuracy, double size);

#endif

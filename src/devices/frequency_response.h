/* Sources that are given in the frequency domain: by a formula of s, or by a table. A rational function
   becomes states, and exp(-s T) a delay. Anything else is exact in a sweep of frequency, and is fitted for a
   run in time. */
#ifndef WRSIM_DEVICES_FREQUENCY_RESPONSE_H
#define WRSIM_DEVICES_FREQUENCY_RESPONSE_H

#include "devices/part.h"

Expr filter_by_formula(Part *part, Expr input, const Field *formula);

/* PSpice's FREQ: the rest of the card holds frequencies, magnitudes and phases. */
Expr filter_by_table(Part *part, Expr input);

/* chebyshev.c: reads a type, the edges of the bands, and the ripple and attenuation in decibels. */
Expr filter_by_chebyshev_mask(Part *part, Expr input);

#endif

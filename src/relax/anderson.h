/* Acceleration of the sweeps: Anderson mixing (Anderson 1965) of the last few, and over-relaxation. */
#ifndef WRSIM_RELAX_ANDERSON_H
#define WRSIM_RELAX_ANDERSON_H

#include "relax/subsystem.h"

enum { ANDERSON_HISTORY = 11 };

/* For each remembered sweep and each subsystem, the published waveform before the sweep and after it. */
typedef struct Anderson {
    Waveform *before, *after;
    Subsystem *subsystems;
    int count, sweeps;
} Anderson;

/* The weights of the sweeps before the latest. */
typedef struct Mixture {
    int depth;
    double weights[ANDERSON_HISTORY];
} Mixture;

Anderson anderson_create(Subsystem *subsystems, int count);
void anderson_free(Anderson *anderson);
void anderson_record_inputs(Anderson *anderson);

/* After a sweep these three publish the combination of the remembered results that has the least residual.
   The first returns the depth, and the second needs the residuals of every block. */
int anderson_list_residuals(Anderson *anderson);
void anderson_find_weights(Mixture *mixture, const Subsystem *subsystems, int count);
void anderson_mix(Anderson *anderson, const Mixture *mixture);

/* Publishes old + omega (solved - old). */
void anderson_over_relax(Subsystem *subsystem, double omega);

#endif

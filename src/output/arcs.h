/* Keeps account of each arc: when it first ignited, how often, and the energy that it took. */
#ifndef WRSIM_OUTPUT_ARCS_H
#define WRSIM_OUTPUT_ARCS_H

#include "output/recorder.h"

typedef struct ArcAccount {
    double first_ignition; /* NaN if it never did */
    long ignitions;
    double energy;
    double burning_until;
    int direction;
} ArcAccount;

/* One account for each arc of the model, in the arena, filled in as the run goes. */
const ArcAccount *arcs_watch(Recorder *recorder, Arena *arena);

#endif

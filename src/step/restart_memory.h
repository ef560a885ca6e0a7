/* How the steps began again after each kind of discontinuity. A switching circuit meets the same few kinds in
   every period, and the time scale of one says nothing of the next. */
#ifndef WRSIM_STEP_RESTART_MEMORY_H
#define WRSIM_STEP_RESTART_MEMORY_H

#include "step/dae.h"

typedef struct Restart {
    uint32_t kind; /* a hash of the modes and of the directions of the sources; 0 if the entry is unused */
    float crossing_length, first_step; /* to try; 0 if not known */
} Restart;

enum { REMEMBERED_RESTARTS = 64 };

typedef struct RestartMemory {
    Restart entries[REMEMBERED_RESTARTS];
} RestartMemory;

/* The entry for what begins at the newest point. It may be new. */
Restart *restart_memory_find(RestartMemory *memory, const Dae *dae, const double *x);

#endif

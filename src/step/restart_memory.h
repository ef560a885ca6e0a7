/* How the steps began again after each kind of discontinuity. A switching circuit meets the same few kinds in
   every period, and the time scale of one says nothing of the next. */
#ifndef WRSIM_STEP_RESTART_MEMORY_H
#define WRSIM_STEP_RESTART_MEMORY_H

#include "step/dae.h"

/* See step_over.h. */
typedef struct StepOverRecord {
    float length;        /* that agreed with the resolved steps; 0 if the last trial failed */
    uint8_t passes_left; /* before the next trial */
    uint8_t shortenings; /* of the length to try */
} StepOverRecord;

typedef struct Restart {
    uint32_t kind; /* a hash of the modes and of the directions of the sources; 0 if the entry is unused */
    float crossing_length, first_step; /* to try; 0 if not known */
    StepOverRecord step_over;
} Restart;

enum { REMEMBERED_RESTARTS = 256 };

typedef struct RestartMemory {
    Restart entries[REMEMBERED_RESTARTS];
} RestartMemory;

/* The entry for what begins at the newest point. It may be new. */
Restart *restart_memory_find(RestartMemory *memory, Dae *dae, bool has_stepped_over);

#endif

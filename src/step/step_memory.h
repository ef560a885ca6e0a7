/* The steps that followed each kind of restart when it last came. A switching circuit does nearly the same in
   every period, so those lengths are likely to be accepted again, and the errors of those predictions to
   recur. Both are only guesses: each step is solved and checked as any other. */
#ifndef WRSIM_STEP_STEP_MEMORY_H
#define WRSIM_STEP_STEP_MEMORY_H

#include "step/restart_memory.h"

typedef struct PastStep {
    double length, error;
    int order;
    bool was_cut; /* a longer one was rejected */
} PastStep;

typedef struct StepSequence {
    uint32_t kind;
    unsigned passes;
    VEC(PastStep) steps;
    RealVec corrections; /* for each step, the solution less the prediction */
} StepSequence;

/* Zeroed but for its size, it is empty and ready. */
typedef struct StepMemory {
    int size;                /* of a correction; 0 if nothing is to be remembered */
    StepSequence *sequences; /* by the entry of the restart, once there has been one */
    StepSequence *present;   /* or NULL */
    int taken;               /* of its steps */
    bool is_following;       /* they were all as long as before */
    bool was_rejected;       /* the last attempt */
} StepMemory;

void step_memory_clear(StepMemory *memory);
/* `entry` is the place of the restart among those remembered. */
void step_memory_begin(StepMemory *memory, int entry, uint32_t kind, bool may_follow);
/* The length to try, given what the controller asks for. */
double step_memory_length(const StepMemory *memory, double asked);
/* What to add to the prediction of a step that is about to be tried; or NULL. */
const double *step_memory_correction(const StepMemory *memory, double length, int order);
void step_memory_record(StepMemory *memory, PastStep step, const double *correction);

#endif

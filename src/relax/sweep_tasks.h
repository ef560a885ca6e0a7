/* Runs one sweep, or a pipeline of several. Each solve waits only for the blocks that it reads, so a later
   sweep follows an earlier one down a chain. The levels fix what each reads, so the result depends on neither
   the threads nor the ranks. */
#ifndef WRSIM_RELAX_SWEEP_TASKS_H
#define WRSIM_RELAX_SWEEP_TASKS_H

#include "relax/workers.h"

/* In tolerances. Two solves on different steps differ by about as much. */
static const double CONVERGED_CHANGE = 15;

typedef struct Criterion {
    bool exhaustive;     /* every block is solved in every sweep */
    bool mixing;         /* so the inputs of the sweep are remembered */
    bool begins_roughly; /* a block's first solve is rough, if it reads guesses */
    double tight_factor; /* the fraction of CONVERGED_CHANGE that a tight input may move */
} Criterion;

/* A block is solved again only if what it reads has moved enough to matter. */
static inline bool sweep_tasks_is_due(Unseen unseen, Criterion criterion) {
    return unseen.loose > CONVERGED_CHANGE || unseen.tight > CONVERGED_CHANGE * criterion.tight_factor;
}

/* The blocks' reports get the statistics of each sweep. */
void sweep_tasks_run(Workers *workers, Criterion criterion, int sweeps);

#endif

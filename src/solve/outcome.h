/* What a computation cost, and why it failed if it did. */
#ifndef WRSIM_SOLVE_OUTCOME_H
#define WRSIM_SOLVE_OUTCOME_H

#include <stdbool.h>

typedef struct Statistics {
    long steps, rejected_steps, newton_iterations, factorizations, solves, events;
    double work;     /* solves times their size: a measure of time that does not depend on the machine */
    long safe_steps; /* taken by a damped rule in place of the modified trapezoid rule */
    long pc_iterations;
    long skipped_cycles; /* by envelope following */
    int undefined_at;    /* an unknown whose formula took a branch with no value; or 0 */
} Statistics;

/* A run with less work takes a few milliseconds, and is not worth making less accurate. */
static const double CHEAP_WORK = 1e6;

static inline void statistics_add(Statistics *total, const Statistics *part) {
    total->steps += part->steps;
    total->rejected_steps += part->rejected_steps;
    total->newton_iterations += part->newton_iterations;
    total->factorizations += part->factorizations;
    total->solves += part->solves;
    total->events += part->events;
    total->work += part->work;
    total->safe_steps += part->safe_steps;
    total->pc_iterations += part->pc_iterations;
    total->skipped_cycles += part->skipped_cycles;
    total->undefined_at = total->undefined_at ? total->undefined_at : part->undefined_at;
}

typedef enum Cause {
    CAUSE_NONE,
    CAUSE_SINGULAR,
    CAUSE_NOT_FINITE,
    CAUSE_NO_CONVERGENCE,
    CAUSE_STEP_TOO_SMALL,
    CAUSE_CHATTER,
    CAUSE_CORRECTOR_DIVERGES,
    CAUSE_STATED, /* in the words of the failure itself */

    CAUSE_SINK, /* the receiver of the rows asked to stop */
} Cause;

typedef enum Stage {
    STAGE_STEPPING,
    STAGE_OPERATING_POINT,
    STAGE_START,
    STAGE_SWEEP, /* the time is the swept value, or the frequency */
    STAGE_SHOOTING,
} Stage;

typedef struct Failure {
    Cause cause;
    Stage stage;
    int variable; /* in the model */
    double time;
    double value;  /* of that variable, when last known */
    double advice; /* a step that would work, if one is known */
    char words[400];
} Failure;

#endif
